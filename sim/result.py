"""A finished simulation: its totals, and its tables by order, vehicle and leg."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sim.arrays import Floats
from sim.cautions import describe_markets
from sim.dispatch.assignments import Assignments
from sim.orders.table import Orders
from sim.policy import Policy
from sim.totals import Totals


@dataclass(frozen=True, eq=False)
class Result:
    """Times in the tables are minutes from the start of the service day.

    Vehicles and bundles are numbered from 0 in each day.

    Attributes:
        travel: The travel model's description.
        days: The totals of each service day that has orders, by its label.
        assignments: Each of those days' decisions.
        start_km: For each of those days, the start penalty of each vehicle.
        warnings: The text of each warning that the run gave.
    """

    orders: Orders = field(repr=False)
    policy: Policy
    travel: Mapping[str, Any] = field(repr=False)
    days: Mapping[str, Totals] = field(repr=False)
    assignments: tuple[Assignments, ...] = field(repr=False)
    start_km: tuple[Floats, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def totals(self) -> Totals:
        return Totals.combine(self.days.values())

    def deliveries(self) -> pd.DataFrame:
        """A row an order."""
        return self._table(_deliveries)

    def vehicles(self) -> pd.DataFrame:
        """A row a vehicle and day. Its `service_km` includes the start penalty."""
        days = zip(self.orders.by_day(), self.assignments, self.start_km, strict=True)
        return pd.concat([_vehicles(*day) for day in days], ignore_index=True)

    def legs(self) -> pd.DataFrame:
        """A row a stop, in each vehicle's sequence, with the `km` driven to it from the last."""
        return self._table(_legs)

    def to_dict(self) -> dict[str, Any]:
        return self.totals.to_dict() | {
            "synthetic": self.orders.synthetic,
            "policy": self.policy.to_dict(),
            "travel": dict(self.travel),
            "warnings": list(self.warnings),
        }

    def summary(self) -> str:
        totals, policy = self.totals, self.policy
        kind = "synthetic orders" if self.orders.synthetic else "orders"
        days = "1 day" if totals.days == 1 else f"{totals.days} days"
        sizes = ", ".join(f"{n:,} of {k}" for k, n in enumerate(totals.bundle_sizes, start=1))
        return (
            f"{totals.orders:,} {kind} over {days}, in batches of {policy.batch:g} min\n"
            f"Trips      {sizes}\n"
            f"Orders     {totals.shareable:.1%} shareable, {totals.bundled:.1%} bundled, "
            f"{totals.late_pickups:,} late pickups\n"
            f"Distance   {totals.total_km:,.0f} km: {totals.delivery_km:,.0f} delivering "
            f"({totals.saved_delivery:.1%} saved), {totals.service_km:,.0f} empty\n"
            f"Fleet      {totals.fleet:,} at the peak, {totals.vehicle_hours:,.1f} vehicle hours\n"
            f"Delay      patience {totals.patience_min:.2f} min, mean "
            f"{totals.mean_delay_min:.2f} min, 95th percentile {totals.p95_delay_min:.1f} min"
        ) + (f"\nMarkets    {describe_markets(totals)}" if totals.markets else "")

    def _table(self, of_day: Callable[[Orders, Assignments], pd.DataFrame]) -> pd.DataFrame:
        days = zip(self.orders.by_day(), self.assignments, strict=True)
        return pd.concat([of_day(*day) for day in days], ignore_index=True)


def _deliveries(orders: Orders, day: Assignments) -> pd.DataFrame:
    done = day.deliveries
    return pd.DataFrame(
        {
            "order_id": orders.order_id.tolist(),
            "day": orders.days[0],
            "vehicle": done.vehicle,
            "bundle": done.bundle,
            "ordered_min": orders.ordered_min,
            "pickup_min": done.pickup_min,
            "delivered_min": done.delivered_min,
            "ready_min": done.ready_min,
            "delay_min": done.delay_min,
            "forced_min": done.forced_min,
            "direct_km": done.direct_km,
            "shareable": done.shareable,
            "late": done.late,
        }
    )


def _vehicles(orders: Orders, day: Assignments, start_km: Floats) -> pd.DataFrame:
    done, trips, returns = day.deliveries, day.trips, day.returns
    fleet = int(trips.new.sum())
    delivery_km = np.bincount(done.vehicle, done.leg_km.sum(axis=1))
    service_km = (
        np.bincount(trips.vehicle, trips.approach_km)
        + np.bincount(returns.vehicle, returns.km, minlength=fleet)
        + start_km
    )
    busy_min = np.bincount(trips.vehicle, trips.busy_min)
    return pd.DataFrame(
        {
            "day": orders.days[0],
            "vehicle": np.arange(fleet),
            "orders": np.bincount(done.vehicle),
            "bundles": np.bincount(trips.vehicle),
            "delivery_km": delivery_km,
            "service_km": service_km,
            "total_km": delivery_km + service_km,
            "first_pickup_min": pd.Series(done.pickup_min).groupby(done.vehicle).min(),
            "last_delivery_min": pd.Series(done.delivered_min).groupby(done.vehicle).max(),
            "hours": (busy_min + np.bincount(returns.vehicle, returns.minutes, fleet)) / 60,
        }
    )


def _legs(orders: Orders, day: Assignments) -> pd.DataFrame:
    done, returns = day.deliveries, day.returns
    opens_route = done.rank[:, 0] == 0
    pickup_km = np.where(opens_route, day.trips.approach_km[done.bundle], done.leg_km[:, 0])
    counts = (len(orders), len(orders), len(returns.km))
    vehicle = np.concatenate((done.vehicle, done.vehicle, returns.vehicle))
    bundle = np.concatenate((done.bundle, done.bundle, returns.after))
    rank = np.concatenate((*done.rank.T, np.full(counts[2], np.inf)))
    place = np.concatenate((orders.pickup, orders.dropoff, returns.location))
    axes = ("lat", "lon") if orders.geographic else ("x_km", "y_km")
    table = pd.DataFrame(
        {
            "day": orders.days[0],
            "vehicle": vehicle,
            "bundle": bundle,
            "stop": np.repeat(["pickup", "dropoff", "return"], counts),
            "order_id": orders.order_id.tolist() * 2 + [None] * counts[2],
            **dict(zip(axes, place.T, strict=True)),
            "at_min": np.concatenate((done.pickup_min, done.delivered_min, returns.arrival_min)),
            "km": np.concatenate((pickup_km, done.leg_km[:, 1], returns.km)),
            "empty": np.concatenate((opens_route, np.repeat([False, True], counts[1:]))),
        }
    )
    return table.iloc[np.lexsort((rank, bundle, vehicle))]
