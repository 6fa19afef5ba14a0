"""The reference fleet, the fair baseline and the dial."""

from functools import partial

import pytest

import sim
from sim.patience import busiest_hour, fair_baseline, fair_policy, reference_fleet
from sim.run import simulate_totals

POLICY = fair_policy(pickup_handover=2, dropoff_handover=3)


@pytest.fixture(scope="module")
def orders():
    return sim.generate([0.025] * 25, area_km2=20, seed=3)


def test_single_deliveries_keep_the_reference_fleet_85_percent_busy(orders):
    fleet, baseline = reference_fleet(orders, POLICY, partial(simulate_totals, orders))
    times = orders.ordered_min
    peak = max(((times >= start) & (times < start + 60)).sum() for start in times)
    assert busiest_hour(orders) == peak
    assert fleet == pytest.approx(peak * baseline.vehicle_hours / len(orders) / 0.85, abs=1.5)
    again = fair_baseline(fair_policy(pickup_handover=2, dropoff_handover=3, fleet=fleet))
    assert simulate_totals(orders, again) == baseline
    assert baseline.bundled == 0
