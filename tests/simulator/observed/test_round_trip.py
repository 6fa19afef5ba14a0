"""The simulator's deliveries, written down as an export would have them, and observed again."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import sim
from tests.simulator.towns import Windy, town

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TRUE = {"speed": 19.0, "pickup_handover": 2.0, "dropoff_handover": 3.0}
LINES = sim.StraightLine(speed=19, detour=1.3)
RUSH = sim.Traffic((1.0, 1.8, 1.3) * 8)


@cache
def simulated(travel=LINES, **settings):
    log = town(3, orders=3000, vendors=25, minutes=900, geographic=not isinstance(travel, Windy))
    handovers = {"pickup_handover": 2, "dropoff_handover": 3}
    return sim.simulate(log, sim.Policy(**handovers | {"prep": "log"} | settings), travel)


def exported(result, noise_min=0.3, rounding=np.rint, seed=0):
    done, random = result.deliveries(), np.random.default_rng(seed)
    picked_up, delivered = (
        rounding(done[name].to_numpy() + random.normal(0, noise_min, len(done)))
        for name in ("pickup_min", "delivered_min")
    )
    courier = done.vehicle.to_numpy()
    return replace(result.orders, courier=courier, picked_up_min=picked_up, delivered_min=delivered)


def groups(labels):
    return {frozenset(rows) for rows in labels.groupby(labels).groups.values()}


def test_exact_records_give_back_the_simulated_figures():
    result = simulated()
    log = exported(result, noise_min=0, rounding=np.array)
    with np.errstate(all="raise"):
        seen, totals = sim.observe(log), result.totals
    assert groups(sim.observed_deliveries(log).trip) == groups(result.deliveries().bundle)
    assert tuple(row.trips for row in seen.sizes) == totals.bundle_sizes
    assert seen.bundled == totals.bundled > 0.3
    assert seen.direct_km == pytest.approx(totals.direct_km)
    assert seen.saved_delivery == pytest.approx(totals.saved_delivery, abs=1e-4)
    assert seen.frictions == pytest.approx(TRUE, abs=0.011)
    assert seen.crow_speed == pytest.approx(19 / 1.3)
    assert seen.delay.mean_min == pytest.approx(totals.mean_delay_min, abs=0.02)
    assert seen.delay.p95_min == pytest.approx(totals.p95_delay_min, abs=0.1)
    assert seen.daily.couriers == totals.fleet
    assert not seen.impossible
    assert not seen.notes


@pytest.mark.parametrize("rounding", [np.rint, np.floor, np.array])
@pytest.mark.parametrize(
    "settings",
    [{}, {"max_bundle": 1}, {"vendor_radius": 0, "batch": 10, "prep": 5, "reposition": "none"}],
)
def test_noisy_records_give_back_the_bundles_and_frictions(settings, rounding):
    result = simulated(**settings)
    log = exported(result, rounding=rounding)
    seen = sim.observe(log)
    true, found = groups(result.deliveries().bundle), groups(sim.observed_deliveries(log).trip)
    assert len(true & found) >= 0.99 * len(true)
    assert seen.saved_delivery == pytest.approx(result.totals.saved_delivery, abs=0.005)
    assert seen.frictions == pytest.approx(TRUE, rel=0.05)


def test_standard_errors_match_the_scatter():
    runs = [sim.observe(exported(simulated(), 0.5, seed=seed)).estimates for seed in range(12)]
    for name, true in TRUE.items():
        misses = [(run[name].value - true) / run[name].error for run in runs]
        assert 0.4 < np.sqrt(np.mean(np.square(misses))) < 2, name


def test_missing_times_and_late_stamps_do_not_bend_the_frictions():
    log, random = exported(simulated()), np.random.default_rng(1)
    lost, late = random.random((2, 2, len(log))) < 0.05
    times = np.array([log.picked_up_min, log.delivered_min])
    times = np.where(lost, np.nan, times + late * random.integers(3, 20, times.shape))
    seen = sim.observe(replace(log, picked_up_min=times[0], delivered_min=times[1]))
    assert seen.frictions == pytest.approx(TRUE, rel=0.05)
    assert seen.daily is None


def test_deliveries_with_no_pickup_time_do_not_pass_for_direct_legs():
    log = exported(simulated())
    assert sim.observe(replace(log, picked_up_min=None)).speed is None
    lost = np.random.default_rng(0).random(len(log)) < 0.4
    seen = sim.observe(replace(log, picked_up_min=np.where(lost, np.nan, log.picked_up_min)))
    assert seen.frictions == pytest.approx(TRUE, rel=0.05)


def test_an_id_that_stands_for_many_couriers_is_left_out():
    log = exported(simulated())
    pooled = log.courier % 3 == 0
    seen = sim.observe(replace(log, courier=np.where(pooled, 0, log.courier)))
    without = sim.observe(log.take(~pooled))
    assert seen.impossible["two_places"].orders == pooled.sum()
    assert (seen.sizes, seen.frictions) == (without.sizes, without.frictions)
    assert seen.orders_per_courier_hour == without.orders_per_courier_hour


def test_the_speed_follows_the_detour_and_not_the_assumed_speed():
    log = exported(simulated())
    usual, other = sim.observe(log), sim.observe(log, sim.StraightLine(speed=70, detour=1.95))
    assert other.speed == pytest.approx(1.5 * usual.speed)
    assert other.crow_speed == pytest.approx(usual.crow_speed)
    assert other.delay.mean_min == pytest.approx(usual.delay.mean_min)


def test_traffic_is_taken_out_of_the_speed():
    log = exported(simulated(replace(LINES, traffic=RUSH)))
    assert sim.observe(log, sim.StraightLine(traffic=RUSH)).speed == pytest.approx(19, rel=0.05)
    assert sim.observe(log).speed < 16


def test_roads_get_a_factor_in_place_of_a_speed():
    result = simulated(Windy())
    seen = sim.observe(exported(result), Windy())
    expected = {"travel_factor": 1, "pickup_handover": 2, "dropoff_handover": 3}
    assert seen.frictions == pytest.approx(expected, rel=0.05)
    assert seen.direct_km == pytest.approx(result.totals.direct_km)
    json.dumps(sim.observe(exported(result), Windy(trap_x=2)).to_dict(), allow_nan=False)


def test_a_handover_hidden_by_waiting_is_not_guessed():
    random = np.random.default_rng(0)
    km = random.uniform(1, 4, 600)
    # Couriers return to one vendor, and wait there for 5 minutes at the very least.
    cycle = 6 * km + 3 + 5 + random.gamma(3, 5, 600)
    picked_up = (np.cumsum(cycle.reshape(30, 20), axis=1).ravel() - cycle) + 10
    log = sim.Orders.from_arrays(
        picked_up - 10,
        np.zeros((600, 2)),
        np.column_stack((km, 0 * km)),
        geographic=False,
        courier=np.arange(600) // 20,
        picked_up_min=picked_up,
        delivered_min=picked_up + 3 * km + 3 + random.normal(0, 0.3, 600),
    )
    seen = sim.observe(log, sim.StraightLine(detour=1))
    assert seen.frictions == pytest.approx({"speed": 20, "dropoff_handover": 3}, rel=0.05)
    assert seen.pickup_handover is None
    assert "wait" in seen.estimates["pickup_handover"].reason


def test_pickups_stamped_on_arrival_are_noticed():
    log = exported(simulated(), rounding=np.array)
    seen = sim.observe(replace(log, picked_up_min=log.picked_up_min - 2))
    assert any("stamped before the courier leaves" in note for note in seen.notes)
    assert not any("stamped" in note for note in sim.observe(log).notes)
