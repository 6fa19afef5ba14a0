"""lmfit's result, constraints and own families, against the exact negative binomial."""

import json
import pickle
from functools import cache

import lmfit
import numpy as np
import pytest
from scipy import optimize, stats

import fits
from fits import Family, FitError, fit_popularity, likelihood_ratio
from fits.popularity import Ranking
from shareability import DUBAI, Gamma

pytestmark = pytest.mark.filterwarnings("error")

# With the zeros listed, a gamma prior makes the counts exactly negative binomial.
COUNTS = np.random.default_rng(0).negative_binomial(0.5, 1 / 18, 1500)
TWIN = Family("twin", lambda k, theta: stats.gamma(k, scale=theta), {"k": 2, "theta": 0.1})


@pytest.fixture(autouse=True)
def _strict():
    with np.errstate(all="raise"):
        yield


def log_chances(shape, scale):
    return stats.nbinom.logpmf(COUNTS, shape, 1 / (1 + 1440 * scale))


def profile(shape):
    """At any shape, the best scale gives the mean count."""
    return log_chances(shape, COUNTS.mean() / 1440 / shape).sum()


@cache
def ranking():
    return fit_popularity(COUNTS, families=["gamma", "lognormal", TWIN])


def gamma(**constraints):
    return fit_popularity(COUNTS, families="gamma", **constraints)["gamma"]


def test_lmfits_result_holds_the_same_numbers():
    fit = ranking()["gamma"]
    result = fit.result
    assert isinstance(result, lmfit.model.ModelResult)
    assert result.var_names == ["shape", "scale"]
    for row, name in enumerate(result.var_names):
        estimate, parameter = fit.parameters[name], result.params[name]
        assert (parameter.value, parameter.stderr) == pytest.approx(
            (estimate.value, estimate.stderr)
        )
        assert result.covar[row, row] == pytest.approx(estimate.stderr**2)
    mean = result.uvars["shape"] * result.uvars["scale"]
    assert mean.std_dev == pytest.approx(COUNTS.std() / 1440 / len(COUNTS) ** 0.5, rel=0.05)
    assert "C(shape, scale)" in lmfit.fit_report(result)
    assert result.aic == pytest.approx(fit.aic)
    assert result.best_fit.sum() == pytest.approx(len(COUNTS))
    assert pickle.loads(pickle.dumps(fit)).result.params["shape"] == result.params["shape"]


def test_confidence_intervals_follow_the_profile_likelihood():
    fit = ranking()["gamma"]
    (_, low), (_, best), (_, high) = fit.result.conf_interval(sigmas=[2])["shape"]
    assert [profile(best) - profile(end) for end in (low, high)] == pytest.approx([2, 2], abs=0.05)
    with np.errstate(under="ignore"):
        by_f_test = lmfit.conf_interval(fit.result, fit.result, sigmas=[2])["shape"]
    assert by_f_test[2][1] - by_f_test[0][1] == pytest.approx(high - low, rel=0.15)


def test_a_fixed_parameter_is_held_and_not_counted():
    fit = gamma(fixed={"shape": 0.55})
    assert (fit.prior.shape, fit.fixed, fit.parameters["shape"].stderr) == (0.55, ("shape",), None)
    assert fit.prior.mean == pytest.approx(COUNTS.mean() / 1440, rel=1e-3)
    assert fit.aic == pytest.approx(2 - 2 * fit.log_likelihood)
    assert not fit.result.params["shape"].vary


def test_a_bound_changes_the_fit_only_where_it_binds():
    free, loose = ranking()["gamma"], gamma(bounds={"shape": (0.1, None)})
    assert loose.success
    assert loose.prior.shape == pytest.approx(free.prior.shape, rel=1e-3)
    tight = gamma(bounds={"shape": (0.6, 0.61)})
    assert tight.prior.shape == pytest.approx(0.6, rel=1e-4)
    assert "limit of shape" in tight.problems[0]


@pytest.mark.parametrize("names", [("d",), ("z1", "z2"), ("a", "b", "c", "d", "z1")])
def test_any_parameters_of_the_papers_prior_can_be_fixed(names):
    rng, truth = np.random.default_rng(1), DUBAI.popularity
    counts = rng.poisson(1440 * truth.quantile(rng.random(3000)))
    fixed = {name: getattr(truth, name) for name in names}
    fit = fit_popularity(counts, families="bimodal", fixed=fixed)["bimodal"]
    assert {name: getattr(fit.prior, name) for name in names} == pytest.approx(fixed)
    assert fit.prior.a == pytest.approx(truth.a, rel=0.3)
    assert fit.p_value > 0.01


