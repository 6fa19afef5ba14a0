"""Couriers who anticipate, trips that are held, and riders who belong to a store."""

import json
import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import sim
from benchmarks.foresight import most_saved
from sim import Couriers, Dispatcher, InputError, Policy, Shift, simulate
from sim.baselines import fair_baseline
from sim.dispatch import Assignments
from sim.dispatch.rolling.anticipation import chance_of_more
from sim.patience import Dial, fair_policy, reference_fleet
from sim.runner import Run, Runner
from tests.simulator.route_checker import audit
from tests.simulator.test_rolling import random_policy, set_off_by
from tests.simulator.towns import UNIT, Windy, planar, town, windy_km

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OWN = Policy(dispatch="rolling", pool="vendor", max_delay=60)
AHEAD = Policy(dispatch="rolling", reposition="anticipate", max_delay=60)


def stores(seed, orders=150, minutes=120, sites=((0, 0), (8, 0), (4, 7))):
    """Homes within about 3 km of their stores, with ready times 2 to 8 minutes on."""
    random = np.random.default_rng(seed)
    store, placed = random.integers(len(sites), size=orders), random.uniform(0, minutes, orders)
    pickup = np.array(sites, float)[store]
    return sim.Orders.from_arrays(
        placed,
        pickup,
        pickup + random.uniform(-2.5, 2.5, (orders, 2)),
        vendor_id=[f"s{number}" for number in store],
        ready_min=placed + random.uniform(2, 8, orders),
        geographic=False,
    )


def with_new_rules(seed):
    """Stores or restaurants, each way of travel, and random settings with the rules of stores."""
    orders = stores(seed) if seed % 5 < 3 else town(seed, orders=120, vendors=6)
    policy = replace(random_policy(seed, orders), dispatch="rolling", reposition="anticipate")
    policy = replace(policy, max_hold=(30, 3, 0)[seed % 7 % 3])
    if seed // 2 % 2:
        sites = np.unique(orders.pickup, axis=0)
        shifts = (
            Shift(f"c{n}", sites[n % len(sites)] + 0.01, 2 * n, 70 + 5 * n) for n in range(12)
        )
        staff = {"couriers": Couriers(tuple(shifts))} if policy.couriers else {}
        policy = replace(policy, pool="vendor", fleet=policy.fleet and policy.fleet + 6, **staff)
    return orders, policy, *((Windy(), windy_km, 2) if seed % 2 else (UNIT, math.dist, 1))


@pytest.mark.parametrize("seed", range(60))
def test_every_rule_holds(seed):
    orders, policy, travel, road, pace = with_new_rules(seed)
    if seed >= 40:
        policy = replace(policy, prep_error=4, patient_share=0.5, seed=seed)
    audit(simulate(orders, policy, travel), road, pace)


def test_the_audit_notices_a_rider_who_changes_store_or_stays_out():
    for settings in ({"reposition": "anticipate", "fleet": 4}, {"reposition": "none"}):
        result = simulate(stores(1), replace(OWN, pool="city", **settings), UNIT)
        audit(result, math.dist, 1)
        with pytest.raises(AssertionError):
            audit(replace(result, policy=replace(result.policy, pool="vendor")), math.dist, 1)


@pytest.mark.parametrize("seed", range(16))
def test_deleting_later_orders_changes_no_earlier_decision(seed):
    orders, policy, travel, _, pace = with_new_rules(seed)
    # How a fleet is shared among stores is settled before the day, from its work.
    policy = replace(policy, prep="log", fleet=policy.fleet if policy.pool == "city" else None)
    policy = replace(policy, max_hold=30, delay_cost=0.1, max_bundle=4)
    early = orders.take(orders.ordered_min <= 50)
    last = early.ordered_min[-1]
    whole, cut = (set_off_by(last, simulate(o, policy, travel), pace) for o in (orders, early))
    assert (whole.stop == "pickup").any()
    pd.testing.assert_frame_equal(whole, cut, check_exact=True)


@pytest.mark.parametrize("policy", [OWN, AHEAD])
@pytest.mark.parametrize("orders", [stores(2), town(3, orders=300, vendors=9, minutes=200)])
def test_stepping_equals_the_run(policy, orders):
    policy, last = replace(policy, fleet=24, max_hold=20, prep=1), orders.ordered_min[-1]
    dispatcher = Dispatcher(policy, UNIT, stores=orders)
    steps = [dispatcher.step(part, min(close, last)) for part, close in sim.batches(orders, 0.7)]
    day, result = Assignments.join([*steps, dispatcher.finish()]), simulate(orders, policy, UNIT)
    delivered = day.deliveries.delivered_min[day.deliveries.order.argsort()]
    assert delivered.tolist() == result.deliveries().delivered_min.tolist()
    assert day.returns.km.sum() == pytest.approx(result.totals.return_km)


