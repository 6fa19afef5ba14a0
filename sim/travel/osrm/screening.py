"""Find the orders that a map cannot serve."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.arrays import Flags, Floats
from sim.errors import DataWarning, InputError
from sim.orders.bad_rows import reject
from sim.orders.table import Orders
from sim.places import crow_km
from sim.travel.osrm.link import Link

# All the stored legs of this many orders are in memory at once.
_ORDERS_AT_ONCE = 5000
# Many stops this far from a road suggest a map that is clipped too tightly.
_NEAR_KM, _USUAL_FAR_SHARE = 0.1, 0.2
# The requests for a lone order cost more than this many cells of a large table.
_CELLS_AN_ORDER = 300
_MOST_PLACES_PREFETCHED = 1500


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
    for start in range(0, count, _ORDERS_AT_ONCE):
        rows = slice(start, start + _ORDERS_AT_ONCE)
        places = np.concatenate([orders.pickup[rows], orders.dropoff[rows]])
        size = len(places) // 2
        ends = np.arange(2 * size, dtype=np.int32)
        km, minutes, snap_km = link.find(places, ends, np.roll(ends, size))
        trips.km[rows], trips.minutes[rows] = km[:size], minutes[:size]
        trips.way_back[rows], trips.customer_snap_km[rows] = np.isfinite(km[size:]), snap_km[size:]
    return trips


def prefetch(link: Link, orders: Orders) -> None:
    """Spare a log that keeps coming back to a few places its thousands of tiny requests.

    If it pays, measure every leg between those places that is no longer than the log's trips.
    """
    ends = np.ascontiguousarray(np.concatenate([orders.pickup, orders.dropoff]), float)
    places = np.unique(ends.view(complex)).view(float).reshape(-1, 2)
    most = min(_MOST_PLACES_PREFETCHED, len(orders) / 3, np.sqrt(_CELLS_AN_ORDER * len(orders)))
    if 0 < len(places) <= most:
        near = crow_km(places[:, None], places) <= orders.trip_km.max()
        link.find(places, *np.array(np.nonzero(near), np.int32))


def screen(orders: Orders, trips: RoundTrips, max_snap: float, drop_invalid: bool) -> Orders:
    """Reject the orders that the map cannot serve, and note how far the others are moved."""
    faults = _faults(trips, max_snap)
    good = ~np.logical_or.reduce(list(faults.values()))
    kept = _reject(orders, faults, drop_invalid)
    if not good.any():
        return kept
    farther_km = np.maximum(trips.vendor_snap_km, trips.customer_snap_km)[good]
    note, far = _snap_note(farther_km), np.mean(farther_km > _NEAR_KM)
    if note in kept.quality.notes:
        return kept
    if far > _USUAL_FAR_SHARE:
        warnings.warn(note, DataWarning, stacklevel=3)
    return replace(kept, quality=replace(kept.quality, notes=(*kept.quality.notes, note)))


def require_served(orders: Orders, trips: RoundTrips, max_snap: float) -> None:
    """Raise the error of `screen` if the map cannot serve every order."""
    _reject(orders, _faults(trips, max_snap), drop_invalid=False)


def _faults(trips: RoundTrips, max_snap: float) -> dict[str, Flags]:
    off_map = f"off the map (over {max_snap:g} km from a connected road)"
    return {
        f"vendor {off_map}": trips.vendor_snap_km > max_snap,
        f"customer {off_map}": trips.customer_snap_km > max_snap,
        "customer unreachable by road from the vendor": ~np.isfinite(trips.km),
        # Such an order would strand its vehicle, and so add one to the fleet.
        "vendor unreachable by road from the customer": ~trips.way_back,
    }


def _reject(orders: Orders, faults: dict[str, Flags], drop_invalid: bool) -> Orders:
    try:
        return reject(orders, faults, drop_invalid)
    except InputError as error:
        raise InputError(
            f"{error}\nCheck that the map covers these places with a margin, and that latitude "
            "and longitude are not swapped. --max-snap sets how far a place may be from a road. "
            "Routes take no ferry."
        ) from None


def _snap_note(farther_km: Floats) -> str:
    note = f"Trips start and end on the nearest road, up to {1000 * farther_km.max():.0f} m away."
    if not (far := np.count_nonzero(farther_km > _NEAR_KM)):
        return note
    return (
        f"{note} {far:,} of {len(farther_km):,} orders have a stop over {1000 * _NEAR_KM:.0f} m "
        "from one. If those lie beyond the map's edge, their trips come out too short: use a "
        f"larger map, or --max-snap {_NEAR_KM:g}."
    )
