"""When the couriers of a real fleet come on duty, and how long orders wait for them."""

from dataclasses import replace

import numpy as np

from sim.arrays import Indices
from sim.couriers import Couriers, Shift
from sim.dispatch.assignments import Shifts, no_assignments
from sim.orders.table import Orders
from sim.places import crow_km
from sim.policy import DAY_MIN, Policy

# With no shifts, couriers still load this long after the day's end, or after its last order.
_OVERTIME_MIN = 120.0


class Roster:
    """One day's couriers.

    Shifts are known from the start. With only a number of couriers, the first starts at the vendor
    of the day's first order when that is placed, the second at that of the second, and so on. So
    they start where the work is, and nothing depends on orders to come.
    """

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._joined = 0
        self._started = False
        self._last_off_min = -np.inf

    def joining(self, batch: Orders) -> Shifts:
        """The couriers who become known with this batch."""
        couriers, shifts = self._policy.couriers, no_assignments().shifts
        if couriers is None:
            count = min((self._policy.fleet or 0) - self._joined, len(batch))
            names = np.full(count, None)
            ends = np.full(count, np.inf)
            shifts = Shifts(names, batch.pickup[:count], batch.ordered_min[:count], ends)
        elif not self._started and len(batch):
            self._started = True
            label = batch.days[batch.day[0]]
            if listed := couriers.on(label):
                name, start, on_min, off_min, day = zip(*listed, strict=True)
                span = np.array([on_min, off_min])
                if clock := batch.clocks.get(label):
                    # A shift of every day follows the clock. A dated one was converted when read.
                    span = np.where([each is None for each in day], clock.elapsed_min(span), span)
                shifts = Shifts(np.array(name, object), np.array(start), span[0], span.max(axis=0))
        self._joined += len(shifts.on_min)
        self._last_off_min = shifts.off_min.max(initial=self._last_off_min)
        return shifts

    def closing_min(self, last_ready_min: float) -> float:
        """When the orders that still wait are left undelivered."""
        if self._last_off_min < np.inf:
            return self._last_off_min
        return max(DAY_MIN, last_ready_min) + _OVERTIME_MIN


def share_fleet(policy: Policy, day: Orders, markets: list[Indices]) -> list[Policy | None]:
    """The policy of each market, given by its rows in the day; None for one with no courier.

    A listed courier works in the market of the nearest vendor. A number of couriers is shared by
    orders, after one for each market.
    """
    if len(markets) == 1 or not policy.real_fleet:
        return [policy] * len(markets)
    if policy.couriers is None:
        orders, fleet = np.array([len(rows) for rows in markets]), policy.fleet or 0
        spare = max(fleet - len(markets), 0)
        sizes = np.diff(np.rint(spare * np.cumsum(orders) / len(day)), prepend=0)
        sizes += np.arange(len(markets)) < fleet
        return [replace(policy, fleet=int(size)) if size else None for size in sizes]
    vendors = [np.unique(day.pickup[rows], axis=0) for rows in markets]
    found: list[list[Shift]] = [[] for _ in markets]
    for shift in policy.couriers.on(day.days[0]):
        start = np.array(shift.start)
        away = [crow_km(start, sites, day.geographic).min() for sites in vendors]
        found[int(np.argmin(away))].append(shift)
    return [replace(policy, couriers=Couriers(tuple(own))) if own else None for own in found]
