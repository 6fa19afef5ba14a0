"""Stop at rows that cannot be used, or drop them and say so."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from sim.arrays import Flags, Indices
from sim.errors import InputError
from sim.orders.quality import Dropped, quoted
from sim.orders.table import Orders

_GROUPS_SHOWN = 12


class Screen:
    """The rows of one source that are still good. A row is counted under its first fault only."""

    def __init__(self, source: str, rows: Indices, bad: list[Dropped]) -> None:
        self.source, self.rows, self._bad = source, rows, bad
        self.good = np.ones(len(rows), bool)

    def flag(self, faulty: Flags, reason: str, example: Callable[[int], str]) -> None:
        """Record the `faulty` rows. `example` describes the row at a position."""
        found = np.flatnonzero(faulty & self.good)
        if len(found):
            found = found[np.argsort(self.rows[found], kind="stable")]
            rows = tuple(self.rows[found].tolist())
            self._bad.append(Dropped(self.source, reason, rows, example(int(found[0]))))
            self.good[found] = False


def check_bad_rows(bad: Sequence[Dropped], left: int, drop_invalid: bool) -> None:
    """Raise the standard error, unless the rows may be dropped and `left` good ones remain."""
    if not bad or (drop_invalid and left):
        return
    count = sum(len(group.rows) for group in bad)
    lines = [f"{count:,} of {count + left:,} rows cannot be used:"]
    lines += [f"  {group.summary()}" for group in bad[:_GROUPS_SHOWN]]
    if len(bad) > _GROUPS_SHOWN:
        lines.append(f"  and {len(bad) - _GROUPS_SHOWN:,} more groups")
    if left:
        lines.append("Correct them, or pass --drop-invalid to go on without them.")
    else:
        lines.append(
            "--drop-invalid would leave nothing. Correct them, or if a column was taken for "
            "the wrong role, set it with --column ROLE=NAME."
        )
    raise InputError("\n".join(lines))


def reject(orders: Orders, faults: Mapping[str, Flags], drop_invalid: bool = False) -> Orders:
    """Treat as bad rows the orders that each mask of `faults` marks, for the reason in its key.

    Raises the reader's own error or, with `drop_invalid`, returns the other orders with the
    dropped ones recorded in `quality`. Orders that came from no file are numbered from 1.
    """
    if not any(mask.any() for mask in faults.values()):
        return orders
    rows = np.arange(1, len(orders) + 1, dtype=np.int32) if orders.row is None else orders.row
    source = np.zeros(len(orders), np.int32) if orders.source is None else orders.source
    marked = np.logical_or.reduce(list(faults.values()))
    bad: list[Dropped] = []
    for index in np.unique(source[marked]):
        screen = Screen(orders.sources[index] if orders.sources else "orders", rows, bad)
        for reason, mask in faults.items():
            screen.flag(mask & (source == index), reason, lambda at: _describe(orders, at))
    check_bad_rows(bad, int((~marked).sum()), drop_invalid)
    return replace(orders.take(~marked), quality=orders.quality.with_dropped(*bad))


def _describe(orders: Orders, at: int) -> str:
    start, end = (tuple(point[at].tolist()) for point in (orders.pickup, orders.dropoff))
    return f"order {quoted(orders.order_id[at])} from {start} to {end}"
