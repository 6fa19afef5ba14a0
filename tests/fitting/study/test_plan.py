from dataclasses import replace

import pytest

from fits.errors import FitError
from fits.study import StudyPlan
from sim.errors import InputError
from sim.impact import Impact
from sim.policy import PAPER_BATCHES, SETTINGS, Policy


def candidates(plan, prep=5.0):
    return [point.policy for grid in plan.grids(prep) for point in grid]


def test_by_default_the_validation_and_the_baseline_are_the_papers():
    plan = StudyPlan()
    assert plan.validation_policy() == Policy(max_bundle=2, vendor_radius=0, pickup_delay=22)
    assert plan.batches == PAPER_BATCHES
    assert plan.baseline_policy() == Policy(max_bundle=1, batch=1, pickup_delay=5)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("max_bundle", 3),
        ("vendor_radius", 1.0),
        ("customer_radius", 1.5),
        ("pickup_delay", 15.0),
        ("prep", 8.0),
        ("bundler", "savings"),
        ("return_share", 0.0),
    ],
)
def test_one_value_holds_in_the_validation_and_in_the_decision(name, value):
    plan = StudyPlan(policy={name: value})
    assert getattr(plan.validation_policy(), name) == value
    assert {getattr(policy, name) for policy in candidates(plan)} == {value}


def test_several_values_are_choices_and_leave_the_validation_alone():
    plan = StudyPlan(policy={"max_bundle": [3, 6], "pickup_delay": [8, 12], "batch": [9, 4]})
    assert plan.validation_policy() == StudyPlan().validation_policy()
    assert plan.batches == (4, 9)
    tried = {(p.max_bundle, p.pickup_delay, p.batch) for p in candidates(plan)}
    assert tried == {(k, delay, batch) for k in (3, 6) for delay in (8, 12) for batch in (4, 9)}


def test_the_validation_keeps_the_papers_settings_whatever_the_frictions():
    plan = StudyPlan(policy={"pickup_handover": 4, "batch_on": "ready", "reposition": "none"})
    assert plan.validation_policy() == StudyPlan().validation_policy()


def test_a_cap_on_delay_binds_the_decision_alone():
    plan = StudyPlan(policy={"max_delay": 6})
    assert plan.validation_policy().max_delay is None
    assert {policy.max_delay for policy in candidates(plan)} == {6}


@pytest.mark.parametrize("prep", [0.0, 5.0, 12.0])
def test_default_pickup_delays_leave_every_order_slack_at_the_close(prep):
    assert min(prep + p.pickup_delay - p.batch for p in candidates(StudyPlan(), prep)) >= 5


def test_long_batches_get_ample_slack_only_where_it_can_pay():
    def delays(plan, ruled_out=()):
        grids = plan.grids(5.0, ruled_out)
        return {p.policy.pickup_delay for grid in grids for p in grid if p.policy.batch == 16}

    assert delays(StudyPlan()) == {16}
    assert delays(StudyPlan(), {16}) == delays(StudyPlan(objective="cost")) == {16, 21}


def test_a_large_budget_tries_longer_batches_but_validates_the_papers():
    assert max(policy.batch for policy in candidates(StudyPlan())) == 20
    generous = StudyPlan(budget=15)
    assert max(policy.batch for policy in candidates(generous)) == 40
    assert generous.batches == PAPER_BATCHES


def test_the_baseline_shares_the_operations_facts_and_can_be_changed():
    plan = StudyPlan(policy={"prep": 9, "pickup_delay": 20}, baseline={"batch": 2})
    assert plan.baseline_policy() == Policy(max_bundle=1, batch=2, pickup_delay=5, prep=9)


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({"policy": {"bach": 5}}, "bach"),
        ({"policy": {"batch": []}}, "at least one"),
        ({"policy": {"batch": [5, -1]}}, "--batch"),
        ({"policy": {"prep": [5, 6]}}, "give one"),
        ({"policy": {"max_bundle": 1}}, "2 or more"),
        ({"baseline": {"pickup_delay": -1}}, "--pickup-delay"),
        ({"budget": float("nan")}, "--budget"),
        ({"max_p95": -1}, "--max-p95"),
        ({"policy": {"pickup_handover": -1}}, "--pickup-handover"),
        ({"policy": {"dropoff_handover": [2, 3]}}, "give one"),
        ({"objective": "joy"}, "--objective"),
        ({"objective": "cost", "impact": Impact(vehicle="van")}, "no prices"),
        ({"densities": (2,)}, "--density"),
        ({"max_days": 0}, "--max-days"),
    ],
)
def test_a_bad_plan_is_refused_when_made(keywords, named):
    with pytest.raises((FitError, InputError), match=named):
        StudyPlan(**keywords)


def test_the_baseline_has_every_fact_and_shared_rule_and_no_choice_of_the_answer():
    changed = {"prep": 9, "pickup_handover": 1, "dropoff_handover": 4, "fleet": 7, "give_up": 90}
    changed |= {"patient_share": 0.3, "prep_error": 2, "seed": 5, "replan": 2, "pool": "vendor"}
    changed |= {"reposition": "nearby", "return_after": 3, "return_beyond": 4, "return_share": 0.9}
    changed |= {"max_hold": 7}
    choices = {"max_bundle": 3, "vendor_radius": 1, "max_delay": 9, "route": "pickups-first"}
    baseline = StudyPlan().baseline_of(Policy(dispatch="rolling", **changed, **choices))
    assert {name: getattr(baseline, name) for name in changed} == changed
    assert not any(getattr(baseline, name) == value for name, value in choices.items())


def test_a_setting_is_shared_with_the_baseline_by_its_declaration_alone(monkeypatch):
    monkeypatch.setitem(SETTINGS, "route", replace(SETTINGS["route"], role="fact"))
    policy = Policy(dispatch="rolling", route="pickups-first")
    assert StudyPlan().baseline_of(policy).route == "pickups-first"
    with pytest.raises(FitError, match="give one"):
        StudyPlan(policy={"route": ["mixed", "pickups-first"]})


@pytest.mark.parametrize("batches", [{"policy": {"batch": 5}}, {"baseline": {"batch": 5}}])
def test_the_papers_batches_refuse_a_stores_own_riders(batches):
    with pytest.raises(InputError, match=r"--pool.*needs rolling dispatch"):
        StudyPlan(**batches | {"policy": batches.get("policy", {}) | {"pool": "vendor"}})
