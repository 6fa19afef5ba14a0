"""The travel model."""

import warnings
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from sim.arrays import Floats, Indices
from sim.compiled import kernel
from sim.errors import DataWarning, InputError
from sim.nearby import squared_chord
from sim.orders.table import Orders
from sim.places import Places, crow_km
from sim.travel.model import Legs, Reach
from sim.travel.osrm.identity import Identity
from sim.travel.osrm.link import Link
from sim.travel.osrm.screening import prefetch, require_served, round_trips, screen
from sim.travel.traffic import Traffic

CREDIT = "Routes by OSRM; map data © OpenStreetMap contributors, ODbL"
# Covers rounding, and the gap between OSRM's measure of a snap and ours.
_SLACK_KM = 0.01


@dataclass(frozen=True)
class Measurement:
    """Ratios of sums over the direct trips of some orders.

    Attributes:
        detour: Road km for each crow-flies km; at least 1, as straight lines require.
        speed: Road km an hour in free flow. Use it together with the same traffic table.
        speed_in_traffic: Likewise with each trip in the traffic of the hour when it was ordered.
            Use it where there is no traffic table, as in the theory.
    """

    orders: int
    detour: float
    speed: float
    speed_in_traffic: float

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def summary(self) -> str:
        """One line, with the options for a quick run on straight lines."""
        line = (
            f"Measured on the roads of {self.orders:,} direct trips: "
            f"--detour {self.detour:.2f} --speed {self.speed:.1f}"
        )
        if self.speed_in_traffic == self.speed:
            return line
        return f"{line} ({self.speed_in_traffic:.1f} km/h in traffic)"


