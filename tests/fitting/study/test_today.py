"""Studies of a log that records what couriers did, here the simulator's own."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fits import plots
from fits.study import StudyPlan, run_study
from shareability_cli.report.page import render_page
from sim import Orders, Policy, StraightLine, simulate
from tests.fitting.study.example import NO_FIGURES, small_log

TODAY = Policy(prep=5, max_bundle=2, pickup_handover=1.5, dropoff_handover=4, reposition="none")
PLAN = StudyPlan(densities=(1,))
COURIER = "courier-ana-"


@cache
def today():
    return simulate(small_log().take(slice(600, 1200)), TODAY, StraightLine(speed=18))


def log(late_min=0, **more):
    orders, done = today().orders, today().deliveries()
    columns = (orders.ordered_min, orders.pickup, orders.dropoff)
    return Orders.from_arrays(*columns, delivered_min=done.delivered_min + late_min, **more)


@cache
def recorded_study():
    done = today().deliveries()
    couriers = [f"{COURIER}{vehicle}" for vehicle in done.vehicle]
    return run_study(log(courier=couriers, picked_up_min=done.pickup_min), PLAN)


def test_measured_frictions_replace_the_assumed_ones_in_the_decision_alone():
    study = recorded_study()
    policy, options = study.answer.policy, study.to_dict()["answer"]["options"]
    assert (policy.pickup_handover, policy.dropoff_handover) == pytest.approx((1.5, 4), rel=0.05)
    assert float(options[options.index("--speed") + 1]) == pytest.approx(18, rel=0.05)
    assert study.conditions.speed == 25
    assert " ".join(study.assumptions).count("measured from the log") == 2


def test_the_saving_beyond_today_counts_all_driving_with_todays_couriers():
    beyond, totals = recorded_study().today.beyond, today().totals
    assert beyond.couriers == totals.fleet
    assert beyond.today_km == pytest.approx(totals.total_km - totals.start_km)
    further = recorded_study().to_dict()["answer"]["saving_beyond_today"]
    assert further == pytest.approx(1 - beyond.total_km / beyond.today_km)
    assert further > 0


def test_a_log_of_the_best_policy_leaves_next_to_nothing_beyond_today():
    best = simulate(today().orders, recorded_study().answer.policy, StraightLine(speed=18))
    done, orders = best.deliveries(), best.orders
    records = {"picked_up_min": done.pickup_min, "delivered_min": done.delivered_min}
    columns = (orders.ordered_min, orders.pickup, orders.dropoff)
    own = Orders.from_arrays(*columns, courier=done.vehicle.astype(str), **records)
    assert abs(run_study(own, PLAN).to_dict()["answer"]["saving_beyond_today"]) < 0.05


def test_today_is_a_point_beside_the_curve():
    study = recorded_study()
    [star] = [line for line in plots.plot_frontier(study).lines if line.get_label() == "today"]
    extra = today().totals.mean_delay_min - study.baseline["mean_delay_min"]
    assert star.get_xydata()[0][0] == pytest.approx(extra, abs=0.3)


def test_no_couriers_id_reaches_the_report_or_the_city_file():
    study = recorded_study()
    page = render_page(study, NO_FIGURES)
    assert "Recorded beside simulated" in page
    assert COURIER not in page + json.dumps([study.to_dict(), study.city.to_dict()])


def test_delivery_times_alone_are_compared_and_a_wide_gap_is_a_caution():
    study = run_study(log(late_min=30), PLAN)
    times = study.today.order_to_door
    took = today().deliveries().eval("delivered_min - ordered_min")
    assert times["recorded"].median_min == pytest.approx(np.median(took) + 30)
    assert "Today" not in study.headline
    assert any("So far apart" in caution for caution in study.cautions)
    close = replace(study.today, order_to_door=times | {"recorded": times["answer"]})
    assert not any("far apart" in caution for caution in replace(study, today=close).cautions)
