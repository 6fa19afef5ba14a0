"""The law of rolling dispatch against stored and fresh simulations, and its own bounds."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import sympy as sp

import fits
import sim
from benchmarks.accuracy.law_fit import Fit
from benchmarks.accuracy.law_points import POLICY
from benchmarks.rolling_law import POINTS
from shareability import MEDELLIN, City, ExtrapolationWarning, Law, Sketch, predict_many
from shareability.law import AFFINITIES, NUMBERS
from shareability.law._fitted import FITTED
from shareability.law.derivation import composed, rolling
from tests.released.releases import HERE, each_release

pytestmark = pytest.mark.filterwarnings("ignore::shareability.ExtrapolationWarning")
ROLLING = {"dispatch": "rolling", "pickup_handover": 2, "dropoff_handover": 3}


@pytest.fixture(scope="module")
def fit():
    return Fit(pd.read_csv(POINTS))


def predicted(row):
    law = Law(**{name: row[name] for name in (*NUMBERS, *AFFINITIES)})
    return law.predict(row["patience"], dispatch="rolling", **{n: row[n] for n in POLICY})


def test_the_constants_are_those_that_fit_the_simulated_curves(fit):
    stored = {name: value for name, (value, _) in FITTED.items()}
    assert fit.constants(fit.fitted) == pytest.approx(stored, rel=0.02)


def test_the_saving_has_three_fitted_constants_and_the_curve_eight():
    formulas = composed.compose(rolling.curve, [sp.Symbol("theta")], {})
    constants = {
        name: formula.free_symbols & {*rolling.CONSTANTS} for name, formula in formulas.items()
    }
    assert len(constants["saved_global"]) == 3
    assert len(set().union(*constants.values())) == 8


@pytest.mark.parametrize("stores", [True, False])
def test_the_generated_code_follows_the_simulated_curves(fit, stores):
    points = fit.points[fit.fitted & (fit.points.stores == stores)]
    errors, held = [], []
    for row in points.query("kind == 'curve' and setting in ['plain', 'frictions']").to_dict(
        "records"
    ):
        curve = predicted(row)
        ratios = [curve[n][0] / row[n] - 1 for n in ("total_km", "vehicle_hours")]
        errors.append([curve.saved_global[0] - row["saved_global"], *ratios])
        (low,), (high,) = curve.bands["saved_global"]
        held.append(low <= row["saved_global"] <= high)
    assert (np.median(np.abs(errors), axis=0) < [0.013, 0.04, 0.04]).all()
    assert 0.85 < np.mean(held) < 0.97


@pytest.mark.parametrize("pool", ["city", "vendor"])
def test_it_predicts_another_day_of_a_town_outside_the_fit(pool):
    first, second = sim.generate_stores(
        5, 45, 2000, seed=77, days=2, customers="clustered"
    ).by_day()
    scores = fits.validate(second, fit_on=first, dispatch="rolling", pool=pool)
    assert scores.simulated.patience_min[[0, -1]] == pytest.approx([1, 10], rel=0.1)
    for model in ("law", "no model"):
        assert not scores[model].calibrated
        assert scores[model].max_error["saved_global"] < 0.045  # the law's target
    errors = scores["law"].curve.saved_global - scores.simulated.saved_global
    r2 = 1 - np.mean(errors**2) / scores.simulated.saved_global.var()
    assert scores["law"].r2["saved_global"] == pytest.approx(r2)
    assert scores.plot().get_xlabel().startswith("Patience")
    sketch = Sketch(len(second), stores=5, trip_km=second.trip_km.mean())
    guessed = sketch.predict(scores.simulated.patience_min, dispatch="rolling", pool=pool)
    assert guessed.saved_global == pytest.approx(scores.simulated.saved_global, abs=0.06)
    assert guessed.total_km == pytest.approx(scores.simulated.total_km, rel=0.15)


def test_the_twelve_numbers_alone_predict_from_an_estimate_and_say_so():
    law = MEDELLIN.law(0.5, 2)
    measured, again, guessed = (
        each.predict([1, 5, 10], **ROLLING)
        for each in (law, Law(**law.numbers), Law(**law.parameters))
    )
    assert again.rows() == measured.rows()
    low, high = guessed.bands["saved_global"]
    assert ((low < measured.saved_global) & (measured.saved_global < high)).all()
    assert [any("is estimated" in note for note in c.assumptions) for c in (measured, guessed)] == [
        False,
        True,
    ]
    many = predict_many([Law(**law.parameters), law], patience=[1, 5, 10], **ROLLING)
    assert many["saved_global"] == pytest.approx(
        np.array([guessed.saved_global, measured.saved_global])
    )


def test_twelve_numbers_that_count_one_vendors_partners_are_not_taken_for_a_town_of_stores():
    law = Law(**MEDELLIN.law().parameters)
    with pytest.warns(ExtrapolationWarning, match="no partner from another vendor"):
        curve = law.predict(5, **ROLLING)
    (low,), (high,) = curve.bands["saved_global"]
    assert low < MEDELLIN.predict(5, prep=5, **ROLLING).saved_global[0] < high
    assert predict_many([law], patience=5, **ROLLING)["saved_global"][0] == curve.saved_global


def test_a_sketch_of_few_vendors_asks_whether_they_are_stores():
    with pytest.warns(ExtrapolationWarning, match="give stores"):
        Sketch(4000, 8, 1.2).predict(5, **ROLLING)


def test_where_no_one_waits_patience_frees_no_courier():
    fleet = MEDELLIN.predict([0, 5, 10], patient_share=0, **ROLLING).fleet
    assert fleet == pytest.approx(fleet[0])


@each_release
def test_a_released_city_file_predicts_from_an_estimate(release):
    curve = City.load(HERE / release / "city.json").predict(5, dispatch="rolling")
    assert 0 < curve.saved_global[0] < 0.75
    assert any("is estimated" in note for note in curve.assumptions)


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
    for name in ("trip_km", "affinity", "own_affinity", "orders_per_day"):
        names = AFFINITIES if name == "affinity" else [name]
        moved = replace(law, **{each: getattr(law, each) * 1.0001 for each in names})
        before, after = (each.predict(5, **ROLLING).saved_global[0] for each in (law, moved))
        assert found[name] == pytest.approx((after / before - 1) / 1e-4, abs=1e-3)


PRICES = {"cost_per_km": 0.3, "cost_per_day": 80}
two_kinds_of_city = pytest.mark.parametrize(
    ("city", "prep"),
    [(Sketch(4000, stores=8, area_km2=80), 5), (Sketch(20_000, 2500, 2.0), 22)],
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


@pytest.mark.parametrize("name", ["couriers", "fleet"])
def test_the_bands_of_both_fleets_hold_most_simulated_ones_and_are_not_idly_wide(fit, name):
    misses = []  # from the law's figure, in half-widths of its band
    for row in fit.points[fit.usual & fit.rows_for(name)][::5].to_dict("records"):
        low, high = np.log(predicted(row).bands[name])[:, 0]
        misses.append(abs(np.log(row[name]) - (low + high) / 2) / ((high - low) / 2))
    # They claim 90%. So few markets can show that only to within about ten points.
    assert np.mean(np.less(misses, 1)) > 0.8
    assert np.mean(np.less(misses, 1 / 4)) < 0.8


def test_single_orders_save_nothing_and_take_up_saves_in_proportion():
    assert MEDELLIN.predict(5, max_bundle=1, **ROLLING).saved_global == 0
    tenth, everyone = (MEDELLIN.predict(5, patient_share=f, **ROLLING) for f in (0.1, 1))
    assert tenth.saved_global == pytest.approx(everyone.saved_global / 10)


def test_no_patience_is_too_long_where_time_is_worth_nothing():
    for k in (1, 4):
        assert MEDELLIN.best_patience(0, max_bundle=k) == np.inf
    free, cheap, dear = MEDELLIN.best_patience([0, 0.01, 5])
    assert free > cheap > 60 > dear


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
        fleets = [curve.fleet]
        if dispatch == "rolling":
            fleets += [curve.couriers, curve.bands["fleet"][0], curve.bands["couriers"][0]]
        assert (24 * np.array(fleets) >= curve.vehicle_hours * (1 - 1e-9)).all()
        assert (curve.vehicle_hours >= curve.total_km / policy["speed"] * (1 - 1e-9)).all()


def test_more_take_up_and_larger_bundles_save_more():
    for law, policy in random_laws(30):
        policy |= {"dispatch": "rolling"}
        by_share = [law.predict(5, patient_share=s, **policy) for s in (0, 0.1, 0.5, 1)]
        by_size = [law.predict(5, **policy | {"max_bundle": k}) for k in (1, 2, 4, 6, 8)]
        for curves in (by_share, by_size):
            assert (np.diff([curve.saved_global[0] for curve in curves]) >= 0).all()