@dataclass(frozen=True, eq=False)
class Roads:
    """Legs along the route that OSRM prefers, between the points on a road nearest to each end.

    `open_roads` makes one, and describes `max_snap` and `top_speed`. It can be pickled to workers
    and shared by threads.
    """

    _link: Link = field(repr=False)
    _identity: Identity = field(repr=False)
    profile: str | None
    traffic: Traffic
    max_snap: float
    top_speed: float

    @property
    def map_digest(self) -> str:
        return self._identity.digest

    @property
    def assumptions(self) -> list[str]:
        """Sentences on whose routes these are, to print beside the figures."""
        if self.profile:
            return [
                f"Routes are those open to a {self.profile} on a delivery, and take no ferry."
                + " Speeds are a car's." * (self.profile in ("motorcycle", "van"))
            ]
        return [
            "Routes and speeds are those of the profile that the server was built with, whatever "
            "the vehicle. OSRM's car profile ignores the rules for motorcycles, and avoids roads "
            "that are open only to deliveries.",
            "Routes take no ferry."
            if self._link.source.service.exclude_ferries
            else "The server cannot leave ferries out, so any kilometres on one count as driven.",
        ]

    @property
    def reach(self) -> Reach:
        """True of every leg, since `legs` refuses far snaps and slows what beats `top_speed`."""
        return Reach(self.top_speed / 60, 2 * self.max_snap + _SLACK_KM)

    def legs(self, places: Places, origin: Indices, destination: Indices) -> Legs:
        """As `Travel.legs`. A place farther than `max_snap` from a road is an error."""
        _require_geographic(places.geographic)
        coordinates = np.array(places.coordinates, float, order="C")
        origin = np.ascontiguousarray(origin, np.int32)
        destination = np.ascontiguousarray(destination, np.int32)
        if not _are_rows(origin, destination, len(coordinates)):
            raise InputError(
                f"A leg lacks an end, or names a row outside the {len(coordinates)} places; give "
                "as many origins as destinations, numbered from 0."
            )
        km, minutes, snap_km = self._link.find(coordinates, origin, destination)
        if np.count_nonzero(far := snap_km > self.max_snap):
            latitude, longitude = coordinates[far][0]
            raise InputError(
                f"The place at {latitude:.6f}, {longitude:.6f} is {snap_km[far][0]:,.2f} km from "
                f"a road of the map, over the limit of {self.max_snap:g} km. Pass the orders "
                "through `roads.screen` first, or raise `max_snap`."
            )
        self._hold_to_reach(places, origin, destination, minutes)
        return Legs(km, minutes)

    def slowdown(self, clock_min: float) -> float:
        return self.traffic.at(clock_min)

    def describe(self) -> dict[str, Any]:
        return {
            "model": "roads",
            "map": self.map_digest,
            "identified": self._identity.lasting,
            "profile": self.profile,
            "assumptions": self.assumptions,
            "max_snap": self.max_snap,
            "top_speed": self.top_speed,
            "traffic": list(self.traffic.factors),
            "credit": CREDIT,
        }

    def confirm(self) -> None:
        """Raise an `InputError` if the server no longer has the map that `describe` names."""
        self._identity.confirm()

    def screen(self, orders: Orders, drop_invalid: bool = False) -> Orders:
        """The orders that are on the map, with a road from vendor to customer and one back.

        Any other is an error with counts, or with `drop_invalid` is recorded in `quality`.
        """
        _require_geographic(orders.geographic)
        kept = screen(orders, round_trips(self._link, orders), self.max_snap, drop_invalid)
        prefetch(self._link, kept)
        return kept

    def measure(self, orders: Orders) -> Measurement:
        """The detour factor and the speed of these orders' direct trips."""
        _require_geographic(orders.geographic)
        trips = round_trips(self._link, orders)
        require_served(orders, trips, self.max_snap)
        km, hours, crow = trips.km.sum(), trips.minutes.sum() / 60, orders.trip_km.sum()
        if not (km > 0 and hours > 0 and crow > 0):
            raise InputError("These trips have no length on the roads; give some that have.")
        hour = (orders.clock_min(orders.ordered_min) // 60).astype(int) % 24
        slowed = (trips.minutes * np.array(self.traffic.factors)[hour]).sum() / 60
        detour = max(float(km / crow), 1.0)
        return Measurement(len(orders), detour, float(km / hours), float(km / slowed))

    def _hold_to_reach(
        self, places: Places, origin: Indices, destination: Indices, minutes: Floats
    ) -> None:
        km_per_min, margin_km = self.reach
        fast = _too_fast(places.xyz, origin, destination, minutes, km_per_min, margin_km)
        if len(fast) == 0:
            return
        crow = crow_km(places.coordinates[origin[fast]], places.coordinates[destination[fast]])
        least = (crow - margin_km) / km_per_min
        if (least > minutes[fast]).any():
            minutes[fast] = np.maximum(minutes[fast], least)
            warnings.warn(
                f"Some legs are faster than {self.top_speed:g} km/h as the crow flies, and were "
                "slowed to that. Raise --top-speed to take the map's own times.",
                DataWarning,
                stacklevel=1,
            )


@kernel
def _too_fast(
    xyz: Floats,
    origin: Indices,
    destination: Indices,
    minutes: Floats,
    km_per_min: float,
    margin_km: float,
) -> Indices:
    """The legs that may break the bound. An arc is at most π/2 times its chord."""
    fast, count = np.empty(len(origin), np.int32), 0
    for leg in range(len(origin)):
        chord = (margin_km + km_per_min * minutes[leg]) / (np.pi / 2)
        if squared_chord(xyz, origin[leg], destination[leg]) > chord * chord:
            fast[count] = leg
            count += 1
    return fast[:count]


def _are_rows(origin: Indices, destination: Indices, count: int) -> bool:
    # A negative row is a huge one when read without its sign.
    ends = (end.view(np.uint32) for end in (origin, destination) if len(end))
    return len(origin) == len(destination) and all(end.max() < count for end in ends)


def _require_geographic(geographic: bool) -> None:
    if not geographic:
        raise InputError(
            "Roads need latitudes and longitudes, and this log has x and y on a plane. Leave out "
            "--map and --osrm to travel on straight lines."
        )
