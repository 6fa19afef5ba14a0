"""What the dispatcher decides for a batch."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self, TypeVar

import numpy as np

from sim.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False, slots=True)
class Deliveries:
    """A row an order, in the order of the batch. Times count from the start of the service day.

    Attributes:
        vehicle, bundle: Numbered from 0 through the day.
        pickup_min, delivered_min: When each handover ends.
        rank: The places of the order's pickup and drop-off in its bundle's route; two columns.
        leg_km: The distance to each of those from the route's stop before; two columns.
        direct_km: The order's own trip.
        delay_min: Delivery time − (ready time + both handovers + direct travel time).
        forced_min: The delay with a vehicle at the door. Its mean is the patience.
        shareable: Some other order of the batch would save distance with it.
        late: It was already past its pickup delay when the batch closed.
    """

    vehicle: Indices
    bundle: Indices
    ready_min: Floats
    pickup_min: Floats
    delivered_min: Floats
    rank: Indices
    leg_km: Floats
    direct_km: Floats
    delay_min: Floats
    forced_min: Floats
    shareable: Flags
    late: Flags
    vendor: Indices


@dataclass(frozen=True, eq=False, slots=True)
class Trips:
    """A row a bundle, single orders included, in the order of their numbers.

    Attributes:
        new: No vehicle could come in time, so this one was added at the first vendor.
        approach_km: The drive from the vehicle's last known position to the first vendor.
        slack_min: How long after the close a vehicle could still arrive.
        busy_min: From setting off for the first vendor to the end of the last handover.
    """

    vehicle: Indices
    new: Flags
    approach_km: Floats
    slack_min: Floats
    busy_min: Floats


@dataclass(frozen=True, eq=False, slots=True)
class Returns:
    """A row a drive to a return `location`, each after delivering the bundle `after`."""

    vehicle: Indices
    after: Indices
    location: Floats
    km: Floats
    arrival_min: Floats
    minutes: Floats


Table = TypeVar("Table", Deliveries, Trips, Returns)


@dataclass(frozen=True, eq=False, slots=True)
class Assignments:
    """The decisions of one step, or of several joined."""

    deliveries: Deliveries
    trips: Trips
    returns: Returns

    @classmethod
    def join(cls, steps: Sequence[Self]) -> Self:
        """Consecutive steps of one dispatcher as one."""
        return cls(
            stack([step.deliveries for step in steps]),
            stack([step.trips for step in steps]),
            stack([step.returns for step in steps]),
        )

    @classmethod
    def side_by_side(cls, fleets: Sequence[Self]) -> Self:
        """The days of separate fleets as one, with vehicles and bundles numbered right through."""
        parts, vehicles, bundles = [], 0, 0
        for fleet in fleets:
            done, trips, returns = fleet.deliveries, fleet.trips, fleet.returns
            done = replace(done, vehicle=done.vehicle + vehicles, bundle=done.bundle + bundles)
            trips = replace(trips, vehicle=trips.vehicle + vehicles)
            returns = replace(
                returns, vehicle=returns.vehicle + vehicles, after=returns.after + bundles
            )
            parts.append(cls(done, trips, returns))
            vehicles, bundles = vehicles + int(trips.new.sum()), bundles + len(trips.new)
        return cls.join(parts)

    def in_order_of(self, rows: Indices) -> Self:
        """The same, with the deliveries sorted by `rows`, which holds a number for each."""
        order = rows.argsort()
        columns = (getattr(self.deliveries, column.name)[order] for column in fields(Deliveries))
        return replace(self, deliveries=Deliveries(*columns))


def stack(tables: Sequence[Table]) -> Table:
    """The rows of several tables, one table after the other."""
    columns = (
        np.concatenate([getattr(table, column.name) for table in tables])
        for column in fields(tables[0])
    )
    return type(tables[0])(*columns)


def no_assignments() -> Assignments:
    """The decisions for a batch with no orders."""
    index, number, flag = np.empty(0, np.int32), np.empty(0), np.empty(0, np.bool_)
    ranks, pairs = np.empty((0, 2), np.int32), np.empty((0, 2))
    return Assignments(
        Deliveries(
            index,
            index,
            number,
            number,
            number,
            ranks,
            pairs,
            number,
            number,
            number,
            flag,
            flag,
            index,
        ),
        Trips(index, flag, number, number, number),
        Returns(index, index, pairs, number, number, number),
    )
