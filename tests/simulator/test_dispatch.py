from itertools import product

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from sim.dispatch import Assignments, Dispatcher, busiest_vendors
from sim.dispatch.approach import choose_vehicles
from sim.dispatch.matching import match
from sim.errors import InputError
from sim.places import Places
from sim.policy import Policy
from sim.run import simulate
from sim.totals import Totals
from sim.travel.straight import StraightLine
from tests.simulator.checker import crow
from tests.simulator.towns import UNIT, Windy, planar, town


def matched(cost):
    """How many rows `match` serves, and at what cost; a negative cost is no edge."""
    rows, columns = cost.shape
    start = (np.arange(rows + 1) * columns).astype(np.int32)
    column = np.tile(np.arange(columns, dtype=np.int32), rows)
    taken = match(start, column, cost.ravel(), columns)
    taken = taken[taken >= 0]
    assert len(set(column[taken])) == len(taken)
    assert (cost.ravel()[taken] >= 0).all()
    return len(taken), cost.ravel()[taken].sum()


def dense(cost):
    chosen = cost[linear_sum_assignment(np.where(cost < 0, 1e7, cost))]
    return (chosen >= 0).sum(), chosen[chosen >= 0].sum()


def test_matching_equals_brute_force_with_ties_and_zero_costs():
    random = np.random.default_rng(0)
    for _ in range(300):
        cost = random.integers(-3, 5, random.integers(1, 5, 2))
        options = []
        for choice in product(range(-1, cost.shape[1]), repeat=len(cost)):
            pairs = {column: cost[row, column] for row, column in enumerate(choice) if column >= 0}
            if len(pairs) == len(choice) - choice.count(-1) and min(pairs.values(), default=0) >= 0:
                options.append((len(pairs), sum(pairs.values())))
        assert matched(cost) == max(options, key=lambda option: (option[0], -option[1]))


@pytest.mark.parametrize("density", [0.02, 0.1, 1.0])
def test_matching_equals_the_dense_solver_on_larger_cases(density):
    random = np.random.default_rng(1)
    for _ in range(40):
        shape = random.integers(20, 90, 2)
        cost = np.where(random.random(shape) < density, random.integers(0, 50, shape), -1)
        assert matched(cost) == dense(cost)


@pytest.mark.parametrize("centre", [(0, 0), (6.2, -75.6), (69.6, 19), (-17, 179.99), (45, 45)])
def test_the_spatial_index_loses_no_vehicle(centre):
    random = np.random.default_rng(2)
    points = centre + random.normal(0, 0.04, (160, 2))
    free, latest = random.uniform(-10, 8, 100), random.uniform(0, 12, 60)
    chosen = choose_vehicles(Places(points), free, latest, 0.0, StraightLine(30, 1.2), 0.8)
    km = np.array([[1.2 * crow(v, door) for v in points[:100]] for door in points[100:]])
    count, least = dense(np.where(np.maximum(free, 0) + km * 1.6 <= latest[:, None], km, -1))
    assert 0 < count < 60
    assert (chosen.vehicle >= 0).sum() == count
    assert chosen.km.sum() == pytest.approx(least, abs=1e-4)


def test_stepping_through_every_batch_equals_the_run():
    orders, policy = town(0, orders=40, minutes=200), Policy()
    dispatcher = Dispatcher(policy, return_locations=busiest_vendors(orders))
    number = np.ceil(orders.ordered_min / 5)
    steps = [dispatcher.step(orders.take(number == h), 5 * h) for h in range(int(number[-1]) + 1)]
    totals = simulate(orders, policy).totals
    assert Totals.of_day(Assignments.join(steps), policy).to_dict()["total_km"] == pytest.approx(
        totals.total_km
    )
    assert dispatcher.fleet == totals.fleet


def test_a_step_refuses_the_past_and_the_future():
    orders, dispatcher = planar((7, (0, 0), (1, 0))), Dispatcher(Policy())
    with pytest.raises(InputError, match="after its batch closes"):
        dispatcher.step(orders, 5)
    dispatcher.step(orders, 10)
    with pytest.raises(InputError, match="order of time"):
        dispatcher.step(orders, 8)


@pytest.mark.parametrize(
    ("trip_km", "second_order", "stops"),
    [
        (12, 40, [("return", 6 + 12 + 12, 12), ("pickup", 45, 0)]),
        (3, 14, [("pickup", 19, 3)]),
        (3, 200, [("return", 6 + 3 + 10 + 3, 3), ("pickup", 205, 0)]),
    ],
    ids=["far: at once", "near: new work first", "near: after idling, once"],
)
def test_repositioning_follows_the_papers_two_cases(trip_km, second_order, stops):
    orders = planar((1, (0, 0), (trip_km, 0)), (second_order, (0, 0), (1, 0)))
    result = simulate(orders, Policy(), UNIT)
    legs = result.legs()
    assert list(zip(legs.stop, legs.at_min, legs.km, strict=True))[2:-1] == stops
    assert result.totals.service_km == 2 * trip_km


def test_an_idle_vehicle_is_offered_one_batch_before_it_is_sent_back():
    orders = planar((19, (0, 0), (3, 0)), (20, (0, 0), (3, 0)), (39, (3, 0), (4, 0)))
    policy = Policy(batch=20, pickup_delay=22)
    assert simulate(orders, policy, UNIT).totals.service_km == 0


def test_a_far_vehicle_is_not_offered_work_before_it_has_returned():
    orders = planar((1, (0, 0), (12, 0)), (2, (0, 0), (0, 1)), (19, (12, 0), (13, 0)))
    assert simulate(orders, Policy(pickup_delay=5), UNIT).totals.fleet == 3


def test_return_locations_are_the_fewest_vendors_with_the_share():
    orders = planar(*[(1, (x, 0), (9, 9)) for x in (5, 5, 5, 2, 2, 1, 0, 3, 4, 6)])
    assert busiest_vendors(orders, 0.5).coordinates[:, 0].tolist() == [5, 2]
    assert len(busiest_vendors(orders, 0).coordinates) == 0


def test_a_vehicle_with_no_way_out_stays_and_an_order_with_no_way_is_an_error():
    orders = planar((1, (0, 0), (3, 0)), (60, (0, 0), (1, 0)))
    totals = simulate(orders, travel=Windy(trap_x=2)).totals
    assert (totals.fleet, totals.service_km) == (2, 0)
    with pytest.raises(InputError, match="No way leads"):
        simulate(orders, travel=Windy(trap_x=-1))
