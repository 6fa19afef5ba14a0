"""The vehicles' last known coordinates, and their repositioning."""

import numpy as np

from sim.arrays import Floats, Indices
from sim.dispatch.assignments import Returns, no_assignments
from sim.dispatch.returns import ReturnLocations
from sim.places import Places
from sim.policy import Policy
from sim.travel.model import Travel

_NO_RETURNS = no_assignments().returns


class Fleet:
    """Where and when each vehicle ends the last work that it was given.

    Every delivery leaves its vehicle with one planned return, which the next delivery replaces and
    which is used up once driven. So no vehicle is repositioned twice in a row.
    """

    def __init__(self, policy: Policy, travel: Travel, return_locations: Places | None) -> None:
        self._policy, self._travel = policy, travel
        self._locations = None
        if return_locations is not None and len(return_locations.coordinates):
            self._locations = ReturnLocations(return_locations)
        self.position, self.free_min = np.empty((0, 2)), np.empty(0)
        self._last_bundle = np.empty(0, np.int32)
        # The planned return. It is ordered by the first batch to close after `_return_at`.
        self._return_at, self._return_to = np.empty(0), np.empty((0, 2))
        self._return_km, self._return_arrival = np.empty(0), np.empty(0)

    def __len__(self) -> int:
        return len(self.free_min)

    def add(self, count: int) -> Indices:
        """The numbers of `count` new vehicles, which `deliver` must place."""
        first = len(self)
        for name, column in list(vars(self).items()):
            if isinstance(column, np.ndarray):
                more = np.full((count, *column.shape[1:]), 0, column.dtype)
                setattr(self, name, np.concatenate((column, more)))
        return np.arange(first, first + count, dtype=np.int32)

    def deliver(
        self, vehicle: Indices, bundle: Indices, end: Floats, end_min: Floats, slowdown: float
    ) -> None:
        """Move vehicles to the ends of their bundles, and plan their returns from there."""
        self.position[vehicle], self.free_min[vehicle] = end, end_min
        self._last_bundle[vehicle] = bundle
        if self._locations is None:
            return
        sites, (km, minutes) = self._locations.way_back(end, self._travel)
        minutes = minutes * slowdown
        far = minutes > self._policy.return_beyond
        leave_min = np.where(far, end_min, end_min + self._policy.return_after)
        self._return_to[vehicle], self._return_km[vehicle] = sites, km
        self._return_arrival[vehicle] = leave_min + minutes
        leave_min[far] = -np.inf
        leave_min[km == np.inf] = np.inf
        self._return_at[vehicle] = leave_min

    def reposition(self, close_min: float) -> Returns:
        """Send back the vehicles that ended far out, or that have idled too long by `close_min`."""
        if self._locations is None:
            return _NO_RETURNS
        vehicle = (self._return_at < close_min).nonzero()[0]
        if len(vehicle) == 0:
            return _NO_RETURNS
        returns = Returns(
            vehicle=vehicle.astype(np.int32),
            after=self._last_bundle[vehicle],
            location=self._return_to[vehicle],
            km=self._return_km[vehicle],
            arrival_min=self._return_arrival[vehicle],
        )
        self.position[vehicle], self.free_min[vehicle] = returns.location, returns.arrival_min
        self._return_at[vehicle] = np.inf
        return returns
