"""An order log as the measurements need it."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats, Indices
from sim.markets import find_markets
from sim.orders.table import Orders
from sim.places import Places

Rows = tuple[NDArray[np.intp], NDArray[np.intp]]

_DAYS_APART_MIN = 1e4


@dataclass(frozen=True, eq=False)
class Log:
    """Orders in time order, with Cartesian positions in km as rows of (order, coordinate).

    `prep` is None without ready times. `row` is each order's row in the `Orders`.
    """

    market: Indices
    day: Indices
    minute: Floats
    vendor: Indices
    pickup: Floats
    dropoff: Floats
    prep: Floats | None
    row: NDArray[np.intp]

    @classmethod
    def of(cls, orders: Orders) -> "Log":
        """Orders with one timestamp are shuffled: sorted by vendor they would pass for a burst."""
        shuffle = np.random.default_rng(0).random(len(orders))
        rows = np.lexsort((shuffle, orders.ordered_min, orders.day))
        pickup = Places(orders.pickup[rows], orders.geographic).xyz
        dropoff = Places(orders.dropoff[rows], orders.geographic).xyz
        centre = pickup.mean(axis=0)
        day, minute, vendor = orders.day[rows], orders.ordered_min[rows], orders.vendor[rows]
        prep = None if orders.ready_min is None else np.maximum(orders.ready_min[rows] - minute, 0)
        market = find_markets(orders).of_vendor[vendor]
        return cls(market, day, minute, vendor, pickup - centre, dropoff - centre, prep, rows)

    def markets(self) -> list["Log"]:
        """The orders of each market."""
        if not self.market.any():
            return [self]
        columns = [getattr(self, field.name) for field in fields(self)]
        parts = np.split(self.market.argsort(kind="stable"), np.bincount(self.market).cumsum()[:-1])
        kept: list[list[Any]] = [
            [c if c is None else c[rows] for c in columns] for rows in parts if len(rows)
        ]
        return [Log(*market) for market in kept]

    def __len__(self) -> int:
        return len(self.minute)

    @cached_property
    def day_rows(self) -> Rows:
        """The first and the last row of each order's day."""
        return self.rows_within(_DAYS_APART_MIN / 2)

    @cached_property
    def city_rate(self) -> Floats:
        """The city's other orders per minute in the hour around each order; at least 1/60."""
        first, last = self.rows_within(30.0)
        return np.maximum(last - first, 1) / 60

    def rows_within(self, minutes: float) -> Rows:
        """The first and the last row of the orders placed within so many minutes of each."""
        clock = self.day * _DAYS_APART_MIN + self.minute
        last = np.searchsorted(clock, clock + minutes, "right") - 1
        return np.searchsorted(clock, clock - minutes), last
