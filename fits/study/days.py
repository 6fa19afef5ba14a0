"""Which days of a long log a study simulates."""

from dataclasses import replace

import numpy as np

from sim.arrays import Indices
from sim.orders.table import Orders
from sim.travel.model import Travel
from sim.travel.straight import StraightLine

# A day costs its orders plus a fixed price for each batch, which is what a sparse day pays for.
_ORDERS_WORTH_A_BATCH = 15
_BATCHES_A_DAY = 200
# The decision's many runs take two days of 25,000 orders, or three weeks of 300. Those that vary
# its assumptions take a part of that, and the validation's few quick ones far more.
DECISION_WORK = 70_000
SHORT_WORK = 10_000
VALIDATION_WORK = 720_000
_RUSH_ORDERS = 5_000
_ROADS_COST = 3


def work_a_day(orders: Orders, travel: Travel) -> float:
    """What one run of the log's mean day costs, in orders of a dense city on straight lines."""
    counts = np.bincount(orders.day)
    counts = counts[counts > 0]
    cost = np.mean(counts + _ORDERS_WORTH_A_BATCH * np.minimum(counts, _BATCHES_A_DAY))
    return float(cost) * (1 if isinstance(travel, StraightLine) else _ROADS_COST)


def work(orders: Orders, travel: Travel) -> float:
    return work_a_day(orders, travel) * np.count_nonzero(np.bincount(orders.day))


def affordable_days(orders: Orders, most_work: float, travel: Travel) -> int:
    return max(int(most_work / work_a_day(orders, travel)), 1)


def days_within(orders: Orders, most_work: float, travel: Travel) -> Orders:
    return representative_days(orders, affordable_days(orders, most_work, travel))


def short_runs(orders: Orders, travel: Travel) -> Orders:
    """The orders for slow runs that must be many: a few days, or the busiest hours of one."""
    days = days_within(orders, SHORT_WORK, travel)
    if work(days, travel) <= SHORT_WORK or len(days) <= _RUSH_ORDERS:
        return days
    lasting = days.ordered_min[_RUSH_ORDERS:] - days.ordered_min[:-_RUSH_ORDERS]
    first = int(lasting.argmin())
    return days.take(slice(first, first + _RUSH_ORDERS))


def representative_days(orders: Orders, max_days: int) -> Orders:
    """The whole log if it is short enough, else whole days that span it from quiet to busy.

    The days are ranked by their orders and cut into equal groups, and each group gives its middle
    day, so that the mean day stays close to the log's.
    """
    counts = np.bincount(orders.day, minlength=len(orders.days))
    used = np.flatnonzero(counts)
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
