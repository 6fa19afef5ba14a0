"""The vehicles' last known coordinates, and their repositioning."""

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats, Indices
from sim.compiled import in_place, inner, wide
from sim.dispatch.approach import choose_vehicles
from sim.dispatch.assignments import Returns, Trips, no_assignments
from sim.dispatch.matching import UNMATCHED
from sim.dispatch.returns import LONG_APPROACH_KM, LONGEST_RELIEF_MIN, ReturnLocations
from sim.places import Places
from sim.policy import Policy
from sim.travel.model import Travel

_NO_RETURNS = no_assignments().returns
_VEHICLE = np.dtype(
    [
        ("coordinates", float, 2),
        ("xyz", float, 3),
        ("free_min", float),
        ("off_min", float),
        ("last_bundle", np.int32),
        ("sent", np.bool_),
        # The planned return. The first batch to close after `return_due_min` orders it.
        ("return_site", np.int32),
        ("return_due_min", float),
        ("return_km", float),
        ("return_min", float),
        ("return_arrival_min", float),
    ]
)


class Fleet:
    """Where and when each vehicle ends the last work that it was given.

    Every delivery leaves its vehicle with one planned return, which the next delivery replaces and
    which is used up once driven. So no vehicle is repositioned twice in a row.

    An idle vehicle stays at least until the next batch closes. Work comes only then, so with
    batches longer than T_W it would otherwise be sent back for lack of what it was never offered.
    """

    def __init__(self, policy: Policy, travel: Travel, return_locations: Places | None) -> None:
        self._policy, self._travel = policy, travel
        wanted = return_locations if policy.reposition == "paper" else None
        self._locations = ReturnLocations(wanted) if wanted else None
        self._vehicles = self._room = np.zeros(0, _VEHICLE)

    def __len__(self) -> int:
        return len(self._vehicles)

    @property
    def free_min(self) -> Floats:
        return self._vehicles["free_min"]

    @property
    def off_min(self) -> Floats:
        return self._vehicles["off_min"]

    def positions(self, geographic: bool) -> Places:
        return Places(self._vehicles["coordinates"], geographic, self._vehicles["xyz"])

    def add(self, count: int, off_min: Floats | float = np.inf) -> Indices:
        """The numbers of `count` new vehicles, which `deliver` must place."""
        size = len(self) + count
        if size > len(self._room):
            self._room = np.concatenate((self._vehicles, np.zeros(size, _VEHICLE)))
        self._vehicles = self._room[:size]
        self._vehicles["off_min"][size - count :] = off_min
        self._vehicles["free_min"][size - count :] = -np.inf
        return np.arange(size - count, size, dtype=np.int32)

    def deliver(
        self, vehicle: Indices, bundle: Indices, end: Places, end_min: Floats, slowdown: float
    ) -> None:
        """Move vehicles to the ends of their bundles, and plan their returns from there."""
        _move(self._vehicles, vehicle, bundle, end.coordinates, end.xyz, end_min)
        if self._locations is not None:
            site, (km, minutes) = self._locations.way_back(end, self._travel)
            limits = self._policy.return_beyond, self._policy.return_after, self._policy.batch
            _plan_returns(self._vehicles, vehicle, site, km, minutes * slowdown, *limits)

    def reposition(self, close_min: float) -> Returns:
        """Send back the vehicles that ended far out, or that have idled too long by `close_min`."""
        if self._locations is None:
            return _NO_RETURNS
        vehicles, sites = self._vehicles, self._locations.places
        vehicle = (vehicles["return_due_min"] < close_min).nonzero()[0].astype(np.int32)
        _send_back(vehicles, vehicle, sites.coordinates, sites.xyz)
        sent = vehicles.take(vehicle)
        columns = "last_bundle", "coordinates", "return_km", "free_min", "return_min"
        return Returns(vehicle, *(sent[name] for name in columns))

    def relieve(self, trips: Trips, vendors: Places, close_min: float, slowdown: float) -> Returns:
        """For each trip whose vendor was short of vehicles, send an idle one there if one is near.

        `vendors` holds each trip's first vendor. No vehicle is sent twice in a row.
        """
        vehicles = self._vehicles
        short = vendors.take(np.flatnonzero(trips.new | (trips.approach_km > LONG_APPROACH_KM)))
        waited = vehicles["free_min"] <= close_min - self._policy.return_after
        waited &= vehicles["off_min"] > close_min + LONGEST_RELIEF_MIN
        idle = np.flatnonzero(waited & ~vehicles["sent"]).astype(np.int32)
        if len(idle) == 0 or len(short) == 0:
            return _NO_RETURNS
        chosen, km, arrival_min = choose_vehicles(
            self.positions(short.geographic).take(idle).join(short),
            vehicles["free_min"][idle],
            np.full(len(short), close_min + LONGEST_RELIEF_MIN),
            close_min,
            self._travel,
            slowdown,
        )
        met = np.flatnonzero(chosen != UNMATCHED)
        vehicle, to, arrival_min = idle[chosen[met]], short.take(met), arrival_min[met]
        after = vehicles["last_bundle"][vehicle]
        _move(vehicles, vehicle, after, to.coordinates, to.xyz, arrival_min)
        vehicles["sent"][vehicle] = True
        return Returns(
            vehicle, after, to.coordinates, km[met], arrival_min, arrival_min - close_min
        )


@in_place
def _move(
    vehicles: NDArray[np.void],
    vehicle: Indices,
    bundle: Indices,
    coordinates: Floats,
    xyz: Floats,
    free_min: Floats,
) -> None:
    for row, number in enumerate(vehicle):
        state = vehicles[number]
        state["last_bundle"], state["sent"] = bundle[row], False
        _place(state, coordinates, xyz, row, free_min[row])


@inner
def _place(state: np.void, coordinates: Floats, xyz: Floats, row: int, free_min: float) -> None:
    state["coordinates"][0], state["coordinates"][1] = coordinates[row, 0], coordinates[row, 1]
    for axis in range(3):
        state["xyz"][axis] = xyz[row, axis]
    state["free_min"], state["return_due_min"] = free_min, np.inf


@in_place
def _plan_returns(
    vehicles: NDArray[np.void],
    vehicle: Indices,
    site: Indices,
    km: Floats,
    minutes: Floats,
    return_beyond: float,
    return_after: float,
    batch_min: float,
) -> None:
    for row, number in enumerate(vehicle):
        if km[row] == np.inf:
            continue
        state, far = vehicles[number], minutes[row] > return_beyond
        leave_min = state["free_min"]
        if not far:
            next_close = (np.floor(leave_min / batch_min) + 1) * batch_min
            leave_min = max(leave_min + return_after, next_close)
        if leave_min + minutes[row] >= state["off_min"]:
            continue
        state["return_site"] = site[row]
        state["return_km"], state["return_arrival_min"] = km[row], leave_min + minutes[row]
        state["return_min"], state["return_due_min"] = minutes[row], -np.inf if far else leave_min


@in_place
def _send_back(
    vehicles: NDArray[np.void], vehicle: Indices, coordinates: Floats, xyz: Floats
) -> None:
    for number in vehicle:
        state = vehicles[number]
        _place(state, coordinates, xyz, wide(state["return_site"]), state["return_arrival_min"])
