"""What users of lmfit and of powerlaw expect of a fit."""

import lmfit
import numpy as np
import pytest
from scipy import stats

from fits import Family, FitError, fit_ccdf, fit_popularity, likelihood_ratio

RANDOM = np.random.default_rng(0)
COUNTS = RANDOM.poisson(1440 * RANDOM.gamma(0.5, 0.02, 500))
COUNTS = COUNTS[COUNTS > 0]
EXPONENTIAL = Family("exponential", lambda scale: stats.expon(0, scale), {"scale": 0.01})


@pytest.fixture(scope="module")
def ranking():
    return fit_popularity(COUNTS, families=["gamma", "lognormal", EXPONENTIAL])


def test_a_special_case_of_another_family_is_noticed(ranking):
    ratio, chance = ranking.compare("gamma", "exponential")
    assert chance == pytest.approx(stats.chi2.sf(2 * ratio, 1))
    assert ranking.compare("exponential", "gamma") == (-ratio, chance)
    assert ranking.compare("gamma", "exponential", nested=False).p_value > 100 * chance


def test_families_that_are_not_nested_keep_vuongs_test(ranking):
    pair = ranking["lognormal"], ranking["exponential"]
    assert likelihood_ratio(*pair) == likelihood_ratio(*pair, nested=False)
    assert likelihood_ratio(*pair) != likelihood_ratio(*pair, nested=True)
    with pytest.raises(FitError, match="2 free parameters"):
        ranking.compare("gamma", "lognormal", nested=True)


@pytest.mark.parametrize("family", ["gamma", "exponential", "ccdf"])
def test_a_result_is_saved_and_loaded(ranking, family, tmp_path):
    result = (fit_ccdf(COUNTS) if family == "ccdf" else ranking[family]).result
    lmfit.model.save_modelresult(result, tmp_path / "fit.sav")
    loaded = lmfit.model.load_modelresult(tmp_path / "fit.sav")
    assert loaded.params.valuesdict() == pytest.approx(result.params.valuesdict())
    assert loaded.aic == pytest.approx(result.aic)
    assert loaded.eval() == pytest.approx(result.best_fit)


def test_one_free_parameter_has_an_interval(ranking):
    fit = ranking["exponential"]
    (_, low), (_, best), (_, high) = fit.result.conf_interval(sigmas=[1])["scale"]
    assert (high - low) / 2 == pytest.approx(fit.parameters["scale"].stderr, rel=0.03)
    assert low < best < high
    assert "scale" in fit.result.ci_report()


def test_fitting_again_keeps_the_criteria_of_the_likelihood():
    fit = fit_popularity(COUNTS, families="gamma")[0]
    fit.result.fit()
    assert fit.result.aic == pytest.approx(fit.aic, abs=0.01)
