"""Who waits, the saving with no added delay, and a minute's worth, on invented logs."""

from functools import cache
from itertools import pairwise
from pathlib import Path

import pytest

import sim
from fits.study import StudyPlan, run_study
from fits.study.decision import decide
from fits.study.worth import Worth
from sim.runner import Runner
from sim.sweeps.rows import policy_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@cache
def log(name):
    return sim.read_orders(Path(__file__).with_name("cases") / f"{name}.csv")


@cache
def studied(name, fleet=19, patient_share=None, **plan):
    policy = {"fleet": fleet} | ({} if patient_share is None else {"patient_share": patient_share})
    return run_study(log(name), StudyPlan(policy=policy, densities=(1,), **plan))


def added_by_group(name, policy, baseline):
    """The mean added delay of the prompt and of the patient, order by order."""
    after, before = (sim.simulate(log(name), each).deliveries() for each in (policy, baseline))
    return (after.delay_min - before.delay_min).groupby(log(name).patient).mean().tolist()


@pytest.mark.parametrize("name", ["calm_patient", "rush_patient"])
def test_each_group_is_measured_against_the_same_orders_in_the_baseline(name):
    study = studied(name)
    # In these logs opting in goes with the hour, so the groups differ even in the baseline.
    assert abs(study.baseline["patient_delay_min"] - study.baseline["prompt_delay_min"]) > 5
    prompt, patient = added_by_group(name, study.answer.policy, study.sweep.baseline)
    assert prompt <= 0.05
    assert 3 < patient <= 5
    assert f"wait {patient:.1f} minutes more" in study.headline
    assert study.answer.policy in [policy_of(row) for row in study.tried if row["allowed"]]
    points = [(row["added_delay_min"], row["saving"]) for row in study.curve]
    assert len(points) > 3
    assert all(b[0] > a[0] and b[1] > a[1] for a, b in pairwise(points))
    assert pytest.approx((patient, study.answer.saving)) in points


@pytest.mark.parametrize("name", ["calm_patient", "rush_patient"])
def test_the_fewest_couriers_keep_each_groups_delay(name):
    study = studied(name)
    for bundles in (True, False):
        smallest = study.staffing.smallest(bundles)
        prompt, patient = added_by_group(name, smallest, study.sweep.baseline)
        assert prompt <= 0.05 + 1e-9
        assert patient <= 5


def test_the_fewest_couriers_keep_the_limit_on_the_tail():
    free, bound = studied("base").staffing, studied("base", max_p95=8).staffing
    for bundles in (True, False):
        loose, tight = (sim.simulate(log("base"), s.smallest(bundles)) for s in (free, bound))
        assert tight.totals.p95_delay_min <= 8 < loose.totals.p95_delay_min
    assert "95th percentile of 8 min" in bound.summary()


@pytest.mark.parametrize(
    "other", [{"budget": 0.5}, {"objective": "fleet"}, {"patient_share": 0}, {"patient_share": 1}]
)
def test_the_saving_with_no_added_delay_is_one_figure(other):
    usual, study = studied("calm_patient"), studied("calm_patient", **other)
    assert study.answer.saving_without_delay == usual.answer.saving_without_delay > 0.1
    assert study.curve[0]["saving"] == study.answer.saving_without_delay
    after, before = (
        sim.simulate(log("calm_patient"), policy).totals
        for policy in (policy_of(study.answer.without_delay), study.sweep.baseline)
    )
    assert after.mean_delay_min <= before.mean_delay_min
    assert 1 - after.total_km / before.total_km == pytest.approx(study.answer.saving_without_delay)


def test_it_says_so_where_that_saving_would_slow_prompt_customers():
    study = studied("rush_patient")
    prompt, _ = added_by_group(
        "rush_patient", policy_of(study.answer.without_delay), study.sweep.baseline
    )
    assert f"prompt ones would wait {prompt:.1f} min more" in study.summary()


def test_with_no_one_patient_the_answer_adds_no_delay():
    study = studied("calm_patient", patient_share=0)
    assert study.answer.saving == study.answer.saving_without_delay
    assert study.headline.startswith("With no added delay,")


def test_a_study_withholds_a_minutes_worth_that_a_few_orders_would_carry():
    assert studied("base").worth.km > studied("base").worth.marginal_km > 0
    assert studied("base", patient_share=0.03).worth is None


def worth(km, minutes=5, patient=400):
    """Of 400 orders and 2,000 km, from the kilometres at 0, 4, 5 and 6 minutes."""
    curve = [
        {"added_delay_min": at, "total_km": own, "vehicle_hours": own / 20}
        | {"patient_orders": patient}
        for at, own in zip((0, 4, 5, 6), km, strict=False)
    ]
    return Worth.of(curve, minutes, {"total_km": 2000, "orders": 400})


def test_a_minutes_worth_is_read_from_the_curve():
    # 800 km over 400 orders and 5 minutes; then 160 km over the 2 minutes around the last.
    assert worth((2000, 1300, 1200, 1140))[:4] == pytest.approx((0.4, 1.2, 0.2, 0.6))


@pytest.mark.parametrize(
    ("km", "patient"),
    [
        pytest.param((2000, 1300, 1200), 400, id="the curve ends at the answer"),
        pytest.param((2000, 1200, 1200, 1210), 400, id="the last minute saves less than nothing"),
        pytest.param((2000, 1205, 1200, 1195), 400, id="or no more than chance"),
        pytest.param((2000, 1970, 1950, 1930), 400, id="the whole wait saves about chance"),
        pytest.param((2000, 1300, 1200, 1140), 10, id="more than the patient orders drive"),
    ],
)
def test_a_minutes_worth_is_withheld_where_the_curve_cannot_support_it(km, patient):
    assert worth(km, patient=patient) is None


def test_a_choice_does_not_win_by_the_free_starts_of_a_far_larger_fleet():
    town = sim.generate_stores(3, 40, 200)
    plan = StudyPlan(policy={"reposition": ["none", "anticipate"], "prep": 2})
    settings = {"pickup_handover": 2, "dropoff_handover": 3}
    best, other = Runner.of(town).solve(decide(plan, settings, town, 1))
    assert other.baseline.fleet > 2 * best.baseline.fleet
    assert other.runs[other.best].total_km < best.runs[best.best].total_km
    assert best.best.reposition == "anticipate"


def test_many_free_starts_are_a_caution():
    assert "starts at a vendor with no drive" in studied("base", fleet=60).summary()
    assert "starts at a vendor with no drive" not in studied("base").summary()
