"""The bands, against the scatter of simulated days and against a town whose truth is exact."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from fits.profile import fit_profile
from fits.synthetic import synthetic_dubai
from fits.validation import VALIDATION, simulate_curve
from tests.theory.law.cities import RATE, town

pytestmark = pytest.mark.filterwarnings("ignore::shareability.errors.ExtrapolationWarning")


@pytest.fixture(scope="module")
def days():
    return synthetic_dubai(days=12, orders_per_day=700, vendors=200, area_km2=30, trip_km=1.5)


@pytest.mark.parametrize("largest", [1, 2])
def test_the_band_of_the_global_saving_is_as_wide_as_simulated_days_scatter(days, largest):
    policy = {"max_bundle": largest, "reposition": "none"}
    simulated = [
        simulate_curve(day, replace(VALIDATION, **policy), [10]).saved_global
        for day in days.by_day()
    ]
    low, high = fit_profile(days).law().predict(batch=10, **policy).bands["saved_global"]
    # Nine days in ten lie within 1.645 deviations. The band also allows for the formulas' error.
    assert 1 < (high - low) / 2 / (1.645 * np.std(simulated, ddof=1)) < 4


@pytest.mark.parametrize("growth", [1 / 30, 1 / 10])
def test_the_band_allows_for_rates_that_are_not_gamma_when_the_volume_changes(growth):
    rates = stats.lognorm.ppf((np.arange(4000) + 0.5) / 4000, 1, scale=RATE)
    batch = np.array([1.0, 2, 5, 10, 20])

    def exact(growth):
        return -np.expm1(-growth * np.outer(batch, rates)).mean(axis=1)

    def law(point):  # of so many orders that counting them adds no noise
        chance, shape = np.exp(point)
        return town(orders_per_day=14_400e4, partner_chance=chance / 1e4, partner_shape=shape)

    fit = optimize.least_squares(
        lambda p: law(p).predict(batch=batch).shareable - exact(1), [-4, 0.1]
    )
    curve = law(fit.x).predict(batch=batch, orders_per_day=14_400e4 * growth)
    low, high = curve.bands["shareable"]
    assert ((low < exact(growth)) & (exact(growth) < high)).all()
    assert (high / low < 2).all()
