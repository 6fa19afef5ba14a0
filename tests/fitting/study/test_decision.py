"""The study's answer: what it assumes, what it holds fixed, and what its headline says."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fits.study import StudyPlan, run_study
from fits.study.frictions import Frictions
from fits.study.wording import amounts
from sim.executors import Serial
from sim.orders.table import Orders
from sim.run import simulate_totals
from sim.search.staffing import serves
from sim.travel.straight import StraightLine
from tests.fitting.study.example import small_log, small_study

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
    free, bound = default_study().answer, studied(slow_kitchens(), max_p95=9).answer
    assert simulate_totals(slow_kitchens(), bound.policy).p95_delay_min <= 9
    assert free.row["p95_delay_min"] > 9
    assert 0 < bound.saving < free.saving


def test_the_answer_drives_least_of_all_tried_and_shares_its_baselines_rule():
    study = small_study()
    allowed = [row for row in study.tried if row["allowed"]]
    assert len({row["reposition"] for row in study.tried}) == 3
    assert study.answer.row["total_km"] == min(row["total_km"] for row in allowed)
    assert study.sweep.baseline.reposition == study.answer.policy.reposition


def test_the_headline_separates_what_needs_no_delay_from_what_waiting_buys():
    study = default_study()
    prompt = study.answer.without_delay
    assert prompt["mean_delay_min"] <= study.baseline["mean_delay_min"]
    saved = [1 - row["total_km"] / study.baseline["total_km"] for row in (prompt, study.answer.row)]
    assert re.findall(r"(\d+)%", study.headline) == [f"{100 * share:.0f}" for share in saved]
    assert 0 < saved[0] < saved[1]


def test_money_is_quoted_only_in_the_users_own_currency():
    assert "USD" not in small_study().summary()
    assert amounts(small_study().answer.row, None).count("a year") == 1
    assert "COP a year" in amounts(small_study().answer.row, "COP")


def test_each_varied_assumption_is_measured_against_its_own_baseline():
    study = small_study()
    rows = {(row["pickup_handover"], row["speed_factor"]): row for row in study.robustness}
    assert set(rows) == {(2, 1), (1, 1), (4, 1), (2, 0.75), (2, 1.25)}
    for key, changes, travel in [
        ((4, 1), {"pickup_handover": 4, "dropoff_handover": 6}, None),
        ((2, 0.75), {}, StraightLine(speed=18.75)),
    ]:
        before, after = (
            simulate_totals(small_log(), replace(policy, **changes), travel).total_km
            for policy in (study.sweep.baseline, study.answer.policy)
        )
        assert rows[key]["saved_mileage"] == pytest.approx(1 - after / before, abs=1e-6)


def test_each_fleet_is_about_the_fewest_that_gives_the_same_service():
    study, found = small_study(), small_study().staffing
    for policy, rows, need in [
        (study.answer.policy, found.bundled, found.bundled_need),
        (study.sweep.baseline, found.unbundled, found.unbundled_need),
    ]:
        fewer = max(row["couriers"] for row in rows if row["couriers"] < need)
        enough, short = (
            simulate_totals(small_log(), replace(policy, fleet=couriers)).mean_delay_min
            for couriers in (need, fewer)
        )
        assert enough <= found.delay_min < short
        assert fewer >= 0.94 * need
    assert re.search(f"about {found.bundled_need} with .* {found.unbundled_need} ", found.summary())


def test_both_dispatchers_are_searched_unless_the_settings_choose_one():
    def dispatchers(study):
        return {row["dispatch"] for row in study.tried if row["max_bundle"] > 1}

    assert dispatchers(default_study()) == {"batch", "rolling"}
    assert dispatchers(small_study()) == {"batch"}


def test_a_given_fleet_holds_for_every_policy_but_the_baseline():
    study = studied(small_log().take(slice(600, 800)), policy={"fleet": 60, "batch": [4, 8]})
    assert {row["fleet"] for row in study.tried if row["max_bundle"] > 1} == {60}
    assert 60 in [row["couriers"] for row in study.staffing.bundled]
    assert study.sweep.baseline.fleet is None


def test_two_towns_are_named_and_drive_the_sum_of_their_own():
    town = small_log().take(slice(600, 800))
    pickup, dropoff = (
        np.concatenate((p, p + np.array([0, 3]))) for p in (town.pickup, town.dropoff)
    )
    both = Orders.from_arrays(np.tile(town.ordered_min, 2), pickup, dropoff)
    study = studied(both, policy={"batch": 8})
    assert [market["orders"] for market in study.to_dict()["markets"]] == [200, 200]
    assert "2 separate markets" in study.summary()
    lone = replace(study.answer.policy, fleet=1)
    assert not serves(simulate_totals(both, lone), delay_min=1e6)
    alone = simulate_totals(town, study.answer.policy)
    assert study.answer.row["total_km"] == pytest.approx(2 * alone.total_km, rel=0.02)
