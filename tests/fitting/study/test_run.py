import json
from dataclasses import replace

import numpy as np
import pytest

from fits.errors import FitError
from fits.study import StudyPlan, run, run_study
from fits.synthetic import synthetic_dubai
from fits.validation import simulate_curve
from shareability.curve import SHARES
from sim.impact import Impact
from sim.orders.table import Orders
from sim.policy import Policy
from sim.run import simulate_totals
from sim.sweeps.rows import policy_of
from tests.fitting.study.example import SECRET, small_log, small_study

QUICK = {"policy": {"batch": [4, 10]}, "densities": (1,)}


def test_the_simulated_curve_is_that_of_the_plain_validation():
    alone = simulate_curve(small_log(), batches=(2, 5, 10, 16))
    assert small_study().validation.simulated.rows() == alone.rows()


def test_r2_and_largest_error_follow_from_the_curves_beside_them():
    document = small_study().to_dict()
    assert list(document["models"]) == ["paper", "calibrated", "refined", "law"]
    for model in document["models"].values():
        for share in SHARES:
            truth = np.array([row[share] for row in document["simulated"]])
            error = np.array([row[share] for row in model["curve"]]) - truth
            assert model["r2"][share] == pytest.approx(1 - np.mean(error**2) / truth.var())
            assert model["max_error"][share] == pytest.approx(abs(error).max())


def test_the_refined_models_cautions_stand_beside_its_score():
    village = synthetic_dubai(orders_per_day=300, vendors=5, area_km2=4, trip_km=1)
    study = run_study(village, StudyPlan(**QUICK))
    [caution] = study.validation.models["refined"].notes
    assert "vehicles are busy" in caution
    assert caution not in small_study().validation.models["refined"].notes


def test_each_model_says_what_it_was_fitted_to():
    models = small_study().to_dict()["models"]
    assert [name for name in models if models[name]["calibrated"]] == ["calibrated"]
    assert "same simulated values" in models["calibrated"]["basis"]
    assert "same log" in models["refined"]["basis"]


def test_simulating_the_answer_gives_its_saving_within_the_budget():
    answer = small_study().answer
    baseline = Policy(
        max_bundle=1,
        batch=1,
        pickup_delay=5,
        pickup_handover=2,
        dropoff_handover=3,
        reposition=answer.policy.reposition,
        fleet=answer.policy.fleet,
    )
    before, after = (simulate_totals(small_log(), p) for p in (baseline, answer.policy))
    assert answer.saving == pytest.approx(1 - after.total_km / before.total_km)
    assert after.mean_delay_min - before.mean_delay_min <= 5
    assert not after.spawning
    assert small_study().bundle_sizes == after.bundle_sizes


def test_a_lower_density_is_measured_against_a_baseline_on_the_same_orders():
    study, half = small_study(), small_log().sample(0.5, seed=0)
    row = next(row for row in study.by_density if (row["density"], row["batch"]) == (0.5, 10))
    single = replace(policy_of(row), max_bundle=1, batch=1, pickup_delay=5)
    before, after = (simulate_totals(half, p) for p in (single, policy_of(row)))
    ratio = after.total_km / before.total_km
    assert row["saved_mileage"] == pytest.approx(1 - ratio)


def test_larger_bundles_save_more_where_vendors_are_busy():
    rows = [row for row in small_study().by_bundle_size if row["batch"] == 16]
    assert [row["max_bundle"] for row in rows] == [2, 3, 4, 6]
    assert np.all(np.diff([row["saved_delivery"] for row in rows]) > 0)


def test_an_answer_that_raises_emissions_says_so():
    study = small_study()
    in_cars = study.sweep.with_impact(Impact(vehicle="car", baseline_vehicle="motorcycle"))
    assert "raises CO2" in replace(study, sweep=in_cars).summary()
    assert "raises CO2" not in study.summary()


def test_the_document_counts_dropped_rows_but_quotes_none():
    document = small_study().to_dict()
    assert document["quality"]["dropped_rows"] == 2
    assert any("dropped" in caution for caution in document["cautions"])
    assert SECRET not in json.dumps(document, allow_nan=False)


def test_another_validation_policy_reaches_refined_and_is_flagged_on_the_papers_model():
    plan = StudyPlan(policy={"batch": [4, 10], "max_bundle": 3}, densities=(1,))
    study = run_study(small_log().take(slice(600, 1400)), plan)
    checked = study.validation
    expected = study.city.predict(model="refined", batch=[4, 10], max_bundle=3)
    assert checked.models["refined"].curve.rows() == expected.rows()
    assert "as published" in checked.models["paper"].notes[0]
    assert list(checked.left_out) == ["calibrated"]


def test_a_sampled_log_is_fitted_whole_and_says_what_was_simulated():
    orders = synthetic_dubai(days=4, orders_per_day=30, vendors=5)
    study = run_study(orders, StudyPlan(**QUICK, max_days=2))
    document = study.to_dict()
    assert (document["orders"], len(document["decision"]["days"])) == (len(orders), 2)
    assert document["validation"]["orders"] == document["decision"]["orders"] < len(orders)
    assert "2 of the log's 4 days" in study.summary()


def test_the_validation_takes_every_day_where_the_decision_cannot(monkeypatch):
    monkeypatch.setattr(run, "DECISION_WORK", 1)
    orders = synthetic_dubai(days=3, orders_per_day=30, vendors=5)
    study = run_study(orders, StudyPlan(**QUICK))
    assert len(study.sweep.source.days) == 1
    assert study.validation.simulated.rows() == simulate_curve(orders, batches=(4, 10)).rows()


@pytest.mark.parametrize("customer", [(1.0, 1.01), (1.0, 1.0)], ids=["a trip", "no length"])
def test_one_order_gives_no_answer_and_says_why(customer):
    study = run_study(Orders.from_arrays([600], [(1, 1)], [customer]), StudyPlan(**QUICK))
    assert study.answer.policy is None
    assert set(study.validation.left_out) == {"calibrated", "refined", "law"}
    assert "only 1 order," in study.summary()
    json.dumps(study.to_dict(), allow_nan=False)


def test_no_orders_is_an_error():
    with pytest.raises(FitError, match="no orders"):
        run_study(small_log().take(slice(0)))
