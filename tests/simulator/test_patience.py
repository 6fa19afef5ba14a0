"""The reference fleet, the fair baseline and the dial."""

from dataclasses import replace

import pytest

import sim
from sim.baselines import fair_baseline
from sim.patience import Dial, busiest_hour, fair_policy, reference_fleet
from sim.run import simulate_totals
from sim.runner import Run, Runner

POLICY = fair_policy(pickup_handover=2, dropoff_handover=3)


@pytest.fixture(scope="module")
def orders():
    return sim.generate([0.025] * 25, area_km2=20, seed=3)


def test_single_deliveries_keep_the_reference_fleet_85_percent_busy(orders):
    fleet = Runner.of(orders).solve(reference_fleet(orders, fair_baseline(POLICY), 1))
    baseline = simulate_totals(orders, fair_baseline(replace(POLICY, fleet=fleet)))
    times = orders.ordered_min
    peak = max(((times >= start) & (times < start + 60)).sum() for start in times)
    assert busiest_hour(orders) == peak
    assert fleet == pytest.approx(peak * baseline.vehicle_hours / len(orders) / 0.85, abs=1.5)
    assert baseline.bundled == 0


@pytest.mark.parametrize("budget", [1, 5])
def test_the_dial_spends_nearly_all_of_the_budget_and_no_more(orders, budget):
    runner, policy = Runner.of(orders), replace(POLICY, fleet=25)
    [before] = runner.totals([Run(fair_baseline(policy))])
    runs = runner.solve(Dial(policy, before, None).spend(budget))
    added = [run.mean_delay_min - before.mean_delay_min for run in runs.values()]
    assert any(budget - 0.25 <= minutes <= budget for minutes in added)
