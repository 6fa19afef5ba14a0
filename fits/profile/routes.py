"""Shortest routes through two or three orders, as the crow flies, with the pickups first.

These are measurements of geometry: nothing here chooses which orders travel together.
"""

from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np

from sim.arrays import Floats

LEAST_SAVING_KM = 1e-9


class Routes(NamedTuple):
    """For each group of orders, in km.

    Attributes:
        trip: Mean length of the members' own trips.
        length: The shortest route through all pickups and then all customers.
        gather: The part of it between vendors.
        detour: The mean, over the members, of the way from the last vendor to the customer less
            their own trip. It can be negative where the vendors differ.
    """

    trip: Floats
    length: Floats
    gather: Floats
    detour: Floats

    def saving(self, size: int) -> Floats:
        """The members' own trips less the route."""
        return size * self.trip - self.length


def positions(points: Floats, members: np.ndarray) -> Floats:
    """Rows of `points`, picked by (member, group), as (member, coordinate, group)."""
    return np.ascontiguousarray(points.take(members, axis=0).swapaxes(1, 2))


def apart(a: Floats, b: Floats) -> Floats:
    """Distances between Cartesian points, whose coordinates run along the first axis."""
    step = a - b
    return np.sqrt(np.einsum("cg,cg->g", step, step))


def shortest_routes(pickups: Floats, dropoffs: Floats) -> Routes:
    """Routes of groups given as arrays of (member, coordinate, group)."""
    size = len(pickups)
    gather, _ = _paths(pickups)
    scatter, scatter_ridden = _paths(dropoffs)
    cross = np.array([[apart(start, end) for end in dropoffs] for start in pickups])
    trip = np.trace(cross) / size
    lengths = (gather[:, None] + cross + scatter[None, :]).reshape(size * size, -1)
    best = lengths.argmin(axis=0)
    last, first = np.divmod(best, size)
    group = np.arange(len(best))
    ridden = cross[last, first, group] + scatter_ridden[first, group]
    return Routes(trip, lengths[best, group], gather[last, group], ridden - trip)


def _paths(points: Floats) -> tuple[Floats, Floats]:
    """From each point, the shortest path through the rest and the mean distance along it."""
    size = len(points)
    step = {}
    for a, b in combinations(range(size), 2):
        step[a, b] = step[b, a] = apart(points[a], points[b])
    length = np.full((size, points.shape[-1]), np.inf)
    along = np.zeros_like(length)
    for path in permutations(range(size)):
        legs = [step[leg] for leg in pairwise(path)]
        total = sum(legs)
        mean = sum(leg * (size - 1 - rank) for rank, leg in enumerate(legs)) / size
        along[path[0]] = np.where(total < length[path[0]], mean, along[path[0]])
        length[path[0]] = np.minimum(total, length[path[0]])
    return length, along
