"""What a run adds up to. Totals of separate days combine into those of the whole log."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from itertools import zip_longest
from typing import Any, Self

import numpy as np

from sim.bundling.network import TOLERANCE
from sim.dispatch.assignments import Assignments
from sim.errors import InputError
from sim.policy import Policy

# Raise this with any change that alters simulated results: stored runs are keyed by it.
RESULTS_VERSION = 1
DELAY_STEP_MIN = 0.1
# A bundle with less slack than this can be reached only by a vehicle that is already close by.
RUSH_MIN = 5.0
# The share of the fleet, added for rushed bundles, from which savings are not to be trusted.
SPAWNING_SHARE = 0.25
# Under this many orders a vehicle and day, the fleet reflects its reach and not its work.
FEWEST_ORDERS_A_VEHICLE = 5


@dataclass(frozen=True, kw_only=True)
class Totals:
    """Sums over `days` service days; shares and means are ratios of those sums.

    Attributes:
        fleet: The vehicles of the day that needed most.
        vehicle_days: Each day's fleet, added up.
        direct_km: Every order delivered by itself.
        delivery_km: From each bundle's first pickup to its last drop-off.
        approach_km, return_km: Empty driving to pickups, and to return locations.
        start_km: The penalty M_s of each vehicle: its day's mean distance from a delivery to the
            next pickup.
        late_pickups: Orders already past their pickup delay when their batch closed.
        over_max_delay: Orders that the wait for their batch alone took past the cap on delay.
        rushed_vehicles: Vehicles added for bundles with under 5 minutes of slack at the close.
        bundle_sizes: How many trips carried 1, 2, … k orders.
        delay_counts: How many orders had a delay of 0, 0.1, 0.2, … minutes, to the nearest.
    """

    days: int
    orders: int
    shareable_orders: int
    fleet: int
    vehicle_days: int
    direct_km: float
    delivery_km: float
    approach_km: float
    return_km: float
    start_km: float
    forced_sum_min: float
    delay_sum_min: float
    late_pickups: int
    over_max_delay: int
    rushed_vehicles: int
    bundle_sizes: tuple[int, ...]
    delay_counts: tuple[int, ...]

    @classmethod
    def of_day(cls, day: Assignments, policy: Policy) -> Self:
        """Add up all the steps of one dispatcher."""
        deliveries, trips = day.deliveries, day.trips
        fleet = int(trips.new.sum())
        cap = math.inf if policy.max_delay is None else policy.max_delay
        sizes = np.bincount(np.bincount(deliveries.bundle), minlength=policy.max_bundle + 1)
        delays = np.rint(np.maximum(deliveries.delay_min, 0) / DELAY_STEP_MIN).astype(int)
        return cls(
            days=1,
            orders=len(deliveries.bundle),
            shareable_orders=int(deliveries.shareable.sum()),
            fleet=fleet,
            vehicle_days=fleet,
            direct_km=math.fsum(deliveries.direct_km.tolist()),
            delivery_km=math.fsum(deliveries.leg_km.ravel().tolist()),
            approach_km=float(trips.approach_km.sum()),
            return_km=float(day.returns.km.sum()),
            start_km=fleet * start_penalty_km(day),
            forced_sum_min=float(deliveries.forced_min.sum()),
            delay_sum_min=float(deliveries.delay_min.sum()),
            late_pickups=int(deliveries.late.sum()),
            over_max_delay=int((deliveries.forced_min > cap + 2 * TOLERANCE).sum()),
            rushed_vehicles=int((trips.new & (trips.slack_min < RUSH_MIN)).sum()),
            bundle_sizes=tuple(sizes[1:].tolist()),
            delay_counts=tuple(np.bincount(delays).tolist()),
        )

    @classmethod
    def combine(cls, parts: Iterable[Self]) -> Self:
        """The totals of separate days together, whatever their order."""
        parts = list(parts)
        if not parts:
            raise InputError("There are no days to add up; give at least one.")
        values: dict[str, Any] = {}
        for field in fields(cls):
            column = [getattr(part, field.name) for part in parts]
            if field.type is float:
                values[field.name] = math.fsum(column)
            elif field.type is int:
                values[field.name] = max(column) if field.name == "fleet" else sum(column)
            else:
                values[field.name] = tuple(map(sum, zip_longest(*column, fillvalue=0)))
        return cls(**values)

    @property
    def bundles(self) -> int:
        """Trips of any size, single orders included."""
        return sum(self.bundle_sizes)

    @property
    def shareable(self) -> float:
        """F_S."""
        return self.shareable_orders / self.orders

    @property
    def bundled(self) -> float:
        """F_B: the share of orders that travel with another."""
        return (self.orders - self.bundle_sizes[0]) / self.orders

    @property
    def saved_delivery(self) -> float:
        """F_dm: the share of the direct distance that bundling saves."""
        return 1 - self.delivery_km / self.direct_km if self.direct_km > 0 else 0.0

    @property
    def service_km(self) -> float:
        """All empty driving."""
        return self.approach_km + self.return_km + self.start_km

    @property
    def total_km(self) -> float:
        return self.delivery_km + self.service_km

    @property
    def mean_fleet(self) -> float:
        return self.vehicle_days / self.days

    @property
    def patience_min(self) -> float:
        """θ: the mean delay with a vehicle at the door."""
        return self.forced_sum_min / self.orders

    @property
    def mean_delay_min(self) -> float:
        """The mean delay, the wait for a vehicle included."""
        return self.delay_sum_min / self.orders

    @property
    def p95_delay_min(self) -> float:
        """The delay that 95% of orders do not exceed, to 0.1 minute."""
        step = np.searchsorted(np.cumsum(self.delay_counts), 0.95 * self.orders)
        return round(int(step) * DELAY_STEP_MIN, 1)

    @property
    def spawning(self) -> bool:
        """Whether lack of slack adds so many vehicles that the km saved are not real.

        A new vehicle appears at the vendor's door, so its approach is never driven.
        """
        return self.rushed_vehicles > SPAWNING_SHARE * self.vehicle_days

    def to_dict(self) -> dict[str, Any]:
        """The figures that a reader wants, as JSON values."""
        names = (
            "days orders bundles shareable bundled saved_delivery direct_km delivery_km "
            "service_km total_km approach_km return_km start_km fleet mean_fleet patience_min "
            "mean_delay_min p95_delay_min late_pickups over_max_delay rushed_vehicles spawning"
        )
        sizes = {str(size): count for size, count in enumerate(self.bundle_sizes, start=1)}
        return {name: getattr(self, name) for name in names.split()} | {"bundle_sizes": sizes}

    def to_state(self) -> dict[str, Any]:
        """JSON values from which `from_state` restores the totals exactly."""
        return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        values: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in state.items()
        }
        return cls(**values)


def start_penalty_km(day: Assignments) -> float:
    """M_s: the day's mean distance from a delivery to the same vehicle's next pickup."""
    trips, returns = day.trips, day.returns
    reused = len(trips.new) - int(trips.new.sum())
    if reused == 0:
        return 0.0
    last_bundle = np.zeros(trips.vehicle.max() + 1, np.int64)
    np.maximum.at(last_bundle, trips.vehicle, np.arange(len(trips.vehicle)))
    followed = returns.after < last_bundle[returns.vehicle]
    return float(trips.approach_km.sum() + returns.km[followed].sum()) / reused
