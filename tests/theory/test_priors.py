import math
import pickle
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from shareability import (
    DUBAI,
    Bimodal,
    City,
    Empirical,
    Gamma,
    Lognormal,
    TheoryError,
    TruncatedLomax,
)
from tests.theory import exact

PRIORS = [
    DUBAI.popularity,
    Bimodal.from_gap(a=300, b=1, c=2, z1=0.1, z2=0.1),
    Bimodal.from_gap(a=50, b=2.5, c=400, z1=0.2, z2=1.0),
    TruncatedLomax(500, 1, 0.4),
    TruncatedLomax(2000, 1e-7, 0.4),
    TruncatedLomax(40, 6),
    Gamma(0.3, 0.05),
    Gamma(60, 0.001),
    Lognormal(-5, 1.4),
    Lognormal(-3, 0.05),
]
every_prior = pytest.mark.parametrize("prior", PRIORS, ids=repr)


def marks(prior):
    inner = prior.quantile([1e-9, 1e-3, 0.1, 0.5, 0.9, 0.999, 1 - 1e-6, 1 - 1e-9, 1 - 1e-13])
    jumps = [getattr(prior, name, 0) for name in ("z1", "z2")]
    return sorted({0, *inner, *np.round(jumps, 12), math.inf})


@every_prior
def test_distribution_functions_agree_with_the_density(prior):
    shares = np.array([0.01, 0.3, 0.9, 0.9995])
    rates = prior.quantile(shares)
    np.testing.assert_allclose(prior.cdf(rates), shares, rtol=1e-9)
    np.testing.assert_allclose(prior.ccdf(rates), 1 - shares, rtol=1e-8)
    step = 1e-6 * rates
    slope = (prior.cdf(rates + step) - prior.cdf(rates - step)) / (2 * step)
    np.testing.assert_allclose(prior.pdf(rates), slope, rtol=1e-5)


@every_prior
def test_distributions_have_the_right_limits(prior):
    assert prior.cdf([-1, 0, math.inf]).tolist() == [0, 0, 1]
    np.testing.assert_allclose(prior.ccdf([-1, 0, math.inf]), [1, 1, 0], atol=1e-15)
    assert prior.pdf([-1, math.inf]).tolist() == [0, 0]
    assert prior.posterior([0, math.inf]).tolist() == [0, 0]
    assert prior.quantile(0) == 0


@every_prior
def test_mean_and_shares_match_adaptive_quadrature(prior):
    ends = marks(prior)
    mean = sum(quad(lambda x: x * prior.pdf(x), *span, epsabs=1e-15)[0] for span in pairwise(ends))
    assert prior.mean == pytest.approx(mean, rel=1e-8)
    assert prior.posterior(mean) == pytest.approx(prior.pdf(mean), rel=1e-8)

    def bundled(rate):
        left_out = DUBAI.constants.correction * exact.printed_unpaired(0.75 * 7 * rate)
        return (1 - left_out) * exact.short_form(7 * rate)

    expected = exact.over_orders(bundled, prior.pdf, ends)
    assert City("A", prior, 10).predict(batch=7).bundled[0] == pytest.approx(expected, rel=1e-8)


@every_prior
def test_scaling_multiplies_every_rate(prior):
    scaled = prior.scaled(3)
    assert type(scaled) is type(prior)
    assert scaled.mean == pytest.approx(3 * prior.mean, rel=1e-11)
    np.testing.assert_allclose(scaled.quantile([0.2, 0.999]), 3 * prior.quantile([0.2, 0.999]))


@pytest.mark.parametrize(
    ("prior", "peer"),
    [
        (Gamma(0.4, 0.03), stats.gamma(0.4, scale=0.03)),
        (Gamma(1, 0.03), stats.expon(scale=0.03)),
        (Lognormal(-4, 1.2), stats.lognorm(1.2, scale=math.exp(-4))),
        (TruncatedLomax(80, 1.001), stats.lomax(1.001, scale=1 / 80)),
        (TruncatedLomax(80, 0.7, 0.5), stats.truncpareto(0.7, 41, loc=-1 / 80, scale=1 / 80)),
    ],
)
def test_families_match_scipy(prior, peer):
    rates = [0, 1e-4, 0.01, 0.3, 2]
    np.testing.assert_allclose(prior.pdf(rates), peer.pdf(rates), rtol=1e-10)
    np.testing.assert_allclose(prior.ccdf(rates), peer.sf(rates), rtol=1e-10)
    assert prior.mean == pytest.approx(peer.mean(), rel=1e-9)


def test_dubai_has_the_derived_gap_and_mean():
    prior = DUBAI.popularity
    assert prior.z2 == pytest.approx(0.41451, abs=5e-6)
    assert prior.mean == pytest.approx(0.0112330, abs=5e-8)
    assert prior.ccdf(prior.z2 * (1 + 1e-12)) == pytest.approx(prior.big_share, rel=1e-10)
    assert prior.pdf(0.3) == 0


@pytest.mark.parametrize("b", [1 - 1e-9, 1, 1 + 1e-13])
def test_the_mean_passes_smoothly_through_b_equal_to_one(b):
    with mp.workdps(30):
        small = mp.quad(lambda x: 300 * b * x * (300 * x + 1) ** (-1 - mp.mpf(b)), [0, 0.01, 0.1])
        expected = small + mp.mpf(31) ** -b * (0.4 + 1 / 2)
    prior = Bimodal.from_gap(a=300, b=b, c=2, z1=0.1, z2=0.4)
    assert prior.mean == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize("b", [0.5, 1])
def test_a_prior_with_no_finite_mean_is_refused(b):
    with pytest.raises(TheoryError, match="no finite mean"):
        TruncatedLomax(100, b)


def test_modes_that_overlap_are_refused():
    with pytest.raises(TheoryError, match="below z1"):
        Bimodal(a=1000, b=0.9, c=4, d=0.001, z1=0.14)


@pytest.mark.parametrize("bad", [0, -1, math.nan, math.inf, "1", None, True, [1]])
def test_parameters_must_be_positive_numbers(bad):
    for make in (Gamma, TruncatedLomax, lambda x, y: Lognormal(y, x)):
        with pytest.raises(TheoryError, match="give a"):
            make(bad, 2)


def test_a_list_of_vendors_is_a_discrete_distribution():
    prior = Empirical([0.3, 0, 0.1, 0.1])
    assert prior == Empirical([0, 0.1, 0.3], [1, 2, 1]) == pickle.loads(pickle.dumps(prior))
    assert prior.mean == pytest.approx(0.125)
    assert prior.cdf([-1, 0, 0.2, 0.3]).tolist() == [0, 0.25, 0.75, 1]
    assert prior.quantile([0, 0.25, 0.26, 1]).tolist() == [0, 0, 0.1, 0.3]
    np.testing.assert_allclose(prior.posterior([0, 0.1, 0.2, 0.3, 9]), [0, 0.4, 0, 0.6, 0])
    with pytest.raises(ValueError, match="read-only"):
        prior.rates[0] = 1


def test_a_list_of_vendors_gives_the_sum_over_them():
    rates = np.random.default_rng(1).lognormal(-4, 1, 3000)
    expected = np.average(exact.short_form(rates * 6), weights=rates)
    curve = City("A", Empirical(rates), len(rates)).predict(batch=6)
    assert curve.shareable[0] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    "arguments",
    [([],), ([0, 0],), ([1, -1],), ([1, math.nan],), ([[1]],), (["1"],), ([1, 2], [1]), (3,)],
)
def test_unusable_lists_are_refused(arguments):
    with pytest.raises(TheoryError):
        Empirical(*arguments)