@pytest.mark.parametrize("policy", [OWN, replace(OWN, fleet=90), replace(AHEAD, fleet=90)])
def test_single_orders_from_stores_drive_their_round_trips_with_no_delay(policy):
    orders = stores(3)
    totals = simulate(orders, replace(fair_baseline(policy), max_delay=0), UNIT).totals
    assert totals.total_km == pytest.approx(2 * orders.trip_km.sum())
    assert totals.mean_delay_min == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("policy", [OWN, AHEAD])
@pytest.mark.parametrize("seed", range(6))
def test_three_orders_take_the_shortest_tour_with_its_way_back(policy, seed):
    doors = [tuple(door) for door in np.random.default_rng(seed).uniform(-3, 3, (3, 2))]
    orders = planar(*((0, (0, 0), door) for door in doors))
    tours = ([(0, 0), *each, (0, 0)] for each in permutations(doors))
    shortest = min(sum(map(math.dist, tour, tour[1:])) for tour in tours)
    totals = simulate(orders, replace(policy, delay_cost=0, fleet=1), UNIT).totals
    assert totals.total_km == pytest.approx(shortest)


def test_among_restaurants_with_long_preparation_couriers_mostly_stay_put():
    orders = town(4, orders=900, vendors=150, minutes=300)
    policy = fair_baseline(replace(AHEAD, prep=25, fleet=60))
    assert simulate(orders, policy, UNIT).totals.repositioning_share < 0.03


