"""PyVRP, which plans with every order known in advance.

It gets our capacity, pickup windows and travel model, and may delay an order as much as we did.
It has no batches and no radii, and may mix pickups with drop-offs.
"""

import time

import numpy as np
import pyvrp
from pyvrp.stop import FirstFeasible, MaxRuntime

from benchmarks.peers import Outcome
from sim.orders.table import Orders
from sim.places import crow_km
from sim.policy import Policy
from sim.travel.straight import StraightLine

# What a vehicle costs it, so that it does not save distance by starting a new one at every door.
_VEHICLE_METRES = 10_000


def run_pyvrp(
    orders: Orders,
    policy: Policy,
    travel: StraightLine,
    *,
    worst_delay_min: float,
    search_seconds: float,
) -> tuple[Outcome, Outcome]:
    """Its first feasible solution, and its best after a search. Building matrices is not timed.

    Its fleet is not capped: held to ours, it finds no feasible solution in a minute.
    """
    size = len(orders)
    points = np.concatenate((orders.pickup, orders.dropoff))
    # Location 0 is a depot at no distance from anywhere: vehicles appear at a door, as ours do.
    km = np.pad(travel.detour * crow_km(points[:, None], points[None]), (1, 0))
    metres, seconds = (np.rint(km * unit).astype(np.int64) for unit in (1000, 3600 / travel.speed))
    ready = np.rint(60 * (orders.ordered_min + float(policy.prep))).astype(int).tolist()
    shipments = [
        pyvrp.Shipment(
            1 + i,
            1 + size + i,
            pickup_tw_early=ready[i],
            pickup_tw_late=ready[i] + round(60 * policy.pickup_delay),
            delivery_tw_late=ready[i] + seconds[1 + i, 1 + size + i] + round(60 * worst_delay_min),
            amount=[1],
        )
        for i in range(size)
    ]
    locations = [pyvrp.Location(x, y) for x, y in (points[0], *points)]

    kinds = [pyvrp.VehicleType(size, [policy.max_bundle], fixed_cost=_VEHICLE_METRES)]
    data = pyvrp.ProblemData(
        locations, [], [pyvrp.Depot(0)], kinds, [metres], [seconds], shipments=shipments
    )

    def solve(stop: pyvrp.stop.StoppingCriterion) -> Outcome:
        started = time.process_time()
        best = pyvrp.solve(data, stop, seed=0, collect_stats=False).best
        if not best.is_feasible():
            raise RuntimeError("PyVRP found no feasible solution; give it a longer search.")
        return Outcome(time.process_time() - started, best.distance() / 1000, best.num_routes())

    return solve(FirstFeasible()), solve(MaxRuntime(search_seconds))
