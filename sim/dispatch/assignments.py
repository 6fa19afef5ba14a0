"""What the dispatcher decides for a batch."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self, TypeVar

import numpy as np

from sim.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False, slots=True)
class Deliveries:
    """A row an order, in the order of the batch. Times count from the start of the service day.

    Attributes:
        vehicle, bundle: Numbered from 0 through the day.
        rank: The places of the order's pickup and drop-off in its bundle's route; two columns.
        leg_km: The distance to each of those from the route's stop before; two columns.
        direct_km: The order's own trip.
        delay_min: Delivery time − (ready time + direct travel time).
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


@dataclass(frozen=True, eq=False, slots=True)
class Trips:
    """A row a bundle, single orders included, in the order of their numbers.

    Attributes:
        new: No vehicle could come in time, so this one was added at the first vendor.
        approach_km: The drive from the vehicle's last known position to the first vendor.
        slack_min: How long after the close a vehicle could still arrive.
    """

    vehicle: Indices
    new: Flags
    approach_km: Floats
    slack_min: Floats


@dataclass(frozen=True, eq=False, slots=True)
class Returns:
    """A row a drive to a return `location`, each after delivering the bundle `after`."""

    vehicle: Indices
    after: Indices
    location: Floats
    km: Floats
    arrival_min: Floats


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
            index, index, number, number, number, ranks, pairs, number, number, number, flag, flag
        ),
        Trips(index, flag, number, number),
        Returns(index, index, pairs, number, number),
    )
