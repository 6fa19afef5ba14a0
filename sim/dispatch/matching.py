"""Sparse assignment: as many rows as possible first, then the least total cost.

SciPy's solvers are slower on these problems (benchmarks/assignment.py), and break ties otherwise.
This is the shortest augmenting path method, on whole-number costs.
"""

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Indices
from sim.compiled import in_place, unsigned, wide

UNMATCHED = -1
_FAR = np.iinfo(np.int64).max


def match(start: Indices, column: Indices, cost: NDArray[np.int64], columns: int) -> Indices:
    """The edge that each row takes, or `UNMATCHED`.

    Row r has the edges `start[r]:start[r + 1]`, each to a `column`. An edge with a negative cost
    is forbidden.
    """
    rows = len(start) - 1
    taken, row_price = np.empty(rows, np.int32), np.zeros(rows, np.int64)
    links, prices = np.empty((4, columns), np.int32), np.zeros((2, columns), np.int64)
    _augment(start, column, cost, taken, row_price, links, prices)
    return taken


@in_place
def _augment(
    start: Indices,
    column: Indices,
    cost: NDArray[np.int64],
    taken: Indices,
    row_price: NDArray[np.int64],
    links: Indices,
    prices: NDArray[np.int64],
) -> None:
    # `reached` holds the owned columns that a search has reached; the settled ones come first.
    owner, via_row, via_edge, reached = links[0], links[1], links[2], links[3]
    rows, discount, distance = len(taken), prices[0], prices[1]
    for each in range(len(owner)):
        owner[each], distance[each] = UNMATCHED, _FAR
    # Leaving a row out costs more than any change among the other rows can gain.
    penalty = 0
    for edge in range(len(cost)):
        penalty = cost[edge] if cost[edge] > penalty else penalty
    penalty = penalty * (rows + 1) + 1
    for root in range(rows):
        row, base, settled, count, taken[root] = root, 0, 0, 0, UNMATCHED
        # The cheapest ending so far: `end_row` takes `end_edge` to a free column, or is left out.
        best, end_row, end_edge = _FAR, root, UNMATCHED
        while True:
            offset = base - row_price[row]
            if offset + penalty < best:
                best, end_row, end_edge = offset + penalty, row, UNMATCHED
            for at in range(unsigned(start[row]), unsigned(start[row + 1])):
                target, edge = unsigned(column[at]), wide(at)
                length = offset + cost[at] + discount[target]
                if (length >= best) | (length >= distance[target]) | (cost[at] < 0):
                    continue
                if owner[target] == UNMATCHED:
                    best, end_row, end_edge = length, row, edge
                else:
                    if distance[target] == _FAR:
                        reached[count] = target
                        count += 1
                    distance[target], via_row[target], via_edge[target] = length, row, edge
            nearest, base = -1, best
            for slot in range(settled, count):
                if distance[reached[slot]] < base:
                    nearest, base = slot, distance[reached[slot]]
            if nearest < 0:
                break
            reached[settled], reached[nearest] = reached[nearest], reached[settled]
            row = owner[reached[settled]]
            settled += 1

        row_price[root] = best
        for slot in range(count):
            target = reached[slot]
            if slot < settled:
                row_price[owner[target]] += best - distance[target]
                discount[target] += best - distance[target]
            distance[target] = _FAR
        row, edge = end_row, end_edge
        while True:
            given_up, taken[row] = taken[row], edge
            if edge != UNMATCHED:
                owner[column[edge]] = row
            if row == root:
                break
            row, edge = via_row[column[given_up]], via_edge[column[given_up]]
