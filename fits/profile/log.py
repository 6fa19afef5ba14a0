"""An order log as the measurements need it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats, Indices
from sim.orders.table import Orders
from sim.places import Places

_DAYS_APART_MIN = 1e4


@dataclass(frozen=True, eq=False)
class Log:
    """Orders in time order, with Cartesian positions in km as rows of (order, coordinate)."""

    day: Indices
    minute: Floats
    vendor: Indices
    pickup: Floats
    dropoff: Floats

    @classmethod
    def of(cls, orders: Orders) -> "Log":
        """Orders with one timestamp are shuffled: sorted by vendor they would pass for a burst."""
        shuffle = np.random.default_rng(0).random(len(orders))
        rows = np.lexsort((shuffle, orders.ordered_min, orders.day))
        pickup = Places(orders.pickup[rows], orders.geographic).xyz
        dropoff = Places(orders.dropoff[rows], orders.geographic).xyz
        centre = pickup.mean(axis=0)
        day, minute, vendor = orders.day[rows], orders.ordered_min[rows], orders.vendor[rows]
        return cls(day, minute, vendor, pickup - centre, dropoff - centre)

    def __len__(self) -> int:
        return len(self.minute)

    @cached_property
    def city_rate(self) -> Floats:
        """The city's other orders per minute in the hour around each order; at least 1/60."""
        clock = self.day * _DAYS_APART_MIN + self.minute
        within = np.searchsorted(clock, clock + 30, "right") - np.searchsorted(clock, clock - 30)
        return np.maximum(within - 1, 1) / 60

    @cached_property
    def day_rows(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The first and the last row of each order's day."""
        return np.searchsorted(self.day, self.day), np.searchsorted(self.day, self.day, "right") - 1
