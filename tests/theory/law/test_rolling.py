"""The law of rolling dispatch against stored and fresh simulations, and its own bounds."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy as sp

from benchmarks.accuracy.fair_runs import IDLE
from benchmarks.rolling_law import Fit
from fits import fit_city
from shareability import MEDELLIN, Law, Sketch
from shareability.law import NUMBERS
from shareability.law.derivation.rolling import FITTED
from sim.baselines import fair_baseline
from sim.patience import busy_fleet, fair_policy
from sim.runner import Run, Runner
from tests.fitting.study.example import small_log

pytestmark = pytest.mark.filterwarnings("ignore::shareability.ExtrapolationWarning")
ROLLING = {"dispatch": "rolling", "pickup_handover": 2, "dropoff_handover": 3}
POLICY = ["max_bundle", "prep", "pickup_handover", "dropoff_handover", "speed", "patient_share"]


@pytest.fixture(scope="module")
def fit():
    return Fit(pd.read_csv(Path(__file__).parents[1] / "data" / "simulated-curves.csv"))


def test_the_constants_are_those_that_fit_the_simulated_curves(fit):
    refitted = fit.constants(np.ones(len(fit.points), bool))
    assert dict(zip(FITTED, refitted, strict=True)) == pytest.approx(FITTED, rel=0.02)


def test_the_generated_code_follows_the_simulated_curves_of_real_cities(fit):
    points = fit.points[fit.usual & fit.main].query("kind == 'curve' and patience > 0")
    errors = []
    for row in points.query("city != 'synthetic'").to_dict("records"):
        law = Law(**{name: row[name] for name in NUMBERS})
        curve = law.predict(row["patience"], dispatch="rolling", **{n: row[n] for n in POLICY})
        ratios = [
            getattr(curve, n)[0] / row[n] - 1 for n in ("total_km", "vehicle_hours", "couriers")
        ]
        errors.append([curve.saved_global[0] - row["saved_global"], *ratios])
    assert (np.median(np.abs(errors), axis=0) < [0.02, 0.05, 0.05, 0.12]).all()


def test_it_follows_a_fresh_simulation_of_a_town_outside_the_fit():
    runner, policy = Runner.of(small_log()), fair_policy(**ROLLING, **IDLE)
    fleet = runner.solve(busy_fleet(small_log(), fair_baseline(policy), 1))
    runs = [replace(policy, fleet=fleet, delay_cost=cost) for cost in (0.3, 0.1)]
    before, *after = runner.totals(map(Run, [fair_baseline(runs[0]), *runs]))
    added = [run.mean_delay_min - before.mean_delay_min for run in after]
    curve = fit_city(small_log()).predict(added, **ROLLING)
    saved = [1 - run.total_km / before.total_km for run in after]
    assert curve.saved_global == pytest.approx(saved, abs=0.1)  # the limit in docs/evidence.md
    assert curve.couriers[0] == pytest.approx(fleet, rel=0.2)


@pytest.mark.parametrize("share", [1, 0.4])
def test_the_formulas_equal_the_prediction(share):
    formulas = MEDELLIN.formulas(patient_share=share, **ROLLING)
    curve = MEDELLIN.predict([3, 8], patient_share=share, **ROLLING)
    for name in ("saved_global", "total_km", "fleet"):
        [patience] = formulas[name].free_symbols
        assert float(formulas[name].subs(patience, 3)) == pytest.approx(getattr(curve, name)[0])
        on_arrays = sp.lambdify(patience, formulas[name])
        assert on_arrays(curve.patience_min) == pytest.approx(getattr(curve, name))


def test_elasticities_match_changing_each_number():
    law = MEDELLIN.law(0.5, 2)
    found = law.elasticities(5, **ROLLING)
    for name in ("trip_km", "partner_chance", "imbalance_km"):
        moved = replace(law, **{name: getattr(law, name) * 1.0001})
        before, after = (each.predict(5, **ROLLING).saved_global[0] for each in (law, moved))
        assert found[name] == pytest.approx((after / before - 1) / 1e-4, abs=1e-3)


PRICES = {"cost_per_km": 0.3, "cost_per_day": 80}
two_kinds_of_city = pytest.mark.parametrize(
    ("city", "prep"),
    [(Sketch(4000, 8, 1.2), 5), (Sketch(20_000, 2500, 2.0), 22)],
    ids=["stores", "restaurants"],
)
any_take_up = pytest.mark.parametrize("share", [1, 0.4])


@two_kinds_of_city
def test_the_cost_is_the_fuel_and_an_eighth_of_a_days_wage_for_each_hour(city, prep):
    asked = ROLLING | PRICES | {"prep": prep, "speed": 20, "pickup_handover": 0}
    curve = city.predict([0, 2, 8], **asked)
    hours = curve.total_km / 20 + city.orders_per_day * 3 / 60
    assert curve.vehicle_hours == pytest.approx(hours)
    assert curve.cost == pytest.approx(0.3 * curve.total_km + 10 * hours)


@two_kinds_of_city
@any_take_up
def test_what_waiting_is_worth_adds_up_to_what_the_day_saves(city, prep, share):
    minutes, patient = np.array([0.5, 3, 8]), share * city.orders_per_day
    asked = ROLLING | PRICES | {"prep": prep, "patient_share": share}
    prompt, curve = city.predict(0, **asked), city.predict(minutes, **asked)
    # The law takes no wait for an instant's, so these agree to four figures and not to rounding.
    for paid, saved in [
        (curve.break_even_discount, prompt.cost - curve.cost),
        (curve.km_per_min * minutes, prompt.total_km - curve.total_km),
        (curve.courier_min_per_min * minutes, 60 * (prompt.vehicle_hours - curve.vehicle_hours)),
    ]:
        assert (saved > 0).all()
        assert paid * patient == pytest.approx(saved, rel=1e-4)


@two_kinds_of_city
@any_take_up
def test_the_last_minutes_worth_is_the_slope_of_the_days_totals(city, prep, share):
    asked = ROLLING | PRICES | {"prep": prep, "patient_share": share}

    def saved_by_one(total, minutes, step=1e-3):
        before, after = (getattr(city.predict(minutes + s, **asked), total) for s in (-step, step))
        return pytest.approx(
            (before - after) / (2 * step) / (share * city.orders_per_day), rel=1e-4
        )

    minutes = np.array([0.5, 3, 8])
    curve = city.predict(minutes, **asked)
    assert curve.marginal_km_per_min == saved_by_one("total_km", minutes)
    assert curve.marginal_courier_min_per_min / 60 == saved_by_one("vehicle_hours", minutes)
    # A customer whose time is worth just what the fourth minute saves should wait four minutes.
    hourly = 60 * saved_by_one("cost", np.array([4.0])).expected
    assert city.best_patience(hourly, **asked) == pytest.approx(4, rel=1e-3)


@pytest.mark.parametrize(("name", "kind"), [("couriers", "curve"), ("fleet", "fleet")])
def test_the_bands_of_both_fleets_hold_most_simulated_ones_and_are_not_idly_wide(fit, name, kind):
    misses = []  # from the law's figure, in half-widths of its band
    for row in fit.points[fit.usual & fit.main & (fit.points.kind == kind)].to_dict("records"):
        law = Law(**{number: row[number] for number in NUMBERS})
        curve = law.predict(row["patience"], dispatch="rolling", **{n: row[n] for n in POLICY})
        low, high = np.log(curve.bands[name])[:, 0]
        misses.append(abs(np.log(row[name]) - (low + high) / 2) / ((high - low) / 2))
    # They claim 90%. So few markets can show that only to within about ten points.
    assert np.mean(np.less(misses, 1)) > 0.8
    assert np.mean(np.less(misses, 1 / 4)) < 0.8


def test_no_bundles_save_only_empty_driving():
    single, fours = (MEDELLIN.predict(5, max_bundle=k, **ROLLING) for k in (1, 4))
    assert 0 <= single.saved_global[0] < fours.saved_global[0] / 4


def random_laws(count):
    rng = np.random.default_rng(7)
    for _ in range(count):
        orders, vendors, trip = np.exp(rng.uniform(np.log([5, 1, 0.2]), np.log([1e6, 2e4, 15])))
        policy = {"max_bundle": int(rng.integers(2, 7)), "speed": rng.uniform(8, 50)}
        policy |= {"prep": rng.uniform(0, 30), "dropoff_handover": rng.uniform(0, 6)}
        yield Sketch(orders, round(vendors), trip).law(0.5, 2), policy


@pytest.mark.parametrize("dispatch", ["rolling", "batch"])
def test_both_laws_keep_to_what_is_possible(dispatch):
    for law, policy in random_laws(60):
        asked = {"patience" if dispatch == "rolling" else "batch": [1, 2, 5, 10, 20]}
        curve = law.predict(**asked, dispatch=dispatch, **policy)
        loaded = curve.saved_global if dispatch == "rolling" else curve.saved_delivery
        assert (loaded <= 1 - 1 / policy["max_bundle"] + 1e-12).all()
        assert (np.diff(loaded) >= 0).all()
        assert (curve.fleet <= law.orders_per_day).all()
        assert (24 * curve.fleet >= curve.vehicle_hours * (1 - 1e-9)).all()
        assert (curve.vehicle_hours >= curve.total_km / policy["speed"] * (1 - 1e-9)).all()


def test_more_take_up_and_larger_bundles_save_more():
    for law, policy in random_laws(30):
        policy |= {"dispatch": "rolling"}
        by_share = [law.predict(5, patient_share=s, **policy) for s in (0, 0.1, 0.5, 1)]
        by_size = [law.predict(5, **policy | {"max_bundle": k}) for k in (1, 2, 4, 6)]
        for curves in (by_share, by_size):
            assert (np.diff([curve.saved_global[0] for curve in curves]) >= 0).all()
