"""Cover the wanted legs with tables that cost the server little.

A table costs mostly by its places, each of which is snapped and searched from, and little by its
cells. So legs that share places belong in one table, and unrelated legs in many small ones.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.intp]
# Costs are counted in snapped places.
_REQUEST = 15.0
_SEARCH = 0.3


class Block(NamedTuple):
    """A table from `sources` to `targets`; wanted leg `legs[i]` is its cell `row[i], column[i]`."""

    sources: Rows
    targets: Rows
    legs: Rows
    row: Rows
    column: Rows

    def part(self, keep: NDArray[np.bool_]) -> Self:
        """The smallest table that holds the chosen legs."""
        kept = keep.nonzero()[0]
        rows, row = _compact(self.row[kept], len(self.sources))
        columns, column = _compact(self.column[kept], len(self.targets))
        return type(self)(self.sources[rows], self.targets[columns], self.legs[kept], row, column)


@dataclass(frozen=True)
class Limits:
    """The tables that a server takes, and what their cells cost.

    Attributes:
        side: Most sources, and most destinations.
        cells_per_place: How many cells cost as much as one place.
        wide: Tables are padded to at least as many columns as rows.
    """

    side: int
    cells_per_place: float
    wide: bool

    def shape(self, rows: int, columns: int) -> tuple[int, int]:
        """The shape in which a table is asked.

        A multi-level server searches a single row or column in another way, and a tall table
        backwards, either of which can round a leg differently.
        """
        return max(rows, 2), max(columns, 2, rows if self.wide else 0)

    def cost(self, block: Block) -> float:
        rows, columns = self.shape(len(block.sources), len(block.targets))
        places = len({*block.sources.tolist(), *block.targets.tolist()})
        searches = _SEARCH * (rows + columns)
        return _REQUEST + places + searches + rows * columns / self.cells_per_place


def plan(origin: Rows, destination: Rows, limits: Limits) -> list[Block]:
    """Tables that hold each leg once."""
    count = int(max(origin.max(), destination.max())) + 1
    small = count <= min(_REQUEST, limits.side)
    order = np.arange(count) if small else _neighbours_together(origin, destination, count)
    rank = np.empty(count, np.intp)
    rank[order] = np.arange(count)
    (sources, row), (targets, column) = (
        _compact(rank[end], count) for end in (origin, destination)
    )
    whole = Block(sources, targets, np.arange(len(origin)), row, column)
    blocks = _divide(whole, limits)
    return [b._replace(sources=order[b.sources], targets=order[b.targets]) for b in blocks]


def _divide(block: Block, limits: Limits) -> list[Block]:
    rows, columns = len(block.sources), len(block.targets)
    fits = max(rows, columns) <= limits.side
    if fits and rows + columns <= 2 * _REQUEST:
        return [block]
    halves = _halve(block)
    if fits and sum(map(limits.cost, halves)) >= limits.cost(block):
        return [block]
    return [part for half in halves for part in _divide(half, limits)]


def _halve(block: Block) -> tuple[Block, Block]:
    rows, columns = len(block.sources), len(block.targets)
    first = block.row < rows // 2 if rows >= columns else block.column < columns // 2
    if len(block.legs) <= 2 * (rows + columns):
        # Few legs a place: keep each place with all its legs, to and from.
        later = np.maximum(block.sources[block.row], block.targets[block.column])
        if (earlier := later < np.sort(later)[len(later) // 2]).sum() >= len(later) / 4:
            first = earlier
    return block.part(first), block.part(~first)


def _compact(labels: Rows, count: int) -> tuple[Rows, Rows]:
    """As `np.unique` with the inverse, for labels below `count`, without a sort."""
    used = np.zeros(count, bool)
    used[labels] = True
    return np.flatnonzero(used), (np.cumsum(used) - 1)[labels]


def _neighbours_together(origin: Rows, destination: Rows, count: int) -> Rows:
    """The places in an order that keeps those with legs between them close."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    legs = csr_array((np.ones(len(origin), bool), (origin, destination)), (count, count))
    return reverse_cuthill_mckee(legs).astype(np.intp)
