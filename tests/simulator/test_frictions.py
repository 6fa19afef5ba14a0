"""Handover, batching on ready times and repositioning, in cases worked by hand."""

import pickle
import warnings
from dataclasses import replace

import pytest

from sim import InputError, Policy, ReadyTimesWarning, RepositioningWarning, batches, simulate
from tests.simulator.checker import crow
from tests.simulator.test_run import audit
from tests.simulator.towns import UNIT, planar, town

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STOPS = Policy(pickup_handover=2, dropoff_handover=3, reposition="none")


def test_one_order_pays_both_handovers_and_has_no_delay():
    result = simulate(planar((4, (0, 0), (6, 0))), STOPS, UNIT)
    (row,) = result.deliveries().itertuples()
    assert (row.ready_min, row.pickup_min, row.delivered_min, row.delay_min) == (9, 11, 20, 0)
    assert result.totals.vehicle_hours == pytest.approx((4 + 2 + 6 + 3) / 60)


@pytest.mark.parametrize(
    ("vendor", "door", "pickups", "deliveries"),
    [
        ((0, 0), (6, 0), [8, 9], [18, 18]),
        ((0, 0), (7, 0), [8, 9], [18, 22]),
        ((0.5, 0), (6, 0), [8, 10.5], [19, 19]),
    ],
    ids=["one vendor, one door", "two doors", "two vendors"],
)
def test_a_stop_takes_one_handover_for_all_its_orders(vendor, door, pickups, deliveries):
    result = simulate(planar((1, (0, 0), (6, 0)), (2, vendor, door)), STOPS, UNIT)
    table = result.deliveries()
    assert (table.pickup_min.tolist(), table.delivered_min.tolist()) == (pickups, deliveries)
    assert result.totals.one_vendor_share == (vendor == (0, 0))


def test_a_trip_of_no_length_still_has_two_stops():
    assert simulate(planar((4, (1, 1), (1, 1))), STOPS).deliveries().delivered_min[0] == 14


@pytest.mark.parametrize("limit", [{"pickup_delay": 2}, {"max_delay": 2}])
def test_handover_counts_against_the_time_limits(limit):
    orders = planar((1, (0, 0), (6, 0)), (1, (0.5, 0), (6, 0)))
    assert simulate(orders, Policy(**limit), UNIT).totals.bundled == 1
    assert simulate(orders, replace(STOPS, **limit), UNIT).totals.bundled == 0


def test_handover_keeps_a_vehicle_from_its_next_trip():
    orders = planar((4, (0, 0), (1, 0)), (9, (1, 0), (2, 0)))
    assert simulate(orders, Policy(pickup_delay=0), UNIT).totals.fleet == 1
    assert simulate(orders, replace(STOPS, pickup_delay=0), UNIT).totals.fleet == 2


def test_on_ready_times_an_order_is_batched_with_those_that_are_ready_with_it():
    orders = planar(*[(t, (0, 0), (3, 0)) for t in (1, 2, 33)], ready_min=[41, 6, 42])
    policy = Policy(prep="log", batch_on="ready")
    found = [(batch.order_id.tolist(), close) for batch, close in batches(orders, policy)]
    assert found == [(["2"], 5), (["1", "3"], 40)]
    table = simulate(orders, policy, UNIT).deliveries()
    assert table.delivered_min.tolist() == [45, 9, 45]


@pytest.mark.parametrize(
    ("setting", "value"),
    [("pickup_handover", -1), ("dropoff_handover", -0.5), ("batch_on", "due"), ("reposition", 1)],
)
def test_a_bad_setting_is_named(setting, value):
    with pytest.raises(InputError, match=f"--{setting.replace('_', '-')}"):
        Policy(**{setting: value})


def test_unused_ready_times_are_reported_unless_the_preparation_time_was_chosen():
    orders = planar((1, (0, 0), (3, 0)), ready_min=[23])
    with pytest.warns(ReadyTimesWarning, match="median is 22.0"):
        result = simulate(orders, pickle.loads(pickle.dumps(replace(Policy(), batch=3))))
    assert "--prep log" in result.to_dict()["warnings"][0]
    with warnings.catch_warnings(action="error"):
        simulate(orders, Policy(prep=5))
        simulate(orders, Policy(prep="log"))
        simulate(planar((1, (0, 0), (3, 0))))


def test_heavy_repositioning_is_reported():
    orders = planar((1, (0, 0), (12, 0)), (40, (0, 0), (1, 0)))
    with pytest.warns(RepositioningWarning, match="12 of 37 km"):
        simulate(orders, travel=UNIT)
    with warnings.catch_warnings(action="error"):
        assert simulate(orders, Policy(reposition="none"), UNIT).totals.return_km == 0


@pytest.mark.parametrize(("stranded_km", "fleet", "return_km"), [(12, 2, 12), (16, 3, 0)])
def test_nearby_sends_an_idle_vehicle_to_a_vendor_that_was_short(stranded_km, fleet, return_km):
    orders = planar((1, (0, 0), (stranded_km, 0)), (39, (0, 0), (0, 19)), (54, (0, 0), (1, 0)))
    totals = simulate(orders, Policy(reposition="nearby", pickup_delay=5), UNIT).totals
    assert (totals.fleet, totals.return_km) == (fleet, return_km)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_day_with_every_friction_passes_the_audit(seed):
    policy = replace(STOPS, prep="log", batch_on="ready", reposition="nearby", pickup_delay=4)
    result = simulate(town(seed, minutes=400, spread=2), policy)
    assert result.totals.return_km > 0
    audit(result, lambda a, b: 1.3 * crow(a, b, False), lambda close: 60 / 25)
