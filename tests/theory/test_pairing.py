import numpy as np
import pytest
from scipy.stats import poisson

from shareability import TheoryError
from shareability.pairing import max_correction, partner_count, unpaired
from tests.theory import exact

both_counts = pytest.mark.parametrize("count", ["printed", "corrected"])


@both_counts
def test_unpaired_matches_mpmath_over_eighteen_decades(count):
    partners = np.r_[np.geomspace(1e-12, 1e6, 145), 0.2499, 0.25, 199.9, 200, 360, 710]
    expected = [float(exact.unpaired(m, count)) for m in partners]
    np.testing.assert_allclose(unpaired(partners, count), expected, rtol=1e-12)


@pytest.mark.parametrize(("count", "itself"), [("printed", 0), ("corrected", 1)])
@pytest.mark.parametrize("partners", [0.1, 3, 40, 900])
def test_unpaired_is_the_sum_over_odd_cliques(count, itself, partners):
    size = np.arange(3, 3001, 2)
    expected = (poisson.pmf(size - itself, partners) / size).sum() / poisson.sf(0, partners)
    assert unpaired(partners, count) == pytest.approx(expected, rel=1e-10)


@both_counts
def test_nobody_is_left_out_in_either_limit(count):
    np.testing.assert_allclose(unpaired([0, 1e100], count), 0, atol=1e-99)


@pytest.mark.parametrize("partners", [1e-12, 2.0, 800.0])
def test_partner_count_is_poisson_without_zero(partners):
    n = np.arange(1, 1200)
    expected = poisson.pmf(n, partners) / poisson.sf(0, partners)
    np.testing.assert_allclose(partner_count(n, partners), expected, rtol=1e-10, atol=1e-200)


def test_a_rare_shareable_order_has_exactly_one_partner():
    assert partner_count([0, 1, 2], 0).tolist() == [0, 1, 0]
    assert partner_count(0, 3) == 0


@both_counts
def test_max_correction_takes_the_peak_to_one(count):
    peak = unpaired(np.geomspace(0.01, 1000, 20001), count).max()
    assert peak * max_correction(count) == pytest.approx(1, abs=1e-6)


def test_an_unknown_count_is_refused_with_the_choices():
    with pytest.raises(TheoryError, match="'printed' or 'corrected'"):
        unpaired(1, "other")
