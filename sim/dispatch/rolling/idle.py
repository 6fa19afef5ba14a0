"""Where a rolling dispatcher sends the vehicles that have no work."""

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats, Indices
from sim.dispatch.approach import choose_vehicles
from sim.dispatch.assignments import Returns
from sim.dispatch.matching import UNMATCHED
from sim.dispatch.returns import LONGEST_RELIEF_MIN, ReturnLocations
from sim.dispatch.rolling.anticipation import choose_moves
from sim.dispatch.rolling.planner import Planner
from sim.places import Places
from sim.policy import Policy
from sim.travel.model import Travel

Slots = NDArray[np.intp]


class Repositioning:
    """The rules of `Fleet`, for vehicles whose routes are empty.

    A vehicle's `rests_min` is when to look at it next: at once after a delivery, and never after it
    has been sent.
    """

    def __init__(self, planner: Planner, policy: Policy, travel: Travel) -> None:
        self._planner, self._policy, self._travel = planner, policy, travel

    def send_back(self, locations: ReturnLocations, slowdown: float) -> Returns | None:
        """The paper's rule: at once from far out, and otherwise after idling."""
        planner, policy = self._planner, self._policy
        now_min, next_min = planner.rules["now_min"], planner.rules["next_min"]
        slots, free_min, here = self._idle(next_min)
        if len(slots) == 0:
            return None
        site, (km, minutes) = locations.way_back(here, self._travel)
        minutes = minutes * slowdown
        due_min = free_min + np.where(minutes > policy.return_beyond, 0.0, policy.return_after)
        planner.plan.vehicles["rests_min"][slots] = np.where(due_min < next_min, np.inf, due_min)
        go = np.flatnonzero((due_min < next_min) & (km > 0) & (km < np.inf))
        leave_min = np.maximum(due_min[go], now_min)
        return self._send(
            slots[go], locations.places.take(site[go]), km[go], leave_min, minutes[go]
        )

    def relieve(self, short: Indices, slowdown: float) -> Returns | None:
        """Send a vehicle that has idled to each of these pickups, if one is near."""
        planner, now_min = self._planner, float(self._planner.rules["now_min"])
        slots, free_min, here = self._idle(now_min - self._policy.return_after + 1e-9)
        if len(slots) == 0 or len(short) == 0:
            return None
        vendors, latest_min = planner.places(short), now_min + LONGEST_RELIEF_MIN
        chosen, km, arrival_min = choose_vehicles(
            here.join(vendors),
            free_min,
            np.full(len(short), latest_min),
            now_min,
            self._travel,
            slowdown,
        )
        met = np.flatnonzero(chosen != UNMATCHED)
        leave_min, minutes = np.full(len(met), now_min), arrival_min[met] - now_min
        return self._send(slots[chosen[met]], vendors.take(met), km[met], leave_min, minutes)

    def stock(self, started: Indices, slowdown: float) -> Returns | None:
        """Send spare vehicles to the districts whose next orders would wait for one."""
        planner = self._planner
        slots, pickups = choose_moves(planner.plan, started, slowdown)
        if len(slots) == 0:
            return None
        there, count = planner.plan.visits[slots, 0], np.arange(len(slots), dtype=np.int32)
        ends = planner.places(np.concatenate((there["stop"], pickups)))
        km, minutes = self._travel.legs(ends, count, count + len(slots))
        leave_min = np.maximum(there["end_min"], planner.rules["now_min"])
        to = ends.take(count + len(slots))
        return self._send(slots, to, km, leave_min, minutes * slowdown)

    def _idle(self, since_min: float) -> tuple[Slots, Floats, Places]:
        plan, rules = self._planner.plan, self._planner.rules
        vehicles, there = plan.vehicles[: rules["slots"]], plan.visits[: rules["slots"], 0]
        due = (vehicles["stops"] == 1) & (vehicles["rests_min"] < rules["next_min"])
        slots = np.flatnonzero(due & (there["end_min"] < since_min))
        return slots, there["end_min"][slots], self._planner.places(there["stop"][slots])

    def _send(
        self, slots: Slots, to: Places, km: Floats, leave_min: Floats, minutes: Floats
    ) -> Returns:
        vehicles, arrival_min = self._planner.plan.vehicles, leave_min + minutes
        vehicles["rests_min"][slots] = np.inf
        go = np.flatnonzero(arrival_min < vehicles["off_min"][slots])
        slots, to = slots[go], to.take(go)
        rows = self._planner.station(slots, to, arrival_min[go])
        self._planner.plan.stops["ahead"][rows] = True
        number, after = vehicles["number"][slots], vehicles["last_trip"][slots]
        return Returns(number, after, to.coordinates, km[go], arrival_min[go], minutes[go])
