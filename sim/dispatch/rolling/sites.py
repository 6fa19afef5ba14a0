"""The places where orders have been picked up so far, and the way back to one from each door.

All that is said of an order here rests on that order and on those before it.
"""

import numpy as np

from sim.arrays import Flags, Indices
from sim.dispatch.assignments import Returns
from sim.dispatch.returns import ReturnLocations
from sim.dispatch.rolling.planner import Planner
from sim.errors import InputError
from sim.orders.table import Orders
from sim.policy import Policy
from sim.travel.model import Travel

# In a town of stores, the nearest vendor is on average at least this share as far from a door as
# the order's own. A courier's next pickup is then most likely there, so going at once costs
# nothing. Among restaurants the share is about a fifth, and the nearest is seldom the next.
_STORE_SHARE = 0.5


class Sites:
    """Chains the orders of each site, and gives each door its way back."""

    def __init__(self, planner: Planner, policy: Policy, travel: Travel) -> None:
        self._planner, self._policy, self._travel = planner, policy, travel
        self._latest: dict[tuple[float, float], int] = {}
        self._surplus_km = 0.0
        self._first = self._unreported = np.empty(0, np.int32)

    def add(self, batch: Orders, rows: Indices) -> None:
        """Take in new orders, whose pickups are these rows of the stops."""
        stops, latest, before = self._planner.plan.stops, self._latest, []
        for row, place in zip(rows.tolist(), map(tuple, batch.pickup.tolist()), strict=True):
            before.append(latest.get(place, 0))
            latest[place] = row
        stops["earlier"][rows] = earlier = np.array(before)
        stops["later"][earlier[earlier > 0]] = rows[earlier > 0]
        if self._policy.pool == "vendor":
            self._find_ways_back(batch, rows + 1, rows)
        elif self._policy.comes_back:
            self._planner.find_districts(rows)
            self._find_ways_back(batch, rows + 1, self._nearest(rows, earlier == 0))

    def _nearest(self, rows: Indices, new_site: Flags) -> Indices:
        """For each order, a pickup at the site nearest to its door, among the sites so far."""
        known = len(self._first) + np.cumsum(new_site, dtype=np.int32)
        if new_site.any():
            self._first = np.append(self._first, rows[new_site])
            self._locations = ReturnLocations(self._planner.places(self._first))
        return self._first[self._locations.nearest(self._planner.places(rows + 1), known)]

    def _find_ways_back(self, batch: Orders, rows: Indices, pickups: Indices) -> None:
        planner, own_riders = self._planner, self._policy.pool == "vendor"
        doors = planner.places(rows)
        vendors, count = planner.places(pickups), np.arange(len(rows), dtype=np.int32)
        km, minutes = self._travel.legs(doors.join(vendors), count, count + len(rows))
        if own_riders and (stuck := np.isinf(km)).any():
            raise InputError(
                f"No road leads back to its vendor from the customer of order "
                f"{batch.order_id[stuck.argmax()]!r}. Leave that order out, or use --pool city."
            )
        stops = planner.plan.stops
        way = np.isfinite(km) & (km > 0)
        stops["back_km"][rows] = km = np.where(way, km, 0)
        surplus = km - _STORE_SHARE * stops["direct_km"][rows - 1]
        so_far = np.cumsum(np.append(self._surplus_km, surplus))[1:]
        back, self._surplus_km = way & (own_riders | (so_far >= 0)), so_far[-1]
        stops["back_min"][rows] = minutes * stops["slowdown"][rows]
        bases = planner.add_stops(vendors.take(np.flatnonzero(back)))
        stops = planner.plan.stops
        stops["base"][rows[back]] = bases
        stops["owner"][bases] = stops["owner"][rows[back]]
        self._unreported = np.append(self._unreported, bases)

    def ways_back(self) -> Returns:
        """The drives to a base that have begun since the last call."""
        stops = self._planner.plan.stops
        begun = stops["committed"][self._unreported] != 0
        base, self._unreported = stops.take(self._unreported[begun]), self._unreported[~begun]
        minutes = base["end_min"] - base["leave_min"]
        return Returns(
            base["vehicle"], base["trip"], base["coordinates"], base["km"], base["end_min"], minutes
        )
