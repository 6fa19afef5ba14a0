import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from fits.errors import FitError
from fits.profile import fit_profile, fitting
from fits.validation import VALIDATION, compare, simulate_curve
from shareability.errors import ExtrapolationWarning
from sim.orders import read_orders
from sim.orders.table import Orders
from sim.synthetic import generate


def one_address_each(minute, vendor, day=None):
    """Vendors far apart, each with all its customers at one door, so that all of them suit."""
    pickup = np.column_stack([100.0 * vendor, 0 * vendor])
    return Orders.from_arrays(minute, pickup, np.add(pickup, [0, 2]), day=day, geographic=False)


@pytest.fixture(scope="module")
def town():
    rates = np.random.default_rng(0).lognormal(0, 1.2, 150)
    orders = generate(rates / rates.sum() * 5000 / 1440, days=2, trip_km=1.6, area_km2=30)
    first, second = orders.by_day()
    return first, second, fit_profile(first)


@pytest.mark.parametrize("growth", [0.3, 1, 5])
def test_two_known_rates_give_back_the_exact_shares(growth):
    rng = np.random.default_rng(0)
    vendor = rng.choice(110, 4320, p=np.repeat([0.05, 0.005], [10, 100]))
    profile = fit_profile(one_address_each(rng.uniform(0, 1440, 4320), vendor))
    batch = np.array([2, 10, 20])
    m = growth * np.outer(batch, [0.15, 0.015])
    curve = profile.predict(batch=batch, orders_per_day=growth * 4320)
    assert curve.shareable == pytest.approx((1 - np.exp(-m)).mean(axis=1), rel=0.05)
    assert curve.bundled == pytest.approx((1 + np.expm1(-2 * m) / (2 * m)).mean(axis=1), rel=0.05)
    assert curve.saved_delivery == pytest.approx(curve.bundled / 2)


def test_orders_that_come_in_twos_are_shareable_in_short_batches():
    rng = np.random.default_rng(0)
    minute = rng.uniform(0, 1440, (1000, 1)) + np.array([0, 0.2])
    profile = fit_profile(one_address_each(minute.ravel(), rng.integers(200, size=1000).repeat(2)))
    with pytest.warns(ExtrapolationWarning, match="bursts"):
        curve = profile.predict(batch=[1, 2])
    assert curve.shareable == pytest.approx([0.8, 0.9], abs=0.02)


@pytest.mark.parametrize(("largest", "radius"), [(2, 0.0), (4, 0.5)])
def test_one_day_predicts_the_simulation_of_the_next(town, largest, radius):
    _, second, profile = town
    asked = {"max_bundle": largest, "vendor_radius": radius}
    simulated = simulate_curve(second, replace(VALIDATION, **asked), [2, 5, 10, 20])
    curve = profile.predict(batch=simulated.batch_min, orders_per_day=len(second), **asked)
    result = compare(curve, simulated, calibrated=False)
    assert min(result.r2[name] for name in ("shareable", "bundled", "saved_delivery")) > 0.98
    assert result.patience.r2 > 0.99
    assert result.max_error["saved_global"] < 0.05


def test_a_real_day_predicts_the_simulation_of_another(shared):
    first, second = (read_orders(shared / f"data/rappi/cali-{day}.csv") for day in "ab")
    simulated = simulate_curve(second, batches=[2, 5, 10, 20])
    curve = fit_profile(first).predict(batch=simulated.batch_min, orders_per_day=len(second))
    r2 = compare(curve, simulated, calibrated=False).r2
    assert min(r2["shareable"], r2["bundled"]) > 0.99
    assert r2["saved_delivery"] > 0.98
    assert r2["saved_global"] > 0.9


def test_the_profile_is_small_repeatable_and_blind_to_where_the_city_is(town):
    first, _, profile = town
    assert len(json.dumps(profile.to_dict(), indent=2)) < 60_000
    assert fit_profile(first) == profile
    east = np.array([0, 90])
    moved = fit_profile(replace(first, pickup=first.pickup + east, dropoff=first.dropoff + east))
    for key, values in profile.to_dict().items():
        np.testing.assert_allclose(moved.to_dict()[key] or 0, values or 0, rtol=2e-3)


def test_days_are_not_pooled_into_one_and_a_long_log_may_be_sampled(monkeypatch):
    rng = np.random.default_rng(0)
    orders = one_address_each(
        rng.uniform(0, 1440, 7200), rng.integers(10, size=7200), rng.integers(10, size=7200)
    )
    for most in (10_000, 3000):
        monkeypatch.setattr(fitting, "_MOST_ORDERS", most)
        profile = fit_profile(orders)
        assert profile.orders_per_day == 720
        assert profile.predict(batch=10, speed=5).shareable == pytest.approx(0.393, abs=0.02)


def test_logs_that_cannot_support_a_profile_say_why():
    index = np.arange(300.0)
    with pytest.raises(
        FitError, match="too small for a profile: that needs at least 200 orders, and it has 20"
    ):
        fit_profile(one_address_each(index[:20], index[:20]))
    with pytest.raises(FitError, match="too small for a profile: only 0 orders"):
        fit_profile(one_address_each(index, index))
    with pytest.raises(FitError, match="no length"):
        fit_profile(Orders.from_arrays(index, np.ones((300, 2)), np.ones((300, 2))))


def test_no_module_of_the_fit_uses_the_bundler_or_the_dispatcher():
    code = (
        "import sys, importlib.util as u\n"
        "for name in ('sim', 'fits'):\n"
        "    sys.modules[name] = u.module_from_spec(u.find_spec(name))\n"
        "import fits.profile\n"
        "print([m for m in sys.modules if m.startswith(('sim.bundling', 'sim.dispatch'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
