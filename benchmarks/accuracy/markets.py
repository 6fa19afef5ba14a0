"""Markets of 300 to 48,000 orders a day, on which the constants of empty driving are fitted.

They are the public logs, thinned, cropped and laid over each other, and some synthetic towns.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy.cases import RAPPI_DAYS, log
from benchmarks.towns import draw_town
from fits.synthetic import synthetic_dubai
from sim.orders.table import Orders

TOWNS = 12


class Market(NamedTuple):
    """A log, and the city that it was made from."""

    name: str
    city: str
    orders: Orders


def markets() -> Iterator[Market]:
    for day in RAPPI_DAYS:
        yield Market(day, day[:-2], log(day))
    for city in ("grubhub", "eleme", "cornershop"):
        yield Market(city, city, log(city))
    for city, orders, days in (
        ("medellin", 48_000, 1),
        ("medellin", 1200, 3),
        ("cali", 23_000, 1),
        ("cali", 2200, 2),
        ("cali", 800, 4),
        ("bucaramanga", 1000, 4),
        ("bucaramanga", 500, 5),
        ("grubhub", 1000, 3),
        ("wolt", 3000, 1),
        ("wolt", 300, 6),
    ):
        yield Market(f"{city} at {orders:,}", city, _redrawn(log(city), orders, days))
    for city, south, north, orders, days in (
        ("cali", 0.7, 0.99, 500, 4),
        ("cali", 0.01, 0.35, 900, 3),
        ("medellin", 0.8, 0.99, 700, 4),
        ("medellin", 0.8, 1.0, 5000, 1),
    ):
        latitude = log(city).pickup[:, 0]
        low, high = np.quantile(latitude, [south, north])
        part = log(city).take((low <= latitude) & (latitude <= high))
        yield Market(f"part of {city} at {orders:,}", city, _redrawn(part, orders, days))
    yield Market("Dubai-like", "synthetic", synthetic_dubai())
    for seed in range(TOWNS):
        yield Market(f"town {seed}", "synthetic", draw_town(seed))
    wide = _side_by_side(*map(log, ("medellin-c", "cali-a", "medellin-d")))
    yield Market("three days side by side", "medellin", wide)
    small = synthetic_dubai(orders_per_day=6000, vendors=150, area_km2=60)
    yield Market("small Dubai-like", "synthetic", small)


def _side_by_side(*days: Orders) -> Orders:
    """One wide city: these days 7 km apart on a plane, with trips a seventh longer."""
    parts = []
    for place, day in enumerate(days):
        centre, shift = np.median(day.pickup, axis=0), [7.0 * place, 0]
        ends = [(points - centre) * 127 + shift for points in (day.pickup, day.dropoff)]
        parts.append((day.ordered_min, *ends))
    return Orders.from_arrays(*map(np.concatenate, zip(*parts, strict=True)), geographic=False)


def _redrawn(orders: Orders, per_day: int, days: int) -> Orders:
    """Days of another volume, drawn from all the days of a log with no order used twice."""
    rows = np.random.default_rng(0).permutation(len(orders))[: per_day * days]
    return Orders.from_arrays(
        orders.ordered_min[rows],
        orders.pickup[rows],
        orders.dropoff[rows],
        ready_min=None if orders.ready_min is None else orders.ready_min[rows],
        day=np.arange(len(rows)) % days,
        geographic=orders.geographic,
    )
