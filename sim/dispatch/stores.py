"""Which store each courier of a real fleet belongs to."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats, Indices
from sim.couriers import Shift
from sim.dispatch.returns import ReturnLocations
from sim.errors import InputError
from sim.orders.quality import listing, quoted
from sim.orders.table import Orders
from sim.places import Places, crow_km
from sim.policy import Policy
from sim.travel.straight import StraightLine

NO_STORE = -1
_NAMED = 6


def apportion(couriers: int, work: NDArray[np.number]) -> Indices:
    """One courier for each part while they last, and the rest in proportion to `work`."""
    spare = max(couriers - len(work), 0)
    sizes = np.diff(np.rint(spare * np.cumsum(work) / work.sum()), prepend=0)
    return (sizes + (np.arange(len(work)) < couriers)).astype(np.int32)


def riders_by_store(policy: Policy, day: Orders) -> Indices:
    """How many of the `fleet` each vendor has, by the minutes of its round trips and handovers."""
    stores, fleet, line = np.unique(day.vendor), policy.fleet or 0, StraightLine()
    if fleet < len(stores):
        raise InputError(
            f"With --pool vendor each store needs a courier of its own, and {len(stores):,} stores "
            f"have orders on one day. Raise --fleet from {fleet:,} to at least that, or use "
            "--pool city."
        )
    minutes = 2 * day.trip_km * line.detour / line.speed * 60
    # The smallest of terms keeps trips of no length and no handover from being no work at all.
    minutes += policy.pickup_handover + policy.dropoff_handover + 1e-9
    riders = np.zeros(len(day.vendor_ids), np.int32)
    riders[stores] = apportion(fleet, np.bincount(day.vendor, minutes)[stores])
    return riders


def homes_of(shifts: Sequence[Shift], stores: Mapping[Shift, str], day: Orders) -> Indices:
    """For each shift, the vendor of this day that is nearest to its start.

    A shift that is among `stores` keeps to its own, and has `NO_STORE` on a day when that
    store has no orders. Of several vendors with one id, it takes the nearest.
    """
    vendors, first = np.unique(day.vendor, return_index=True)
    sites, starts = day.pickup[first], np.array([shift.start for shift in shifts]).reshape(-1, 2)
    locations = ReturnLocations(Places(sites, day.geographic))
    homes = vendors[locations.nearest(Places(starts, day.geographic))]
    named: dict[str, list[int]] = defaultdict(list)
    for row, vendor in enumerate(vendors.tolist() if stores else ()):
        named[day.vendor_ids[vendor]].append(row)
    for shift, store in enumerate(map(stores.get, shifts)):
        if store is not None:
            rows = named[store]
            away: Floats = crow_km(starts[shift], sites[rows], day.geographic)
            homes[shift] = vendors[rows[away.argmin()]] if rows else NO_STORE
    return homes


def require_riders(policy: Policy, log: Orders) -> None:
    """Refuse a roster of stores' own riders that names an unknown store, or leaves one without."""
    if policy.pool != "vendor" or policy.couriers is None:
        return
    if unknown := sorted(set(policy.couriers.stores.values()) - set(log.vendor_ids)):
        raise InputError(
            f"The roster names stores that are not in the log: {_listed(unknown)}. Give each "
            "shift the id of a vendor in the log."
        )
    unstaffed = np.setdiff1d(
        log.vendor, homes_of(policy.couriers.shifts, policy.couriers.stores, log)
    )
    if len(unstaffed):
        names = [log.vendor_ids[vendor] for vendor in unstaffed]
        raise InputError(
            f"With --pool vendor each store needs a courier of its own, and the roster has no "
            f"shift at {_listed(names)}. Add one for each, or use --pool city."
        )


def _listed(names: list[str]) -> str:
    return listing([*map(quoted, names)], _NAMED)
