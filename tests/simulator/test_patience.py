"""The reference fleet, the fair baseline and the dial."""

from dataclasses import replace

import pytest

import sim
from sim.baselines import fair_baseline
from sim.patience import Dial, busiest_hour, busy_fleet, fair_policy, reference_fleet
from sim.run import simulate_totals
from sim.runner import Run, Runner
from tests.simulator.towns import UNIT, planar

POLICY = fair_policy(pickup_handover=2, dropoff_handover=3)


@pytest.fixture(scope="module")
def orders():
    return sim.generate([0.025] * 25, area_km2=20, seed=3)


def test_single_deliveries_keep_the_busy_fleet_85_percent_busy(orders):
    fleet = Runner.of(orders).solve(busy_fleet(orders, fair_baseline(POLICY), 1))
    baseline = simulate_totals(orders, fair_baseline(replace(POLICY, fleet=fleet)))
    times = orders.ordered_min
    peak = max(((times >= start) & (times < start + 60)).sum() for start in times)
    assert busiest_hour(orders) == peak
    assert fleet == pytest.approx(peak * baseline.vehicle_hours / len(orders) / 0.85, abs=1.5)
    assert baseline.bundled == 0


def test_twice_the_reference_fleet_would_be_under_a_quarter_of_a_minute_quicker(orders):
    runner, baseline = Runner.of(orders), fair_baseline(POLICY)
    least, fleet = (runner.solve(size(orders, baseline)) for size in (busy_fleet, reference_fleet))

    def gain_min(couriers):
        few, many = (simulate_totals(orders, replace(baseline, fleet=n * couriers)) for n in (1, 2))
        return few.mean_delay_min - many.mean_delay_min

    assert gain_min(fleet) < 0.25 < gain_min(least)
    assert least < fleet < 2 * least


def test_the_reference_fleet_does_not_shuttle_between_stores():
    # Long preparation hides the drive from another store, so too few couriers show in no delay.
    town, baseline = sim.generate_stores(12, 90, 700), fair_baseline(replace(POLICY, prep=25))
    runner = Runner.of(town)
    busy, enough = (
        simulate_totals(town, replace(baseline, fleet=runner.solve(size(town, baseline))))
        for size in (busy_fleet, reference_fleet)
    )
    assert busy.mean_delay_min < 0.25
    assert enough.total_km < 1.02 * 2 * busy.direct_km < busy.total_km


@pytest.mark.parametrize("patient_share", [0, 1])
def test_the_baseline_drives_five_km_to_spare_any_customer_six_seconds(patient_share):
    orders = planar((0, (0, 0), (1, 0)))
    shifts = sim.Shift("near", (0, 0), 5.1, 60), sim.Shift("far", (5, 0), 0, 60)
    policy = fair_policy(couriers=sim.Couriers(shifts), patient_share=patient_share)
    assert simulate_totals(orders, replace(policy, delay_cost=10), UNIT).mean_delay_min > 0.09
    assert simulate_totals(orders, fair_baseline(policy), UNIT).mean_delay_min == 0


@pytest.mark.parametrize("budget", [1, 5])
def test_the_dial_spends_nearly_all_of_the_budget_and_no_more(orders, budget):
    runner, policy = Runner.of(orders), replace(POLICY, fleet=25)
    [before] = runner.totals([Run(fair_baseline(policy))])
    runs = runner.solve(Dial(policy, before, None).spend(budget))
    added = [run.mean_delay_min - before.mean_delay_min for run in runs.values()]
    assert any(budget - 0.25 <= minutes <= budget for minutes in added)
