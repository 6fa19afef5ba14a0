import json
from functools import cache

import numpy as np
import pytest
from scipy import optimize, stats

from fits.errors import FitError
from fits.popularity import Ranking, fit_popularity
from shareability import DUBAI, Gamma, Lognormal, TruncatedLomax

VENDORS = 5000
ONE_MODE = [TruncatedLomax(300, 1.2, 0.1), Lognormal(-6.5, 1.3), Gamma(0.5, 0.012)]

pytestmark = pytest.mark.filterwarnings("error")


def draw(prior, days):
    rng = np.random.default_rng(0)
    return rng.poisson(prior.quantile(rng.random(VENDORS)) * 1440 * days)


@cache
def fitted(prior, days=1):
    counts = draw(prior, days)
    return fit_popularity(counts[counts > 0], days)


def assert_recovers(fit, prior):
    assert fit.success
    for name, estimate in fit.parameters.items():
        truth = getattr(prior, name)
        assert abs(estimate.value - truth) < 3.5 * estimate.stderr, name
        assert estimate.stderr < 0.5 * abs(truth), name


@pytest.mark.parametrize("prior", [DUBAI.popularity, *ONE_MODE], ids=lambda prior: prior.family)
def test_one_day_recovers_the_parameters_and_the_unseen_vendors(prior):
    fit = fitted(prior)[prior.family]
    assert_recovers(fit, prior)
    assert np.count_nonzero(draw(prior, 1)) < 0.9 * VENDORS
    assert fit.all_vendors == pytest.approx(VENDORS, rel=0.1)


@pytest.mark.parametrize("prior", [DUBAI.popularity, *ONE_MODE], ids=lambda prior: prior.family)
def test_a_month_ranks_the_true_family_first(prior):
    # One day's small counts do not always tell a lognormal from a Lomax.
    ranking = fitted(prior, 30)
    assert ranking.best.family == prior.family
    assert [fit.aic for fit in ranking.fits] == sorted(fit.aic for fit in ranking.fits)


def test_both_methods_find_the_gap_and_recover_dubai_from_a_year():
    ranking = fitted(DUBAI.popularity, 365)
    big = np.sum(draw(DUBAI.popularity, 365) > 400 * 365)
    assert f"has a second mode: {big} vendors" in ranking.second_mode.statement
    assert_recovers(ranking["bimodal"], DUBAI.popularity)
    assert_recovers(ranking.ccdf_fit, DUBAI.popularity)


def test_the_ccdf_fit_owns_up_to_its_bias_on_one_day():
    fit = fitted(DUBAI.popularity).ccdf_fit
    assert fit.prior.a < 0.7 * DUBAI.popularity.a
    assert not fit.success


@pytest.mark.parametrize("prior", ONE_MODE, ids=lambda prior: prior.family)
def test_one_mode_is_stated_plainly(prior):
    ranking = fitted(prior)
    assert "no second mode" in ranking.report()
    assert not ranking.second_mode.found
    assert not ranking["bimodal"].success
    assert ranking.ccdf_fit is None


def test_big_vendors_may_be_the_majority():
    rng = np.random.default_rng(0)
    counts = np.append(rng.geometric(0.2, 20), rng.integers(500, 2000, 60))
    assert "has a second mode: 60 vendors" in fit_popularity(counts).second_mode.statement


def test_a_family_that_converges_on_the_wrong_shape_is_no_success():
    assert "do not follow" in fitted(DUBAI.popularity, 365)["gamma"].problems[0]


def test_listed_zeros_give_the_negative_binomial_fit_and_its_errors():
    counts = draw(ONE_MODE[2], 1)

    def cost(point):
        shape, scale = point
        return -stats.nbinom.logpmf(counts, shape, 1 / (1 + scale)).sum()

    exact = optimize.minimize(cost, [0.5, 17], method="Nelder-Mead")
    fit = fit_popularity(counts)["gamma"]
    shape = fit.parameters["shape"]
    assert [shape.value, fit.prior.scale * 1440] == pytest.approx(exact.x, rel=2e-3)
    assert fit.all_vendors == pytest.approx(VENDORS)
    assert fit.aic == pytest.approx(4 + 2 * exact.fun, abs=2)
    # One standard error from the optimum, the profile likelihood is down by a half.
    moved = optimize.minimize_scalar(lambda s: cost([exact.x[0] + shape.stderr, s]), bounds=(9, 30))
    assert moved.fun - exact.fun == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("counts", [[1] * 50, [500] * 12, [1] * 20 + [10**6]])
def test_degenerate_counts_give_valid_json_and_no_success(counts):
    ranking = fit_popularity(counts)
    assert json.loads(json.dumps(ranking.to_dict(), allow_nan=False))["best"] is None


def test_results_round_trip_through_json():
    ranking = fitted(DUBAI.popularity, 365)
    stored = json.loads(json.dumps(ranking.to_dict(), allow_nan=False))
    assert Ranking.from_dict(stored) == ranking
    assert Ranking.from_dict(stored).best.prior == ranking.best.prior
    with pytest.raises(FitError, match="format 2"):
        Ranking.from_dict(stored | {"format": 2})
    with pytest.raises(FitError, match="damaged"):
        Ranking.from_dict(stored | {"fits": [{}]})


def test_a_handful_of_vendors_is_refused():
    with pytest.raises(FitError, match="only 3"):
        fit_popularity([5, 9, 40])
