import numpy as np
import pytest
from scipy import optimize

from fits import FitError, fit_ccdf
from shareability import DUBAI, Lognormal
from sim import read_orders

pytestmark = pytest.mark.filterwarnings("error")

DAYS = 100


def counts_of(prior, seed=0):
    rng = np.random.default_rng(seed)
    return rng.poisson(prior.quantile(rng.random(3000)) * 1440 * DAYS)


def test_each_range_gives_the_weighted_least_squares_of_its_own_points():
    counts = counts_of(Lognormal(-5, 1))
    counts = np.random.default_rng(0).choice(counts, 300)  # few enough that none is thinned out
    with np.errstate(all="raise"):
        fit = fit_ccdf(counts, DAYS, small=(8, 25), big=(30, 90))
    distinct = np.unique(counts)
    above = np.array([np.mean(counts > n) + np.mean(counts == n) / 2 for n in distinct])
    rates, per_day = distinct / DAYS / 1440, distinct / DAYS
    small, big = (per_day >= 8) & (per_day <= 25), (per_day >= 30) & (per_day <= 90)
    slope, height = np.polyfit(rates[big], np.log(above[big]), 1, w=above[big] ** 0.5)
    (a, b), _ = optimize.curve_fit(
        lambda rate, a, b: -b * np.log1p(a * rate),
        rates[small],
        np.log(above[small]),
        (10, 10),
        above[small] ** -0.5,
    )
    found = fit.result.params.valuesdict()
    assert found == pytest.approx({"a": a, "b": b, "c": -slope, "d": np.exp(height)}, rel=0.02)


def test_dubai_is_recovered_and_the_intervals_agree_with_the_errors():
    fit = fit_ccdf(counts_of(DUBAI.popularity), DAYS, small=(None, 200), big=(500, None))
    assert fit.success
    intervals = fit.result.conf_interval(sigmas=[1])
    for name in "abc":
        estimate = fit.parameters[name]
        assert abs(estimate.value - getattr(DUBAI.popularity, name)) < 3 * estimate.stderr
        (_, low), _, (_, high) = intervals[name]
        assert (high - low) / 2 == pytest.approx(estimate.stderr, rel=0.05)


def test_with_no_ranges_a_gap_is_found():
    prior = fit_ccdf(counts_of(DUBAI.popularity), DAYS).prior
    assert (prior.z1, prior.z2) == pytest.approx((0.1389, 0.4145), rel=0.3)


@pytest.mark.parametrize("seed", range(6))
def test_parts_that_overlap_still_make_one_distribution(seed):
    counts = counts_of(Lognormal(-5, 1), seed)
    fit = fit_ccdf(counts, DAYS, big=(20, None))
    rates = np.quantile(counts, [0.2, 0.5, 0.8, 0.95]) / DAYS / 1440
    assert fit.prior.cdf(rates) == pytest.approx([0.2, 0.5, 0.8, 0.95], abs=0.1)
    changed = fit.prior.d > 1.01 * fit.result.params["d"].value
    assert changed == any("d was raised" in problem for problem in fit.problems)


@pytest.mark.parametrize(
    "ranges", [{"small": (0, 0.001)}, {"small": (0, 50), "big": (10, 90)}, {"big": (1e6, None)}]
)
def test_unusable_ranges_are_refused_with_the_range_of_the_data(ranges):
    with pytest.raises(FitError, match="orders a day; these vendors have from"):
        fit_ccdf(counts_of(Lognormal(-5, 1)), DAYS, **ranges)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("log", ["rappi/cali-c.csv", "rappi/bucaramanga-a.csv", "wolt/orders.csv"])
def test_it_runs_on_real_logs_and_follows_their_busy_vendors(shared, log):
    orders = read_orders(shared / "data" / log)
    rates = np.bincount(orders.vendor) / sum(orders.observed_min)
    tenth = np.quantile(rates, 0.9)
    assert fit_ccdf(orders).prior.ccdf(tenth) == pytest.approx(0.1, abs=0.02)
