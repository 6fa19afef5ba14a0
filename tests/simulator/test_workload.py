"""Shifts that cover a day's work, against brute force, and their file."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest

import sim
from sim.files import write_csv
from sim.markets import find_markets
from sim.patience import fair_policy
from sim.rosters.workload import Workload, cover, shift_lengths
from sim.rosters.writing import roster_table, written_here


def on_duty(shifts, slots):
    return np.array([sum(s <= at < s + m // 30 for s, m in shifts) for at in range(slots)])


@pytest.mark.parametrize("seed", range(6))
def test_the_cover_has_the_fewest_hours_of_any_set_of_shifts(seed):
    need, lengths = np.random.default_rng(seed).integers(0, 3, 6), (60.0, 90.0, 100.0)
    need[0] = 1
    found = cover(tuple(need.tolist()), lengths)
    assert (on_duty(found, 6) >= need).all()
    possible = [(start, minutes) for start in range(6) for minutes in lengths[:2]]
    every = (s for count in range(1, 7) for s in combinations_with_replacement(possible, count))
    least = min(sum(m for _, m in s) for s in every if (on_duty(s, 6) >= need).all())
    assert sum(minutes for _, minutes in found) == least


def test_fewer_hours_come_before_fewer_shifts():
    assert cover((1, 1, 0, 1, 1), (60.0, 150.0)) == ((0, 60), (3, 60))
    assert cover((1, 1, 1, 1), (60.0, 120.0)) == ((0, 120),)


@pytest.mark.parametrize(
    ("hours", "minutes"),
    [((4, 5), (240, 270, 300)), ((7.75, 7.75), (465,)), ((0.1, 0.4), ()), ((25, 30), ())],
)
def test_the_lengths_of_shifts(hours, minutes):
    assert shift_lengths(*hours) == minutes


def workload(orders, by_store=True):
    run = sim.simulate(orders, fair_policy(fleet=60, max_bundle=1, pool="vendor", delay_cost=100))
    return run, Workload.of(run, slice(None), orders, find_markets(orders).of_vendor, by_store)


def steady_town():
    """Round trips of 16 min from 20:00 to 02:00: one a minute, and half as many next door."""
    minute = np.append(np.arange(360.0), np.arange(0.5, 360, 2)) + 720
    store = np.repeat([[0.0, 0.0], [9.0, 0.0]], [360, 180], axis=0)
    names = np.repeat(["=1+1", "007"], [360, 180])
    town = sim.Orders.from_arrays(
        minute, store, np.add(store, [0, 25 / 1.3 * 8 / 60]), vendor_id=names, geographic=False
    )
    return replace(town, day_start_min=480.0)


def test_each_store_gets_its_work_by_littles_law_and_a_margin_in_its_root():
    run, work = workload(steady_town())
    assert run.totals.vehicle_hours == pytest.approx(540 * 16 / 60)
    assert sum(team.busy[30] for team in work.teams) == pytest.approx(1.5 * 16, abs=0.01)
    shifts = work.roster(1.0, shift_lengths(1, 3))
    for store, x, busy in (("=1+1", 0, 16), ("007", 9, 8)):
        own = [shift for shift, name in shifts.stores.items() if name == store]
        assert {shift.start for shift in own} == {(x, 0)}
        assert sum(shift.on_min <= 900 < shift.off_min for shift in own) == round(busy + busy**0.5)
    assert all(s.on_min % 30 == 0 and 60 <= s.off_min - s.on_min <= 180 for s in shifts.shifts)


def test_a_towns_shifts_start_at_its_vendors_in_proportion_to_their_orders():
    shifts = workload(steady_town(), by_store=False)[1].roster(1.0, (60.0,))
    assert np.mean([name == "007" for name in shifts.stores.values()]) == pytest.approx(
        1 / 3, abs=0.02
    )


@pytest.mark.parametrize("names", [None, ("6.25,-75.6", "1.5 2.5", "12:30"), ("Mon", "NA", "1e3")])
@pytest.mark.parametrize("geographic", [True, False])
def test_a_written_roster_reads_back_the_same_past_midnight_and_with_ids_as_text(
    geographic, names, tmp_path
):
    late = [float(hour in (0, 1, 21, 22, 23)) for hour in range(24)]
    orders = sim.generate_stores(3, 20, 300, rhythm=late) if geographic else steady_town()
    orders = replace(orders, vendor_ids=(names or orders.vendor_ids)[: len(orders.vendor_ids)])
    shifts = workload(orders)[1].roster(0.5, shift_lengths(2, 8))
    write_csv(
        path := tmp_path / "roster.csv", roster_table(shifts, geographic, orders.day_start_min)
    )
    assert max(shift.off_min for shift in shifts.shifts) + orders.day_start_min > 1440
    assert sim.read_couriers(path, orders) == shifts
    assert written_here(path)
    assert ",=" not in path.read_text()


@pytest.mark.filterwarnings("ignore:Repositioning")
def test_each_orders_part_of_the_driving_is_in_proportion_to_its_trip():
    orders = sim.Orders.from_arrays(
        [600, 600, 700], [[0, 0]] * 3, [[1, 0], [3, 0], [0, 2]], geographic=False
    )
    policy = fair_policy(fleet=1, pool="vendor", delay_cost=0.05, max_hold=0)
    rows = sim.simulate(orders, policy, sim.StraightLine(detour=1)).deliveries()
    assert rows.total_km.tolist() == pytest.approx([1.5, 4.5, 4])
    batches = sim.simulate(sim.generate_stores(3, 20, 300, days=2), sim.Policy(pickup_delay=22))
    assert batches.totals.start_km > 0
    assert batches.deliveries().total_km.sum() == pytest.approx(batches.totals.total_km)
