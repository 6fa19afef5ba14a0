"""Clique partition by the heuristic of Bhasker and Samad (1991).

The order with the fewest links merges with the neighbour that shares most of its neighbours (on a
tie, the one with fewer links), and keeps only the shared ones. When none is left, it is a clique.
"""

import numpy as np

from sim.arrays import Flags, Indices
from sim.bundling.components import components
from sim.compiled import in_place, inner, unsigned, wide


def partition_cliques(start: Indices, partner: Indices, usable: Flags) -> Indices:
    """Label each order with one member of its clique over the `usable` links."""
    clique = np.arange(len(start) - 1, dtype=np.int32)
    counts = [np.zeros(len(clique), np.int32) for _ in range(4)]
    _partition(start, partner, usable, *components(start, partner, usable), clique, *counts)
    return clique


@in_place
def _partition(
    start: Indices,
    partner: Indices,
    usable: Flags,
    orders: Indices,
    bounds: Indices,
    clique: Indices,
    degree: Indices,
    merged: Indices,
    linked: Indices,
    shared: Indices,
) -> None:
    for order in range(len(clique)):
        for link in range(unsigned(start[order]), unsigned(start[order + 1])):
            degree[order] += usable[link]
    for part in range(len(bounds) - 1):
        while True:
            seed = wide(-1)
            for order in orders[bounds[part] : bounds[part + 1]]:
                if degree[order] > 0 and (
                    seed < 0 or (degree[order], order) < (degree[seed], np.int32(seed))
                ):
                    seed = order
            if seed < 0:
                break
            count = _grow(start, partner, usable, degree, seed, merged, linked, shared)
            for member in merged[:count]:
                clique[member], degree[member] = seed, 0
                _add_to_neighbours(start, partner, usable, member, degree, wide(-1))


@inner
def _grow(
    start: Indices,
    partner: Indices,
    usable: Flags,
    degree: Indices,
    seed: int,
    merged: Indices,
    linked: Indices,
    shared: Indices,
) -> int:
    """Put the clique grown from `seed` in `merged`, and return its size.

    The candidates wait behind the clique in `merged`. For each of them, `linked` counts its links
    into the clique and `shared` its links to other candidates.
    """
    merged[0] = seed
    count = end = 1
    for link in range(start[seed], start[seed + 1]):
        if usable[link] and degree[partner[link]] > 0:
            merged[end] = partner[link]
            linked[merged[end]], shared[merged[end]] = 1, 0
            end += 1
    for order in merged[count:end]:
        _add_to_neighbours(start, partner, usable, order, shared, wide(1))
    while count < end:
        best = count
        for slot in range(count + 1, end):
            a, b = merged[slot], merged[best]
            if (shared[b], degree[a], a) < (shared[a], degree[b], b):
                best = slot
        merged[count], merged[best] = merged[best], merged[count]
        _add_to_neighbours(start, partner, usable, merged[count], linked, wide(1))
        _add_to_neighbours(start, partner, usable, merged[count], shared, wide(-1))
        count += 1
        for slot in range(end - 1, count - 1, -1):
            if linked[merged[slot]] < count:
                _add_to_neighbours(start, partner, usable, merged[slot], shared, wide(-1))
                end -= 1
                merged[slot] = merged[end]
    return count


@inner
def _add_to_neighbours(
    start: Indices, partner: Indices, usable: Flags, order: int, counts: Indices, change: int
) -> None:
    for link in range(unsigned(start[order]), unsigned(start[order + 1])):
        counts[unsigned(partner[link])] += change * usable[link]
