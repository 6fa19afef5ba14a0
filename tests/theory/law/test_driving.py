"""Empty driving, hours and the fleet against the simulator, term by term.

The stored runs are of the markets in `benchmarks.service_legs`, which writes them with --save.
"""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from benchmarks.service_legs import Fit
from benchmarks.towns import draw_town
from fits.profile import fit_profile
from fits.validation import VALIDATION, simulate_curve
from shareability.law import _formulas as formulas
from shareability.law.derivation.driving import FITTED
from sim.impact import Activity, Impact
from tests.theory.law.cities import town


@pytest.fixture(scope="module")
def runs():
    return pd.read_csv(Path(__file__).parents[1] / "data" / "simulated-runs.csv")


def test_the_constants_are_those_that_fit_the_simulated_runs(runs):
    refitted = Fit(runs).constants(np.ones(len(runs), bool))
    assert dict(zip(FITTED, refitted, strict=True)) == pytest.approx(FITTED, rel=0.03, abs=0.002)


def test_the_generated_code_follows_the_simulated_runs(runs):
    x = SimpleNamespace(**{name: runs[name].to_numpy() for name in runs})
    x.co2_g_per_km = x.co2_g_per_day = x.cost_per_km = x.cost_per_day = 0
    saved, km, hours, fleet, *_ = formulas.totals(x.batch, x.trips, x.saved_delivery, x).values()
    real = (runs.city != "synthetic") & (runs.orders_per_day > 2000)
    assert np.quantile(np.abs(saved - x.saved_global)[real & runs.usual], 0.9) < 0.02
    for found, name, most in (
        (km, "total_km", 0.03),
        (hours, "vehicle_hours", 0.025),
        (fleet, "fleet", 0.12),
    ):
        assert np.median(np.abs(found / runs[name] - 1)[real]) < most, name


@pytest.mark.parametrize(
    "policy",
    [
        {"reposition": "none"},
        {"max_bundle": 4, "vendor_radius": 0.5, "pickup_handover": 2, "dropoff_handover": 3},
    ],
)
def test_both_models_follow_a_fresh_simulation_of_a_town_outside_the_fit(policy):
    orders = draw_town(13)
    simulated = simulate_curve(orders, replace(VALIDATION, **policy), [4, 10, 20])
    profile = fit_profile(orders)
    for model in (profile, profile.law(policy.get("vendor_radius", 0))):
        curve = model.predict(batch=simulated.batch_min, **policy)
        assert curve.saved_global == pytest.approx(simulated.saved_global, abs=0.03)
        assert curve.patience_min == pytest.approx(simulated.patience_min, rel=0.15)
        assert curve.total_km == pytest.approx(simulated.total_km, rel=0.08)
        assert curve.vehicle_hours == pytest.approx(simulated.vehicle_hours, rel=0.08)
        assert curve.fleet == pytest.approx(simulated.fleet, rel=0.4)


def test_the_saving_is_the_fall_in_kilometres_from_the_baseline():
    base, bundled = (town().predict(batch=b, max_bundle=k) for b, k in ((1, 1), (9, 3)))
    assert base.saved_global == pytest.approx(0, abs=1e-12)
    assert bundled.saved_global == pytest.approx(1 - bundled.total_km / base.total_km)


def test_with_nothing_to_wait_for_the_hours_are_driving_and_handover():
    curve = town().predict(batch=1e-9, max_bundle=1, prep=0, pickup_handover=2, dropoff_handover=3)
    assert curve.vehicle_hours == pytest.approx(curve.total_km / 25 + 14_400 * 5 / 60)


def test_the_default_vehicle_is_the_simulators():
    curve = town().predict(batch=5)
    footprint = Impact().footprint(Activity(curve.total_km[0], curve.fleet[0], curve.fleet[0]))
    assert [*curve.co2_kg, *curve.cost] == pytest.approx(
        [footprint.co2_kg_per_day, footprint.cost_per_day]
    )
