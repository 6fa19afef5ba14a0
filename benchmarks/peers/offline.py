"""PyVRP, which plans with every order known in advance.

It gets our capacity, pickup windows, cap on delay and travel model.
"""

import time

import numpy as np
import pyvrp
from pyvrp.stop import FirstFeasible

from benchmarks.peers import Outcome
from sim.places import crow_km
from sim.result import Result
from sim.travel.straight import StraightLine

# What a free vehicle costs it, so that it does not save distance by starting one at every door.
_VEHICLE_METRES = 10_000


def run_pyvrp(ours: Result, travel: StraightLine, search_seconds: float) -> tuple[Outcome, Outcome]:
    """Its first feasible solution with any fleet, and its best with the couriers of `ours`.

    Held to those couriers it finds no feasible solution in a minute, so that search starts from
    our routes. Building matrices is not timed.
    """
    orders, policy, size = ours.orders, ours.policy, len(ours.orders)
    points = np.concatenate((orders.pickup, orders.dropoff))
    # Location 0 is at no distance from anywhere. Every route ends there, and free ones start there.
    km = np.pad(travel.detour * crow_km(points[:, None], points[None]), (1, 0))
    metres, seconds = np.rint(1000 * km).astype(int), (km * 3600 / travel.speed).astype(int)
    ready = np.rint(60 * (orders.ordered_min + float(policy.prep))).astype(int).tolist()
    cap = round(60 * policy.max_delay) + 1
    shipments = [
        pyvrp.Shipment(
            1 + i,
            1 + size + i,
            pickup_tw_early=ready[i],
            pickup_tw_late=ready[i] + round(60 * policy.pickup_delay),
            delivery_tw_late=ready[i] + seconds[1 + i, 1 + size + i] + cap,
            amount=[1],
        )
        for i in range(size)
    ]
    locations = [pyvrp.Location(x, y) for x, y in (points[0], *points)]

    def problem(kinds: list[pyvrp.VehicleType]) -> pyvrp.ProblemData:
        depots = [pyvrp.Depot(i) for i in range(kinds[-1].start_depot + 1)]
        return pyvrp.ProblemData(
            locations, [], depots, kinds, [metres], [seconds], shipments=shipments
        )

    def solve(data: pyvrp.ProblemData, stop, start: pyvrp.Solution | None = None) -> Outcome:
        started = time.process_time()
        best = pyvrp.solve(data, stop, seed=0, collect_stats=False, initial_solution=start).best
        if not best.is_feasible():
            raise RuntimeError("PyVRP found no feasible solution; give it a longer search.")
        return Outcome(time.process_time() - started, best.distance() / 1000, best.num_routes())

    free = problem([pyvrp.VehicleType(size, [policy.max_bundle], fixed_cost=_VEHICLE_METRES)])
    fixed = problem(
        [
            pyvrp.VehicleType(
                1, [policy.max_bundle], 1 + i, tw_early=int(60 * orders.ordered_min[i])
            )
            for i in range(policy.fleet)
        ]
    )
    row = {name: i for i, name in enumerate(orders.order_id.tolist())}
    kind = {"pickup": pyvrp.ActivityType.PICKUP, "dropoff": pyvrp.ActivityType.DELIVERY}
    routes = [
        pyvrp.Route(
            fixed, [pyvrp.Activity(kind[s.stop], row[s.order_id]) for s in stops.itertuples()], v
        )
        for v, stops in ours.legs().dropna(subset="order_id").groupby("vehicle")
    ]
    start = pyvrp.Solution(fixed, routes)
    first = solve(free, FirstFeasible())
    # PyVRP's own limit is on wall time, which a busy machine would cut short.
    until = time.process_time() + search_seconds
    return first, solve(fixed, lambda cost: time.process_time() > until, start)