def test_a_family_of_ones_own_equals_its_built_in_twin():
    own, built_in = ranking()["twin"], ranking()["gamma"]
    assert own.aic == pytest.approx(built_in.aic, abs=1e-3)
    for mine, theirs in (("k", "shape"), ("theta", "scale"), ("mean", "mean")):
        assert vars(own.parameters[mine]) == pytest.approx(vars(built_in.parameters[theirs]), 2e-3)
    city = fits.fit_city(COUNTS, family=TWIN)
    assert city.popularity.mean == pytest.approx(own.prior.mean)


def test_a_guess_in_the_wrong_unit_still_reaches_the_fit():
    far = Family("far", stats.lognorm, {"s": 1, "scale": 100})
    fit = fit_popularity(COUNTS, families=far)["far"]
    assert fit.aic == pytest.approx(ranking()["lognormal"].aic, abs=0.01)


def test_a_parameter_may_be_negative_and_the_builder_may_return_a_prior():
    logs = Family("logs", lambda u, v: Gamma(np.exp(u), np.exp(v)), {"u": 0, "v": -3})
    fit = fit_popularity(COUNTS, families=logs)["logs"]
    assert fit.prior.shape == pytest.approx(ranking()["gamma"].prior.shape, rel=1e-3)


def test_own_and_constrained_fits_are_stored_and_say_what_they_then_lack():
    before = fit_popularity(COUNTS, families=["lognormal", TWIN], fixed={"sigma": 1.5})
    after = Ranking.from_dict(json.loads(json.dumps(before.to_dict(), allow_nan=False)))
    assert after == before
    assert [fit.aic for fit in after] == [fit.aic for fit in before]
    assert after["twin"].prior.mean == pytest.approx(before["twin"].prior.mean)
    with pytest.raises(FitError, match="fit them again"):
        after.best.result.fit_report()


def test_two_families_are_compared_by_vuongs_test():
    first, second = ranking()["gamma"].prior, ranking()["lognormal"].prior
    scores = np.linspace(-8, 8, 4001)
    with np.errstate(under="ignore"):
        means = 1440 * np.exp(second.mu + second.sigma * scores)
        mixed = stats.poisson.pmf(np.arange(COUNTS.max() + 1)[:, None], means) * stats.norm.pdf(
            scores
        )
        gains = log_chances(first.shape, first.scale) - np.log(np.trapezoid(mixed, scores))[COUNTS]
    ratio, p_value = ranking().compare("gamma", "lognormal")
    assert ratio == pytest.approx(gains.sum(), rel=0.01)
    score = gains.sum() / gains.std() / len(gains) ** 0.5
    assert stats.norm.isf(p_value / 2) == pytest.approx(score, rel=0.01)
    assert ranking().compare("lognormal", "gamma") == pytest.approx((-ratio, p_value))
    assert ranking().compare("gamma", "gamma") == (0, 1)


def test_a_special_case_is_compared_by_wilkss_test():
    free = ranking()["gamma"]
    best = optimize.minimize_scalar(lambda shape: -profile(shape), bounds=(0.1, 1))
    expected = stats.chi2.sf(2 * (-best.fun - profile(0.55)), 1)
    assert likelihood_ratio(gamma(fixed={"shape": 0.55}), free).p_value == pytest.approx(
        expected, 0.05
    )
    with pytest.raises(FitError, match="different counts"):
        likelihood_ratio(free, fit_popularity(COUNTS[:50])["gamma"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fixed": {"alpha": 1}}, "No family has a parameter 'alpha'"),
        ({"fixed": {"b": "1"}}, "finite number"),
        ({"fixed": ["b"]}, "by name"),
        ({"fixed": {"b": -1}}, "No prior has the values"),
        ({"fixed": {"b": 1}, "bounds": {"b": (0, 2)}}, "both fixed and bounded"),
        ({"fixed": {"d": 1, "z2": 1}}, "follow from each other"),
        ({"bounds": {"b": (2, 1)}}, "least, greatest"),
        ({"families": "weibull"}, "give a Family"),
        ({"families": []}, "give a Family"),
        ({"families": Family("mine", Gamma, {"k": 1})}, "cannot be built from k"),
        ({"families": [TWIN, TWIN]}, "Two families"),
        ({"families": Family("mine", lambda k: k, {"k": 1})}, "return a Prior"),
        ({"families": Family("mine", lambda k: stats.norm(k), {"k": 1})}, "below 0"),
        ({"families": Family("mine", lambda k: stats.halfcauchy(0, k), {"k": 1})}, "finite mean"),
    ],
)
def test_a_mistake_is_named(options, cause):
    with pytest.raises(FitError, match=cause):
        fit_popularity(COUNTS[:100], **options)
