"""The travel model."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sim.arrays import Floats, Indices
from sim.compiled import kernel
from sim.errors import DataWarning, InputError
from sim.grid import squared_chord
from sim.orders.table import Orders
from sim.places import Places, crow_km
from sim.travel.model import Legs, Reach
from sim.travel.osrm.link import Link
from sim.travel.osrm.measurement import Measurement
from sim.travel.osrm.prefetch import prefetch
from sim.travel.osrm.screening import require_served, round_trips, screen
from sim.travel.traffic import Traffic

CREDIT = "Routes by OSRM; map data © OpenStreetMap contributors, ODbL"
# Covers rounding, and the gap between OSRM's measure of a snap and ours.
_SLACK_KM = 0.01


@dataclass(frozen=True, eq=False)
class Roads:
    """Legs along the route that OSRM prefers, between the points on a road nearest to each end.

    `open_roads` makes one, and describes `max_snap` and `top_speed`. It can be pickled to workers
    and shared by threads.
    """

    _link: Link = field(repr=False)
    map_digest: str
    profile: str | None
    traffic: Traffic
    max_snap: float
    top_speed: float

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
            "profile": self.profile,
            "max_snap": self.max_snap,
            "top_speed": self.top_speed,
            "traffic": list(self.traffic.factors),
            "credit": CREDIT,
        }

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
        hour = ((orders.day_start_min + orders.ordered_min) // 60).astype(int) % 24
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


@kernel
def _are_rows(origin: Indices, destination: Indices, count: int) -> bool:
    valid = len(origin) == len(destination)
    for leg in range(len(origin) if valid else 0):
        valid &= (0 <= origin[leg] < count) & (0 <= destination[leg] < count)
    return valid


def _require_geographic(geographic: bool) -> None:
    if not geographic:
        raise InputError(
            "Roads need latitudes and longitudes, and this log has x and y on a plane. Leave out "
            "--map and --osrm to travel on straight lines."
        )
