"""Which days of a long log a study simulates."""

from dataclasses import replace

import numpy as np

from sim.arrays import Indices
from sim.orders.table import Orders

# A day costs its orders plus a fixed price for each batch, which is what a sparse day pays for.
_ORDERS_WORTH_A_BATCH = 15
_BATCHES_A_DAY = 200
# About eight days of 25,000 orders, or two months of 300 a day.
WORK_LIMIT = 225_000


def representative_days(orders: Orders, max_days: int | None = None) -> Orders:
    """The whole log if it is short enough, else whole days that span it from quiet to busy.

    The days are ranked by their orders and cut into equal groups, and each group gives its middle
    day, so that the mean day stays close to the log's.
    """
    counts = np.bincount(orders.day, minlength=len(orders.days))
    used = np.flatnonzero(counts)
    if max_days is None:
        work = counts + _ORDERS_WORTH_A_BATCH * np.minimum(counts, _BATCHES_A_DAY)
        max_days = max(int(WORK_LIMIT / work[used].mean()), 1)
    if len(used) <= max_days:
        return orders
    ranked = used[np.argsort(counts[used], kind="stable")]
    middles = ((np.arange(max_days) + 0.5) * len(used) / max_days).astype(int)
    return _only(orders, np.sort(ranked[middles]))


def _only(orders: Orders, days: Indices) -> Orders:
    kept = orders.take(np.isin(orders.day, days))
    return replace(
        kept,
        day=np.searchsorted(days, kept.day).astype(np.int32),
        days=tuple(orders.days[day] for day in days),
        observed_min=tuple(orders.observed_min[day] for day in days),
    )
