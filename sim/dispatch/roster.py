"""When the couriers of a real fleet come on duty, and how long orders wait for them."""

from dataclasses import replace
from itertools import compress

import numpy as np

from sim.arrays import Indices
from sim.dispatch.assignments import Shifts, no_assignments
from sim.dispatch.stores import apportion, homes_of, riders_by_store
from sim.errors import InputError
from sim.orders.table import Orders
from sim.policy import DAY_MIN, Policy

# With no shifts, couriers still load this long after the day's end, or after its last order.
_OVERTIME_MIN = 120.0


class Roster:
    """One day's couriers.

    Shifts are known from the start. With only a number of couriers, the first starts at the vendor
    of the day's first order when that is placed, the second at that of the second, and so on. So
    they start where the work is, and nothing depends on orders to come. Where couriers belong to
    stores, each store's first orders place its own.

    Attributes:
        stores: Where couriers belong to stores, the vendor of each who has become known.
    """

    def __init__(self, policy: Policy, day: Orders | None = None) -> None:
        """`day` has the stores, if couriers belong to any."""
        self._policy = policy
        self.stores = np.empty(0, np.int32)
        self._riders: Indices | None = None
        if policy.pool == "vendor" and policy.real_fleet:
            if day is None:
                raise InputError(
                    'With pool="vendor", the couriers are shared among stores. Give a day of '
                    "their orders, as in Dispatcher(policy, stores=day)."
                )
            if policy.couriers:
                listed = policy.couriers.on(day.days[day.day[0]])
                self.stores = homes_of(listed, policy.couriers.stores, day)
            else:
                self._riders = riders_by_store(policy, day)
        self._joined = 0
        self._started = False
        self._last_off_min = -np.inf

    def joining(self, batch: Orders) -> Shifts:
        """The couriers who become known with this batch."""
        couriers, shifts = self._policy.couriers, no_assignments().shifts
        if couriers is None:
            rows = self._bringing_couriers(batch)
            names, ends = np.full(len(rows), None), np.full(len(rows), np.inf)
            shifts = Shifts(names, batch.pickup[rows], batch.ordered_min[rows], ends)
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

    def _bringing_couriers(self, batch: Orders) -> Indices:
        """The rows of the orders with which one of a number of couriers starts."""
        if self._riders is None:
            count = min((self._policy.fleet or 0) - self._joined, len(batch))
            return np.arange(count, dtype=np.int32)
        rows = []
        for row, vendor in enumerate(batch.vendor.tolist()):
            if self._riders[vendor]:
                self._riders[vendor] -= 1
                rows.append(row)
        self.stores = np.append(self.stores, batch.vendor[rows])
        return np.array(rows, np.int32)

    def closing_min(self, last_ready_min: float) -> float:
        """When the orders that still wait are left undelivered."""
        if self._last_off_min < np.inf:
            return self._last_off_min
        return max(DAY_MIN, last_ready_min) + _OVERTIME_MIN


def share_fleet(policy: Policy, day: Orders, markets: list[Indices]) -> list[Policy | None]:
    """The policy of each market, given by its rows in the day; None for one with no courier.

    A listed courier works in the market of the nearest vendor, or of the shift's own store. A
    number of couriers is shared by orders, after one for each market, or as the stores share it.
    """
    if len(markets) == 1 or not policy.real_fleet:
        return [policy] * len(markets)
    vendors = [np.unique(day.vendor[rows]) for rows in markets]
    if policy.couriers is None:
        if policy.pool == "vendor":
            riders = riders_by_store(policy, day)
            sizes = np.array([riders[own].sum() for own in vendors])
        else:
            sizes = apportion(policy.fleet or 0, np.array([len(rows) for rows in markets]))
        return [replace(policy, fleet=int(size)) if size else None for size in sizes]
    couriers, listed = policy.couriers, policy.couriers.on(day.days[0])
    homes = homes_of(listed, couriers.stores if policy.pool == "vendor" else {}, day)
    found = (tuple(compress(listed, np.isin(homes, own))) for own in vendors)
    return [
        replace(policy, couriers=replace(couriers, shifts=own)) if own else None for own in found
    ]