def test_couriers_are_sent_ahead_to_a_quick_vendor_if_that_is_worth_the_driving():
    # The small vendors among the homes keep this from being a town of stores.
    random = np.random.default_rng(0)
    small = [(n / 4, (9 + n % 5 / 2, n // 5 / 2), (10, 1)) for n in range(25)]
    busy = [(10 + 4 * n, (0, 0), random.uniform((9, 0), (11, 2))) for n in range(100)]
    orders, policy = planar(*small, *busy), replace(AHEAD, max_bundle=1, fleet=25, prep=2)

    def run(**settings):
        return simulate(orders, replace(policy, **settings), UNIT).totals

    ahead, staying = run(delay_cost=5), run(delay_cost=5, reposition="none")
    assert ahead.mean_delay_min < staying.mean_delay_min / 2
    assert ahead.total_km < 1.05 * staying.total_km
    assert run(delay_cost=0.01).return_km < ahead.return_km / 10
    assert run(delay_cost=5, prep=20).return_km < ahead.return_km / 10


def test_the_chance_of_running_short_is_poissons():
    for count in (0, 1, 2, 5, 40, 3000):
        for mean in (0, 0.01, 0.3, 1, 2.5, 6, 38, 3050):
            assert chance_of_more(count, mean) == pytest.approx(poisson.sf(count, mean), abs=0.015)


def regulars(every_min, door=(6, 0)):
    """An hour of orders to one street, and then the order that may be held for the next."""
    past = [(minute, (0, 0), (6, 0.001 * (1 + minute))) for minute in range(0, 60, every_min)]
    return planar(*past, (60, (0, 0), door))


def last_wait_min(orders, **settings):
    policy = replace(OWN, prep=0, fleet=40, max_hold=30, max_bundle=2)
    last = simulate(orders, replace(policy, **settings), UNIT).deliveries().iloc[-1]
    return last.pickup_min - last.ready_min


def test_a_trip_is_held_while_the_expected_saving_outweighs_a_minute():
    # Three orders lie in the hour before the next plan. Each would spare a round trip of 12 km.
    worth = 3 / 60 * 12
    assert last_wait_min(regulars(15), delay_cost=1.05 * worth, max_hold=3) == 0
    assert last_wait_min(regulars(15), delay_cost=0.95 * worth, max_hold=3) > 0
    # No order so far has gone this way.
    assert last_wait_min(regulars(15, door=(-6, 0)), delay_cost=0.1) == 0


@pytest.mark.parametrize("limit", ["max_hold", "max_delay", "pickup_delay", "give_up"])
def test_no_trip_is_held_past_a_limit(limit):
    orders = planar(*((m, (0, 0), (6, 0)) for m in (20, 20, 21, 21, 60)))
    assert last_wait_min(orders, delay_cost=0.01) > 10
    assert last_wait_min(orders, delay_cost=0.01, **{limit: 4 + 6 * (limit == "give_up")}) == 4


def test_a_full_trip_or_a_single_order_is_never_held():
    assert last_wait_min(regulars(15), delay_cost=0.01, max_bundle=1) == 0
    pairs = planar(*((minute // 2 * 20, (0, 0), (6, 0)) for minute in range(8)))
    assert last_wait_min(pairs, delay_cost=0.01) == 0


@pytest.mark.parametrize("seed", range(8))
def test_full_trips_exchange_orders_until_they_are_the_best_pairs(seed):
    doors = [tuple(door) for door in np.random.default_rng(seed).uniform((5, -2), (7, 2), (4, 2))]
    orders = planar(*((0, (0, 0), door) for door in doors))
    routes = ([(0, 0), a, b, (0, 0), c, d, (0, 0)] for a, b, c, d in permutations(doors))
    shortest = min(sum(map(math.dist, route, route[1:])) for route in routes)
    policy = replace(OWN, max_bundle=2, delay_cost=0, max_hold=1, fleet=2, max_delay=10)
    assert simulate(orders, policy, UNIT).totals.total_km == pytest.approx(shortest)


def riders_at(result):
    starts = result.legs().query("stop == 'start'")
    return starts.groupby("x_km").size().tolist()


def test_a_fleet_is_shared_out_by_work_with_one_for_each_store():
    near, far = ([(m, (x, 0), (x, km)) for m in range(60)] for x, km in ((0, 1), (3, 3)))
    orders = planar(*near, *far, (0, (6, 0), (6, 0.01)))
    assert riders_at(simulate(orders, replace(OWN, fleet=23), UNIT)) == [6, 16, 1]
    assert riders_at(simulate(orders, replace(OWN, fleet=3), UNIT)) == [1, 1, 1]


def test_each_store_of_separate_markets_has_a_rider():
    busy = [(minute, (0, 0), (0, 3)) for minute in range(60)]
    orders = planar(*busy, *((5, (100 + x, 0), (100 + x, 1)) for x in range(3)))
    result = simulate(orders, replace(OWN, fleet=6), UNIT)
    assert (riders_at(result), result.totals.undelivered) == ([3, 1, 1, 1], 0)


def two_stores_in_a_mall():
    doors = [(3, 0), (3, 0.1)]
    return sim.Orders.from_arrays(
        [5, 5], [(0, 0)] * 2, doors, vendor_id=["a", "b"], geographic=False
    )


@pytest.mark.parametrize("start", [{}, {"x": 0.0, "y": 1.0}])
def test_a_roster_names_each_shifts_store(start):
    orders = two_stores_in_a_mall()
    shifts = {"courier": ["ana", "bo"], "store": ["b", "a"], "start": "00:00", "end": "04:00"}
    couriers = sim.read_couriers(pd.DataFrame(shifts | start), orders)
    policy = Policy(**replace(OWN, couriers=couriers).to_dict())
    result = simulate(orders, policy, UNIT)
    audit(result, math.dist, 1)
    riders = result.vehicles().courier[result.deliveries().vehicle]
    assert dict(zip(riders, (orders.vendor_ids[v] for v in orders.vendor), strict=True)) == {
        "ana": "b",
        "bo": "a",
    }


def roster(*names):
    stores = {Shift(name, (0, 0), 0, 240): name for name in names}
    return Couriers(tuple(stores), stores)


def test_some_of_a_rosters_shifts_keep_their_stores():
    both = roster("a", "b")
    assert replace(both, shifts=both.shifts[1:]) == roster("b")


@pytest.mark.parametrize(("riders", "off_min"), [(4, 2000), (2, 30)])
def test_a_stores_queue_does_not_touch_another_store(riders, off_min):
    orders = stores(5, orders=900, minutes=600, sites=((0, 0), (8, 0)))
    own = tuple(Shift(f"c{n}", (0, 0), 0, 2000) for n in range(riders))
    runs = (
        simulate(log, replace(OWN, couriers=Couriers(shifts), dropoff_handover=3), UNIT)
        for log, shifts in [
            (orders, (*own, Shift("swamped", (8, 0), 0, off_min))),
            (orders.take(orders.pickup[:, 0] == 0), own),
        ]
    )
    both, alone = (run.deliveries().set_index("order_id").delay_min for run in runs)
    assert not both.drop(alone.index).fillna(999).mean() < 60
    # The search reads the gaps of both stores in blocks, so single plans can differ by chance.
    assert both[alone.index].notna().all()
    assert both[alone.index].mean() == pytest.approx(alone.mean(), rel=0.1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fleet": 1}, "2 stores.*Raise --fleet from 1"),
        ({"couriers": roster("a")}, "no shift at 'b'"),
        ({"couriers": roster("a", "b", "c")}, "not in the log: 'c'"),
        ({"dispatch": "batch"}, "--pool.*needs rolling dispatch"),
        ({"dispatch": "batch", "pool": "city", "max_hold": 5}, "--max-hold.*needs rolling"),
        ({"dispatch": "batch", "pool": "city", "reposition": "anticipate"}, "anticipate.*rolling"),
    ],
)
def test_what_cannot_be_run_says_why(settings, message):
    with pytest.raises(InputError, match=message):
        simulate(two_stores_in_a_mall(), replace(OWN, **settings), UNIT)


def test_a_door_with_no_way_back_stops_only_a_stores_own_rider():
    orders, travel = planar((0, (0, 0), (5, 0)), (30, (0, 0), (1, 0))), Windy(trap_x=3)
    assert math.isfinite(simulate(orders, AHEAD, travel).totals.total_km)
    with pytest.raises(InputError, match="No road leads back"):
        simulate(orders, OWN, travel)


def test_a_generated_town_orders_from_its_nearest_stores():
    orders = sim.generate_stores(19, 76, 6000, seed=1)
    sites = sim.Places(np.unique(orders.pickup, axis=0)).xyz
    away = np.linalg.norm(sim.Places(orders.dropoff).xyz[:, None] - sites, axis=2)
    assert orders.trip_km == pytest.approx(away.min(axis=1), abs=0.005)
    assert (len(sites), orders.synthetic) == (19, True)
    assert len(orders) == pytest.approx(6000, abs=4 * math.sqrt(6000))
    # From the centre of a disc of 4 km² the mean trip is 0.752 km, and of a square 0.765.
    assert orders.trip_km.mean() == pytest.approx(0.76, abs=0.02)
    assert np.bincount(orders.vendor).max() < 1.5 * len(orders) / 19
    longer = sim.generate_stores(19, 76, 6000, seed=1, days=2)
    assert next(longer.by_day()).dropoff.tolist() == orders.dropoff.tolist()
    clumped = sim.generate_stores(19, 76, 6000, seed=1, customers="clustered")
    assert clumped.trip_km.mean() < orders.trip_km.mean()


def test_foresight_is_the_best_pairing_where_that_can_be_found_by_hand():
    orders = planar((0, (0, 0), (5, 0)), (2, (0, 0), (4, 0)), (90, (0, 0), (1, 0)))
    # The pair saves 8 km of 20, for 2 minutes' wait and a handover of 3.
    assert most_saved(orders, 5 / 3) == pytest.approx(0.4)
    assert most_saved(orders, 5 / 6) == pytest.approx(0.2)


def curve(orders, pool):
    """The baseline of a study, and its saving as a function of the added delay."""
    policy = fair_policy(pool=pool, pickup_handover=2, dropoff_handover=3)
    runner = Runner.of(orders, executor=sim.Serial())
    fleet = runner.solve(reference_fleet(orders, fair_baseline(policy), len(orders.vendor_ids)))
    policy = replace(policy, fleet=fleet)
    doubled = replace(policy, fleet=2 * fleet)
    before, ample = runner.totals(Run(fair_baseline(each)) for each in (policy, doubled))
    assert before.mean_delay_min - ample.mean_delay_min < 0.25
    dial = Dial(policy, before)
    runs = runner.solve(dial.free()) | runner.solve(dial.trace(5))
    points = sorted((dial.added_min(run), run.total_km) for run in runs.values())
    assert points[-1][0] >= 10
    return before, lambda minutes: 1 - np.interp(minutes, *np.array(points).T) / before.total_km


@pytest.mark.parametrize("pool", ["city", "vendor"])
def test_a_generated_town_has_a_prompt_baseline_and_stays_under_foresight(pool):
    orders = sim.generate_stores(2, 16, 500)
    before, saving = curve(orders, pool)
    assert before.mean_delay_min < 0.3
    assert before.total_km <= 1.02 * 2 * before.direct_km
    assert saving(0) < 0.05
    assert saving(5) < most_saved(orders, 5 + before.mean_delay_min) + 0.02 * (pool == "city")


@pytest.mark.parametrize("pool", ["city", "vendor"])
@pytest.mark.parametrize("name", ["dark-stores", "supermarkets", "one-store", "thin-stores"])
def test_the_curve_of_a_town_of_stores_reaches_the_reference(name, pool, shared):
    known = json.loads((shared / "reference" / "store-towns.json").read_bytes())[name]
    before, saving = curve(sim.read_orders(shared / "cases" / "stores" / f"{name}.csv"), pool)
    assert before.mean_delay_min < 0.3
    assert before.total_km <= 1.02 * known["single_km"]
    assert saving(0) < 0.05
    for minutes, online in known["online"].items():
        assert saving(float(minutes)) >= online - 0.01
