"""What a log's own records say. It holds no courier's id and no place."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sim.arrays import Floats
from sim.display import Shown, View
from sim.observed.frictions import Estimate
from sim.observed.trips import FAULTS

# Errors up to these are small enough to simulate with.
_FIRM_SPEED, _FIRM_HANDOVER, _FIRM_MIN = 0.1, 0.2, 0.3
_FRICTIONS = ("speed", "crow_speed", "travel_factor", "pickup_handover", "dropoff_handover")


class Size(NamedTuple):
    """The trips that carried `size` orders. The saving is against one order a trip."""

    size: int
    trips: int
    direct_km: float
    delivery_km: float
    saved_delivery: float | None


class Minutes(NamedTuple):
    """A length of time, over so many orders."""

    orders: int
    median_min: float
    mean_min: float
    p95_min: float

    @classmethod
    def of(cls, minutes: Floats) -> "Minutes | None":
        """Of those that are known; None if none is."""
        known = minutes[np.isfinite(minutes)]
        if not len(known):
            return None
        median, p95 = np.quantile(known, (0.5, 0.95)).tolist()
        return cls(len(known), median, float(known.mean()), p95)

    def __str__(self) -> str:
        return (
            f"median {self.median_min:z.1f} min, mean {self.mean_min:z.1f}, 95th percentile "
            f"{self.p95_min:z.1f} ({self.orders:,} orders)"
        )


class Impossible(NamedTuple):
    """How many orders have one kind of impossible record, and where the first few are."""

    orders: int
    examples: tuple[str, ...]


class Daily(NamedTuple):
    """Means over the days of a log that records nearly every order.

    `empty_km` runs straight from a trip's last door to the next vendor, so it is a lower bound.
    """

    delivery_km: float
    empty_km: float
    couriers: float
    courier_hours: float


@dataclass(frozen=True, kw_only=True)
class Observed(Shown):
    """What couriers really did. A figure that the log cannot support is None, and `notes` say why.

    Attributes:
        all_orders: Every order of the log, whatever it records.
        orders: Those with a courier and both times.
        sizes: The trips of those orders by their size, impossible records left out.
        order_to_door_min: The median from placing to delivery, of all orders with those times.
        on_demand: The same time without the scheduled orders, to set beside a simulation's.
        delay: Of those, delivery − (ready time + both handovers + direct travel time), with the
            measured `frictions`. It needs the log's ready times.
        on_time_share: Of the orders with a promise and a delivery time.
        orders_per_courier_hour: Deliveries over the time between a courier's stamps, gaps of over
            an hour left out.
        estimates: By name, each of the five figures below with its standard error.
        daily: Totals for a day, if at least 98% of the orders are in trips.
        impossible: By kind, for the kinds that occur.
        travel: The description of the travel model that measured the distances.
    """

    all_orders: int
    orders: int
    sizes: tuple[Size, ...]
    order_to_door_min: float | None
    on_demand: Minutes | None
    delay: Minutes | None = None
    on_time_share: float | None
    orders_per_courier_hour: float | None
    estimates: Mapping[str, Estimate] = field(repr=False)
    daily: Daily | None
    impossible: Mapping[str, Impossible] = field(repr=False)
    travel: Mapping[str, Any] = field(repr=False)
    synthetic: bool
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def observed_share(self) -> float:
        """The share of the log's orders that have a courier and both times."""
        return self.orders / self.all_orders

    @property
    def orders_in_trips(self) -> int:
        return sum(row.size * row.trips for row in self.sizes)

    @property
    def bundled(self) -> float | None:
        """F_B: of the orders in trips, the share that rode with another."""
        together = sum(row.size * row.trips for row in self.sizes if row.size > 1)
        return together / self.orders_in_trips if self.sizes else None

    @property
    def direct_km(self) -> float | None:
        """The orders in trips, each delivered by itself."""
        return sum(row.direct_km for row in self.sizes) if self.sizes else None

    @property
    def delivery_km(self) -> float | None:
        """The loaded distance of the trips."""
        return sum(row.delivery_km for row in self.sizes) if self.sizes else None

    @property
    def saved_delivery(self) -> float | None:
        """F_dm: the share of the direct distance that the trips saved."""
        return 1 - (self.delivery_km or 0) / self.direct_km if self.direct_km else None

    @property
    def speed(self) -> float | None:
        """km/h over the travel model's distances, before its traffic: `StraightLine`'s `speed`."""
        return self.estimates["speed"].value

    @property
    def crow_speed(self) -> float | None:
        """The same in km/h as the crow flies."""
        return self.estimates["crow_speed"].value

    @property
    def travel_factor(self) -> float | None:
        """Real driving time over the travel model's. On roads, multiply `Traffic` by it."""
        return self.estimates["travel_factor"].value

    @property
    def pickup_handover(self) -> float | None:
        """Minutes at a vendor, any wait for the order aside."""
        return self.estimates["pickup_handover"].value

    @property
    def dropoff_handover(self) -> float | None:
        """Minutes at a door."""
        return self.estimates["dropoff_handover"].value

    @property
    def frictions(self) -> dict[str, float]:
        """Those of `speed` and the two handovers that are firm enough to simulate with.

        The error of the speed is then within 10%, and that of a handover within 20% or 0.3 minutes.
        Roads have speeds of their own, so there `travel_factor` takes the place of `speed`.
        """
        pace = "speed" if "speed" in self.travel else "travel_factor"
        if not self.estimates[pace].within(_FIRM_SPEED):
            return {}
        handovers = ("pickup_handover", "dropoff_handover")
        firm = [h for h in handovers if self.estimates[h].within(_FIRM_HANDOVER, _FIRM_MIN)]
        return {name: round(getattr(self, name), 2) for name in (pace, *firm)}

    def to_dict(self) -> dict[str, Any]:
        """Every figure, as JSON values."""
        names = (
            "all_orders orders observed_share orders_in_trips bundled saved_delivery direct_km "
            "delivery_km order_to_door_min on_time_share orders_per_courier_hour frictions "
            "synthetic"
        )
        return {name: getattr(self, name) for name in (*names.split(), *_FRICTIONS)} | {
            "standard_errors": {name: self.estimates[name].error for name in _FRICTIONS},
            "estimates": {name: asdict(self.estimates[name]) for name in _FRICTIONS},
            "bundle_sizes": {str(row.size): row.trips for row in self.sizes},
            "sizes": [row._asdict() for row in self.sizes],
            "on_demand": self.on_demand and self.on_demand._asdict(),
            "delay": self.delay and self.delay._asdict(),
            "daily": self.daily and self.daily._asdict(),
            "impossible": {
                kind: {"orders": found.orders, "examples": list(found.examples)}
                for kind, found in self.impossible.items()
            },
            "travel": dict(self.travel),
            "notes": list(self.notes),
        }

    def to_frame(self) -> pd.DataFrame:
        """A row for each size of trip."""
        return pd.DataFrame(self.sizes, columns=Size._fields)

    def figures(self) -> dict[str, str]:
        """The figures that the log supports, in words, under their titles."""
        kind = "synthetic orders" if self.synthetic else "orders"
        lines = {
            "Observed": f"{self.orders:,} of {self.all_orders:,} {kind} "
            f"({self.observed_share:.1%}) have a courier and both times"
        }
        if self.sizes:
            trips = sum(row.trips for row in self.sizes)
            lines["Bundled"] = f"{self.bundled:.1%} of the orders, in {trips:,} trips of any size"
        if self.saved_delivery is not None:
            lines["Delivering"] = (
                f"{self.delivery_km:,.1f} km, {abs(self.saved_delivery):.1%} "
                f"{'more' if self.saved_delivery < -1e-9 else 'less'} than one order a trip"
            )
        if self.on_demand and self.on_demand.median_min == self.order_to_door_min:
            lines["Order to door"] = str(self.on_demand)
        elif self.order_to_door_min is not None:
            lines["Order to door"] = f"median {self.order_to_door_min:.1f} min"
            if self.on_demand:
                lines["On demand only"] = str(self.on_demand)
        if self.delay:
            lines["Delay"] = str(self.delay)
        if self.on_time_share is not None:
            lines["On time"] = f"{self.on_time_share:.1%} of the deliveries with a promise"
        if self.orders_per_courier_hour is not None:
            lines["Work rate"] = f"{self.orders_per_courier_hour:.2f} orders a courier-hour"
        if self.daily:
            lines["A day"] = (
                "{:,.0f} km loaded, at least {:,.0f} km empty, {:,.0f} couriers, {:,.0f} hours"
            ).format(*self.daily)
        return lines | self._friction_figures()

    def summary(self) -> str:
        """`figures` and the notes, a line each."""
        return self._view().text()

    def _friction_figures(self) -> dict[str, str]:
        def said(name: str, digits: int) -> str:
            found = self.estimates[name]
            return f"{found.value:.{digits}f} ± {found.error:.{digits}f}"

        lines = {}
        if self.speed is not None:
            lines["Speed"] = f"{said('speed', 1)} km/h, or {self.crow_speed:.1f} as the crow flies"
            if "speed" not in self.travel:
                lines["Driving time"] = f"{said('travel_factor', 2)} times the map's"
        for name, title in (("pickup", "Pickup"), ("dropoff", "Drop-off")):
            if self.estimates[f"{name}_handover"].value is not None:
                lines[f"{title} handover"] = f"{said(f'{name}_handover', 2)} min"
        if self.impossible:
            counts = (f"{FAULTS[kind]}: {n:,}" for kind, (n, _) in self.impossible.items())
            lines["Impossible"] = "; ".join(counts)
        return lines

    def _view(self) -> View:
        return View(self.figures(), notes=self.notes)
