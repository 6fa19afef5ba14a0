"""What one would write first: greedy same-vendor pairs and a dense assignment, in NumPy and SciPy.

It does not reposition vehicles.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.clock import cpu_seconds
from benchmarks.peers import Outcome
from sim.arrays import Floats
from sim.orders.table import Orders
from sim.places import crow_km
from sim.policy import Policy
from sim.run import batches
from sim.travel.straight import StraightLine

_FORBIDDEN = 1e6


def run_plain(orders: Orders, policy: Policy, travel: StraightLine) -> Outcome:
    seconds, (km, fleet) = cpu_seconds(lambda: _day(orders, policy, travel))
    return Outcome(seconds, km, fleet)


def _day(orders: Orders, policy: Policy, travel: StraightLine) -> tuple[float, int]:
    pace = 60 / travel.speed
    position, free, total = np.empty((0, 2)), np.empty(0), 0.0
    for batch, close in batches(orders, policy.batch):
        near, far, route = _pair(batch, policy.customer_radius)
        route = route * travel.detour
        ready = batch.ordered_min + float(policy.prep)
        deadline = np.minimum(ready[near], ready[far]) + policy.pickup_delay
        approach = travel.detour * crow_km(batch.pickup[near, None], position[None])
        arrival = np.maximum(free, close) + approach * pace
        cost = np.where(arrival <= deadline[:, None], approach, _FORBIDDEN)
        trip, vehicle = linear_sum_assignment(cost)
        served = cost[trip, vehicle] < _FORBIDDEN
        trip, vehicle = trip[served], vehicle[served]
        leave = np.maximum(np.maximum(ready[near], ready[far]), close)
        leave[trip] = np.maximum(leave[trip], arrival[trip, vehicle])
        done, end = leave + route * pace, batch.dropoff[far]
        position[vehicle], free[vehicle] = end[trip], done[trip]
        new = np.ones(len(near), bool)
        new[trip] = False
        position, free = np.concatenate((position, end[new])), np.concatenate((free, done[new]))
        total += route.sum() + approach[trip, vehicle].sum()
    return total, len(free)


def _pair(batch: Orders, customer_radius: float) -> tuple[np.ndarray, np.ndarray, Floats]:
    """For each trip: the order delivered first, the one delivered last, and its crow-flies km."""
    direct = batch.trip_km
    a, b = np.nonzero(np.triu(batch.vendor[:, None] == batch.vendor, 1))
    between = crow_km(batch.dropoff[a], batch.dropoff[b])
    a, b = np.where(direct[a] <= direct[b], (a, b), (b, a))
    saving = np.where(between <= customer_radius, direct[b] - between, 0)
    single, pairs = np.ones(len(batch), bool), []
    for pair in np.argsort(-saving)[: np.count_nonzero(saving > 1e-9)]:
        if single[a[pair]] and single[b[pair]]:
            single[a[pair]] = single[b[pair]] = False
            pairs.append(pair)
    near, far = (np.concatenate((end[pairs], np.flatnonzero(single))) for end in (a, b))
    return near, far, direct[near] + np.concatenate((between[pairs], np.zeros(single.sum())))
