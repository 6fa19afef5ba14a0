import numpy as np
import pytest
from scipy.integrate import quad

from shareability import Geometry, TheoryError
from tests.theory import exact

RADII = [(2, 2, 2), (5, 3, 2), (1, 2, 2), (1, 1.6, 2), (0.001, 2, 2), (500, 40, 0.5)]


@pytest.mark.parametrize("radii", RADII)
def test_shareable_matches_mpmath_over_eighteen_decades(radii):
    orders = np.geomspace(1e-12, 1e6, 145)
    expected = [float(exact.shareable(m, *radii)) for m in orders]
    np.testing.assert_allclose(Geometry(*radii).shareable(orders / 4, 4), expected, rtol=1e-12)


@pytest.mark.parametrize("radii", RADII[:4])
def test_shareable_and_mean_compatible_are_means_over_trips(radii):
    catchment, *rest = radii

    def mean(function):
        def integrand(r):
            return function(exact.compatible(r, *rest)) * 2 * r / catchment**2

        return quad(integrand, 0, catchment, points=[min(catchment, rest[1])])[0]

    geometry = Geometry(*radii)
    assert geometry.shareable(0.3, 5) == pytest.approx(mean(lambda p: 1 - np.exp(-1.5 * p)))
    assert geometry.mean_compatible == pytest.approx(mean(lambda p: p))
    for r in np.linspace(0, catchment, 7):
        assert geometry.compatible(r) == pytest.approx(exact.compatible(r, *rest))


def test_equal_radii_give_the_short_form():
    orders = np.array([0.05, 1, 30])
    np.testing.assert_allclose(Geometry(7, 7, 7).shareable(orders, 1), exact.short_form(orders))
    assert Geometry().mean_compatible == 0.75


def test_shareable_is_zero_with_no_orders_or_no_batch_and_one_in_the_limit():
    assert Geometry().shareable([0, 1, 1e100], [1, 0, 1e100]).tolist() == [0, 0, 1]


@pytest.mark.parametrize("radii", [(2, 1.9, 2), (1, 1.5, 2)])
def test_radii_that_make_p_exceed_one_are_refused(radii):
    with pytest.raises(TheoryError, match="above 1"):
        Geometry(*radii)


@pytest.mark.parametrize("radius", [0, -1, np.nan, np.inf, "2", True, None])
def test_a_radius_must_be_a_positive_number(radius):
    with pytest.raises(TheoryError, match="catchment"):
        Geometry(catchment=radius)


@pytest.mark.parametrize("trip", [0.4, 1.0, 1.8, 2.5])
def test_slivers_complete_the_region_counted_on_a_grid(trip):
    x, y = np.meshgrid(*[np.linspace(-2, 2, 1201)] * 2)
    apart, second_trip = np.hypot(x, y), np.hypot(x + trip, y)
    saves = np.minimum(trip, second_trip) + apart < trip + second_trip
    area = (saves & (apart <= 2)).sum() * (4 / 1200) ** 2
    geometry = Geometry(3, 2, 2)
    semicircles = geometry.compatible(trip) * np.pi * 4
    assert semicircles + 2 * geometry.sliver(trip) == pytest.approx(area, rel=2e-3)
    assert geometry.area_error(trip / 2) == pytest.approx(1 - semicircles / area, abs=2e-3)


def test_mean_area_error_is_a_little_over_the_seven_percent_of_the_paper():
    assert Geometry().mean_area_error == pytest.approx(0.0725, abs=5e-5)


@pytest.mark.parametrize("catchment", [0.5, 2, 6])
def test_mean_area_error_matches_quadrature(catchment):
    ratio = catchment / 2
    expected = quad(lambda x: 2 * x * Geometry.area_error(x), 0, min(ratio, 1))[0] / ratio**2
    assert Geometry(catchment).mean_area_error == pytest.approx(expected, rel=1e-10)
