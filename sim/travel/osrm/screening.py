"""Find the orders that a map cannot serve."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.arrays import Flags, Floats
from sim.errors import InputError
from sim.orders.bad_rows import reject
from sim.orders.table import Orders
from sim.travel.osrm.link import Link

# A server that dies loses the answers for at most this many orders.
_ORDERS_AT_ONCE = 10_000


class RoundTrips(NamedTuple):
    """For each order: its direct trip, whether there is a way back, and each end's km to a road."""

    km: Floats
    minutes: Floats
    way_back: Flags
    vendor_snap_km: Floats
    customer_snap_km: Floats


def round_trips(link: Link, orders: Orders) -> RoundTrips:
    """Measure the way from each vendor to its customers and back."""
    count = len(orders)
    # Vendors go first and alone, so that the cache files their legs under the customers.
    _, first, vendor = np.unique(orders.vendor, return_index=True, return_inverse=True)
    each = np.arange(len(first), dtype=np.int32)
    vendor_snap_km = link.find(orders.pickup[first], each, each).snap_km[vendor]
    trips = RoundTrips(
        np.empty(count), np.empty(count), np.empty(count, bool), vendor_snap_km, np.empty(count)
    )
    by_vendor = np.argsort(vendor, kind="stable")
    for start in range(0, count, _ORDERS_AT_ONCE):
        rows = by_vendor[start : start + _ORDERS_AT_ONCE]
        places, size = np.concatenate([orders.pickup[rows], orders.dropoff[rows]]), len(rows)
        ends = np.arange(2 * size, dtype=np.int32)
        km, minutes, snap_km = link.find(places, ends, np.roll(ends, size))
        trips.km[rows], trips.minutes[rows] = km[:size], minutes[:size]
        trips.way_back[rows], trips.customer_snap_km[rows] = np.isfinite(km[size:]), snap_km[size:]
    return trips


def screen(orders: Orders, trips: RoundTrips, max_snap: float, drop_invalid: bool) -> Orders:
    """Reject the orders that are off the map or unreachable, and note how far the rest are moved.

    An order with no way back would strand its vehicle, and so add one to the fleet.
    """
    off_map = f"off the map (over {max_snap:g} km from a connected road)"
    faults = {
        f"vendor {off_map}": trips.vendor_snap_km > max_snap,
        f"customer {off_map}": trips.customer_snap_km > max_snap,
        "customer unreachable by road from the vendor": ~np.isfinite(trips.km),
        "vendor unreachable by road from the customer": ~trips.way_back,
    }
    good = ~np.logical_or.reduce(list(faults.values()))
    try:
        kept = reject(orders, faults, drop_invalid)
    except InputError as error:
        raise InputError(
            f"{error}\nCheck that the map covers these places with a margin, and that latitude "
            "and longitude are not swapped. --max-snap sets how far a place may be from a road."
        ) from None
    if not good.any():
        return kept
    metres = 1000 * np.concatenate([trips.vendor_snap_km[good], trips.customer_snap_km[good]])
    note = (
        f"Trips start and end on the nearest road: half of the stops are within "
        f"{np.median(metres):.0f} m of it and all within {metres.max():.0f} m."
    )
    if note in kept.quality.notes:
        return kept
    return replace(kept, quality=replace(kept.quality, notes=(*kept.quality.notes, note)))
