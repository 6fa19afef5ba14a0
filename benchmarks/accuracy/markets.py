"""Markets of 300 to 48,000 orders a day, on which the constants of empty driving are fitted.

They are the public logs, thinned, cropped and laid over each other, and some synthetic towns.
"""

import random
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy.cases import FOURS, FRICTIONS, PAIRS, RAPPI_DAYS, log
from benchmarks.towns import draw_town
from fits.synthetic import synthetic_dubai
from sim.orders.table import Orders
from sim.policy import Policy

TOWNS = 12
SETTINGS: dict[str, dict] = {
    "default": {},
    "no repositioning": {"reposition": "none"},
    "frictions, batching on ready": FRICTIONS | {"reposition": "nearby"},
    "frictions, batching on placed": FRICTIONS | {"batch_on": "placed"},
}


class Market(NamedTuple):
    """A log, and the city that it was made from."""

    name: str
    city: str
    orders: Orders


class Trial(NamedTuple):
    """One run to simulate, and the name of its setting."""

    setting: str
    policy: Policy
    speed: float


def markets() -> Iterator[Market]:
    for day in RAPPI_DAYS:
        yield Market(day, day[:-2], log(day))
    for city in ("grubhub", "eleme", "cornershop"):
        yield Market(city, city, log(city))
    yield Market("grubhub-small", "grubhub", log("grubhub-small"))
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
        yield Market(f"{city} at {orders:,}", city, redrawn(log(city), orders, days))
    for city, south, north, orders, days in (
        ("cali", 0.7, 0.99, 500, 4),
        ("cali", 0.01, 0.35, 900, 3),
        ("medellin", 0.8, 0.99, 700, 4),
        ("medellin", 0.8, 1.0, 5000, 1),
    ):
        latitude = log(city).pickup[:, 0]
        low, high = np.quantile(latitude, [south, north])
        part = log(city).take((low <= latitude) & (latitude <= high))
        yield Market(f"part of {city} at {orders:,}", city, redrawn(part, orders, days))
    yield Market("Dubai-like", "synthetic", synthetic_dubai())
    for seed in range(TOWNS):
        yield Market(f"town {seed}", "synthetic", draw_town(seed))
    wide = _side_by_side(*map(log, ("medellin-c", "cali-a", "medellin-d")))
    yield Market("three days side by side", "medellin", wide)
    for orders, vendors, area, trip in (
        (6000, 150, 60, 2.5),
        (3000, 300, 400, 2.5),
        (1000, 40, 150, 2.0),
        (800, 30, 20, 4.0),
        (2500, 100, 100, 5.5),
    ):
        town = synthetic_dubai(1, 1, orders, vendors, area_km2=area, trip_km=trip)
        yield Market(f"{vendors} Dubai-like vendors", "synthetic", town)


def trials(market: Market) -> Iterator[Trial]:
    """Pairs and fours in each of `SETTINGS`, and then settings drawn at random."""
    prep: dict = {"prep": 15 if market.orders.ready_min is None else "log"}
    for name, settings in SETTINGS.items():
        settings = settings | prep if "prep" in settings else settings
        for policy, batches in ((PAIRS, (3, 10, 20)), (FOURS, (3, 6, 10, 14, 20))):
            for batch in batches:
                yield Trial(name, replace(policy, batch=batch, **settings), 25.0)
    draw = random.Random(market.name).choice
    for _ in range(4):
        settings = draw([{}, {}, FRICTIONS | prep, FRICTIONS | prep | {"batch_on": "placed"}]) | {
            "reposition": draw(["paper", "nearby", "none"]),
            "pickup_delay": draw([10, 10, 15, 22, 40]),
        }
        speed = draw([15.0, 25.0, 25.0, 40.0])
        for _ in range(5):
            policy = Policy(
                max_bundle=draw([1, 2, 3, 4, 4, 6]),
                vendor_radius=draw([0, 0.5, 0.5, 1]),
                batch=draw([2, 3, 5, 5, 8, 10, 12, 15, 20, 30, 45]),
                **settings,
            )
            yield Trial("drawn", policy, speed)


def _side_by_side(*days: Orders) -> Orders:
    """One wide city: these days 7 km apart on a plane, with trips a seventh longer."""
    parts = []
    for place, day in enumerate(days):
        centre, shift = np.median(day.pickup, axis=0), [7.0 * place, 0]
        ends = [(points - centre) * 127 + shift for points in (day.pickup, day.dropoff)]
        parts.append((day.ordered_min, *ends))
    return Orders.from_arrays(*map(np.concatenate, zip(*parts, strict=True)), geographic=False)


def redrawn(orders: Orders, per_day: int, days: int) -> Orders:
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
