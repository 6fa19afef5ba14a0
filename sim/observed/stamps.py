"""A log's pickup and delivery times, in the sequence in which each courier made them."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Flags, Floats, Indices
from sim.orders.clocks import DayClock
from sim.orders.table import Orders
from sim.places import Places, crow_km
from sim.policy import DAY_MIN
from sim.travel.model import Legs, Travel

# A courier with no stamp for longer than this is off duty.
BREAK_MIN = 60.0
_ROUNDINGS_MIN = (15.0, 10.0, 5.0, 1.0)


@dataclass(frozen=True, eq=False)
class Stamps:
    """A row a recorded pickup or delivery, by courier and time. Leg i runs from stamp i to i + 1.

    Attributes:
        order: The row of the log.
        at_door: A delivery, and not a pickup.
        minute: On one clock for all days, so that a courier can be followed past midnight.
        clock_min: Minutes after a local midnight.
    """

    order: Indices
    at_door: Flags
    courier: Indices
    minute: Floats
    clock_min: Floats
    places: Places

    @classmethod
    def of(cls, orders: Orders, usable: Flags) -> Self:
        """The stamps of the `usable` orders, each of which must have a courier."""
        times = recorded_times(orders)
        at_door, order = np.nonzero(usable & ~np.isnan(times))
        start = _day_starts(orders)[orders.day[order]]
        clock = np.array([orders.clock_min(column) for column in times])
        place = np.where(at_door[:, None], orders.dropoff[order], orders.pickup[order])
        # Rounded, so that equal times of orders from two days stay equal.
        minute = np.round(start + times[at_door, order], 5)
        stamps = cls(
            order.astype(np.int32),
            at_door.astype(bool),
            couriers(orders)[order],
            minute,
            clock[at_door, order],
            Places(place, orders.geographic),
        )
        # Within a rounded minute a delivery precedes a pickup, unless that is its own.
        turn = np.where(at_door, 2 * (times[0, order] == times[1, order]), 1)
        return stamps.take(_sequence(stamps, turn))

    def __len__(self) -> int:
        return len(self.order)

    def take(self, rows: NDArray[Any]) -> Self:
        columns = (self.order, self.at_door, self.courier, self.minute, self.clock_min)
        order, at_door, courier, minute, clock_min = (column[rows] for column in columns)
        return type(self)(order, at_door, courier, minute, clock_min, self.places.take(rows))

    @property
    def leg_min(self) -> Floats:
        """The time from each stamp to the next; infinite where that is another courier's."""
        return np.where(np.diff(self.courier) == 0, np.diff(self.minute), np.inf)

    @property
    def leg_crow_km(self) -> Floats:
        place = self.places.coordinates
        return crow_km(place[:-1], place[1:], self.places.geographic)

    @property
    def same_stop(self) -> Flags:
        """Which legs join two pickups, or two deliveries, at one place."""
        stays = (np.diff(self.places.coordinates, axis=0) == 0).all(axis=1)
        return stays & ~np.diff(self.at_door) & (self.leg_min <= BREAK_MIN)

    def drive(self, travel: Travel, origin: NDArray[Any], destination: NDArray[Any]) -> Legs:
        """The legs between these stamps, each in the traffic of the hour that it sets off."""
        if not len(origin):
            return Legs(np.empty(0), np.empty(0))
        km, minutes = travel.legs(
            self.places, origin.astype(np.int32), destination.astype(np.int32)
        )
        return Legs(km, minutes * slowdown(travel, self.clock_min[origin]))


def slowdown(travel: Travel, clock_min: Floats) -> Floats:
    minutes, index = np.unique(np.floor(clock_min), return_inverse=True)
    return np.array([travel.slowdown(minute) for minute in minutes.tolist()])[index]


def recorded_times(orders: Orders) -> Floats:
    """Two rows, of pickups and of deliveries, with NaN for whatever the log lacks."""
    columns = (orders.picked_up_min, orders.delivered_min)
    return np.array([np.full(len(orders), np.nan) if c is None else c for c in columns])


def couriers(orders: Orders) -> Indices:
    return np.full(len(orders), -1, np.int32) if orders.courier is None else orders.courier


def rounding_min(orders: Orders) -> float:
    """The step that the recorded times are rounded to, or 0 if it is under a minute."""
    times = recorded_times(orders)
    times = times[~np.isnan(times)]
    for step in _ROUNDINGS_MIN:
        # Measured from one of them, since a duration added to an order's time keeps its seconds.
        steps = (times - times[:1]) / step
        if len(times) > 10 and np.mean(np.abs(steps - np.rint(steps)) < 1e-4) > 0.95:
            return step
    return 0.0


def _day_starts(orders: Orders) -> Floats:
    """When each service day starts. Days that have no date or number are kept weeks apart."""
    numbers = [_day_number(label) for label in orders.days]
    known = [number for number in numbers if number is not None]
    if len(set(known)) < len(numbers):
        return np.arange(len(numbers), dtype=float) * 30 * DAY_MIN
    offsets = [orders.clocks.get(label, DayClock()).utc_offset_min for label in orders.days]
    return (np.array(known) - min(known, default=0)) * DAY_MIN - offsets


def _day_number(label: str) -> int | None:
    if counted := re.fullmatch(r"day (\d{1,6})", label):
        return int(counted[1])
    try:
        return date.fromisoformat(label).toordinal()
    except ValueError:
        return None


def _sequence(stamps: Stamps, turn: NDArray[Any]) -> NDArray[Any]:
    """Sort by courier, time and turn, and break ties so that the way through them is short."""
    rows = np.lexsort((turn, stamps.minute, stamps.courier))
    keys = np.array([stamps.courier, stamps.minute, turn])[:, rows]
    opens = np.ones(len(rows), bool)
    opens[1:] = np.diff(keys).any(axis=0)
    tie, first = np.cumsum(opens) - 1, np.flatnonzero(opens)
    xyz, courier = stamps.places.xyz[rows], keys[0]

    def km_to(neighbour: NDArray[Any]) -> Floats:
        neighbour = neighbour.clip(0, len(rows) - 1)
        exists = (tie[neighbour] != tie) & (courier[neighbour] == courier)
        return np.where(exists, np.linalg.norm(xyz - xyz[neighbour], axis=1), 0.0)

    onward = km_to(first[tie] - 1) - km_to(np.append(first[1:], len(rows))[tie])
    return rows[np.lexsort((xyz[:, 0], onward, tie))]
