"""The study's answer: what it assumes, what it holds fixed, and what its headline says."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fits.study import StudyPlan, run, run_study
from fits.study.frictions import Frictions
from fits.study.wording import amounts
from shareability_cli.report.page import render_page
from sim.executors import Serial
from sim.orders.table import Orders
from sim.patience import Service
from sim.run import simulate_totals
from sim.sweeps.rows import policy_of
from sim.travel.straight import StraightLine
from tests.fitting.study.example import NO_FIGURES, small_log, small_study

LUNCH = slice(600, 1100)


@cache
def slow_kitchens():
    orders = small_log().take(LUNCH)
    waits = np.random.default_rng(0).uniform(8, 35, len(orders))
    return replace(orders, ready_min=orders.ordered_min + waits)


def studied(orders, **plan):
    return run_study(orders, StudyPlan(densities=(1,), **plan), executor=Serial())


@cache
def default_study():
    return studied(slow_kitchens())


def test_the_decision_uses_the_logs_ready_times_and_the_validation_does_not():
    study = default_study()
    for policy in (study.answer.policy, study.sweep.baseline):
        assert (policy.prep, policy.pickup_handover, policy.dropoff_handover) == ("log", 2, 3)
    checked = study.validation.policy
    assert (checked.prep, checked.pickup_handover, checked.dropoff_handover) == (5, 0, 0)
    median = np.median(slow_kitchens().ready_min - slow_kitchens().ordered_min)
    assert f"after {median:.1f} min in the median" in study.summary()


def test_what_the_user_gives_comes_before_what_is_measured_or_assumed():
    measured = {"pickup_handover": 1.2, "dropoff_handover": 2.6}
    found = Frictions.of(slow_kitchens(), {"prep": 7, "dropoff_handover": 0}, measured)
    assert found.settings == {"prep": 7, "pickup_handover": 1.2, "dropoff_handover": 0}
    assert list(found.origins.values()) == ["given", "measured", "given"]


def test_every_run_of_the_search_keeps_to_what_the_user_set():
    given = {"vendor_radius": 0.3, "return_share": 0.2, "bundler": "clique", "batch": [6, 11]}
    bundling = [row for row in studied(slow_kitchens(), policy=given).tried if row["bundled"]]
    assert {row["batch"] for row in bundling} == {6, 11}
    held = ("vendor_radius", "return_share", "reposition", "bundler")
    assert {tuple(row[name] for name in held) for row in bundling} == {
        (0.3, 0.2, "paper", "clique")
    }


def test_a_limit_on_the_tail_holds_and_costs_some_of_the_saving():
    free, bound = default_study().answer, studied(slow_kitchens(), max_p95=12).answer
    assert simulate_totals(slow_kitchens(), bound.policy).p95_delay_min <= 12
    assert free.row["p95_delay_min"] > 12
    assert 0 < bound.saving < free.saving


def test_the_answer_and_its_baseline_differ_only_in_bundles_and_the_dial():
    answer, baseline = default_study().answer.policy, default_study().sweep.baseline
    assert (answer.dispatch, baseline.max_bundle) == ("rolling", 1)
    assert answer.fleet == baseline.fleet > 0
    dials = {name: getattr(answer, name) for name in ("delay_cost", "prompt_delay_cost")}
    assert replace(baseline, max_bundle=4, **dials) == answer


def test_no_dial_of_single_orders_is_much_quicker_than_the_baseline():
    study = default_study()
    for cost in (0.5, 3, 20):
        other = simulate_totals(slow_kitchens(), replace(study.sweep.baseline, delay_cost=cost))
        assert other.mean_delay_min > study.baseline["mean_delay_min"] - 0.1


def test_the_curve_runs_from_no_delay_past_twice_the_budget_and_each_point_replays():
    study = default_study()
    added = [row["added_delay_min"] for row in study.curve]
    assert added[0] <= 0
    assert added[-1] >= 10
    assert np.diff(added).max() < 2.5
    row = study.curve[len(added) // 2]
    again = simulate_totals(
        slow_kitchens(), replace(study.answer.policy, delay_cost=row["delay_cost"])
    )
    assert row["saving"] == pytest.approx(1 - again.total_km / study.baseline["total_km"])


def test_a_run_is_allowed_only_within_the_budget():
    study = default_study()
    limit_min = simulate_totals(slow_kitchens(), study.sweep.baseline).mean_delay_min + 5
    assert all(row["allowed"] == (row["mean_delay_min"] <= limit_min) for row in study.tried)
    assert any(limit_min < row["mean_delay_min"] < limit_min + 1 for row in study.tried)


def test_late_kitchens_are_measured_against_a_baseline_with_the_same_kitchens():
    policy, baseline, row = default_study().kitchens
    assert policy.prep_error == baseline.prep_error > 0
    before, after = (simulate_totals(slow_kitchens(), p).total_km for p in (baseline, policy))
    assert row["saved_mileage"] == pytest.approx(1 - after / before)


def test_those_who_do_not_opt_in_wait_no_longer_and_less_is_saved():
    study = studied(slow_kitchens(), policy={"patient_share": 0.4})
    after = simulate_totals(slow_kitchens(), study.answer.policy)
    assert after.prompt_delay_min <= study.baseline["prompt_delay_min"]
    assert after.patient_delay_min <= study.baseline["patient_delay_min"] + 5
    assert 0 < study.answer.saving < default_study().answer.saving


def test_money_is_quoted_only_in_the_users_own_currency():
    assert "USD" not in small_study().summary()
    assert amounts(small_study().answer.row, None).count("a year") == 1
    assert "COP a year" in amounts(small_study().answer.row, "COP")


def test_each_varied_assumption_has_its_own_baseline_and_the_answers_added_delay():
    study = default_study()
    rows = {(row["pickup_handover"], row["speed_factor"]): row for row in study.robustness}
    assert set(rows) == {(2, 1), (1, 1), (4, 1), (2, 0.75), (2, 1.25)}
    assert policy_of(rows[2, 1]) == study.answer.policy
    assert rows[1, 1]["fleet"] < study.couriers < rows[2, 0.75]["fleet"]
    assert [row["reposition"] for row in study.repositioning][1:] == ["none", "nearby", "paper"]
    for row in (*study.robustness, *study.repositioning):
        policy, travel = policy_of(row), StraightLine(speed=25 * row.get("speed_factor", 1))
        single = replace(policy, max_bundle=1, delay_cost=100)
        before, after = (simulate_totals(slow_kitchens(), p, travel) for p in (single, policy))
        assert row["saved_mileage"] == pytest.approx(1 - after.total_km / before.total_km, abs=1e-6)
        added_min = after.mean_delay_min - before.mean_delay_min
        assert added_min == pytest.approx(study.answer.row["extra_delay_min"], abs=0.5)


def test_a_slice_is_called_one_and_has_no_figures_per_day(monkeypatch):
    monkeypatch.setattr(run, "short_runs", lambda orders, _: orders.take(slice(120)))
    study = studied(slow_kitchens().take(slice(200)), policy={"fleet": 60})
    for row in (*study.robustness, *study.repositioning):
        assert (row["slice"], row["orders"], row["km_per_day"]) == (True, 120, None)
        assert row["fleet"] == 60
    assert {row["fleet"] for row in study.tried} == {60} == {study.sweep.baseline.fleet}
    assert "On a slice of 120 orders" in study.summary()
    page = render_page(study, NO_FIGURES).partition("How firm")[2].partition("</section>")[0]
    assert "a slice of 120 orders" in page
    assert "a day<" not in page


def test_each_fleet_is_about_the_fewest_that_gives_the_same_service():
    found = default_study().staffing
    for policy, rows, need in [
        (found.smallest(True), found.bundled, found.bundled_need),
        (found.smallest(False), found.unbundled, found.unbundled_need),
    ]:
        fewer = max(row["couriers"] for row in rows if row["couriers"] < need)
        enough, short = (
            simulate_totals(slow_kitchens(), replace(policy, fleet=couriers)).mean_delay_min
            for couriers in (need, fewer)
        )
        assert enough <= default_study().baseline["mean_delay_min"] + 5 < short
        assert fewer >= 0.94 * need - 1
    assert re.search(
        f"{found.bundled_need} couriers with .* {found.unbundled_need} ", found.summary()
    )


def test_dispatch_is_rolling_unless_the_settings_choose_batches():
    assert {row["dispatch"] for row in default_study().tried} == {"rolling"}
    assert {row["dispatch"] for row in small_study().tried} == {"batch"}


def test_two_towns_are_named_and_drive_the_sum_of_their_own():
    town = small_log().take(slice(600, 800))
    pickup, dropoff = (
        np.concatenate((p, p + np.array([0, 3]))) for p in (town.pickup, town.dropoff)
    )
    both = Orders.from_arrays(np.tile(town.ordered_min, 2), pickup, dropoff)
    study = studied(both)
    assert [market["orders"] for market in study.to_dict()["markets"]] == [200, 200]
    assert "2 separate markets" in study.summary()
    lone = replace(study.answer.policy, fleet=1)
    assert not Service(delay_min=1e6).kept_by(simulate_totals(both, lone))
    alone = simulate_totals(town, replace(lone, fleet=study.answer.policy.fleet // 2))
    assert study.answer.row["total_km"] == pytest.approx(2 * alone.total_km, rel=0.02)
