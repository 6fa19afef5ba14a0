"""For each order, the compatible orders that were placed just before and just after it."""

import numpy as np
from numpy.typing import NDArray

from fits.profile.log import Log
from fits.profile.routes import LEAST_SAVING_KM
from sim.arrays import Floats, Indices
from sim.compiled import in_place, kernel

Point = tuple[float, float, float]

# Three on each side pin an order's rate to about 40%, and still follow a short peak.
PER_SIDE = 3


def nearest_partners(
    log: Log, focal: NDArray[np.int64], vendor_radius: float, customer_radii: Floats
) -> tuple[Indices, Floats]:
    """The partners' rows, and the km that each focal order saves with its partners in all.

    The rows run by (customer radius, focal order, before or after, nearness in time).

    A partner is an order of the same day, within both radii, with which the pair's best route
    saves distance. -1 stands where the day has no more. `customer_radii` must rise.
    """
    home, blocks = _blocks(log, vendor_radius)
    keys = np.sort((blocks * len(log) + np.arange(len(log))).ravel())
    start = np.searchsorted(keys, home[focal] * len(log) + focal)
    block, row = np.divmod(keys, len(log))
    run = np.cumsum((np.diff(block, prepend=-1) != 0) | (np.diff(log.day[row], prepend=-1) != 0))
    ends = np.array([np.searchsorted(run, run[start]) - 1, np.searchsorted(run, run[start] + 1)])
    points = np.hstack([log.pickup, log.dropoff]).take(row, axis=0)
    return _scan(start, ends, row, points, vendor_radius, customer_radii)


def partner_rates(
    log: Log, focal: NDArray[np.int64], trip_km: float, back_km: float, span_min: float
) -> Floats:
    """Each focal order's partner rate ρ, a minute: among all orders, and among its vendor's own.

    A partner counts as the cube of the share of an order's distance that pairing with it saves.
    That distance is the mean trip and `back_km`, or the round trip for a vendor's own couriers.
    The partners are those of the `span_min` minutes around the order.
    """
    first, last = log.rows_within(span_min / 2)
    points = np.hstack([log.pickup, log.dropoff])
    weights = np.zeros((2, len(focal)))
    _weigh(weights, focal, first, last, points, log.vendor, trip_km, back_km)
    return weights / span_min


def count_partners(partners: Indices) -> NDArray[np.intp]:
    """How many partners each focal order has, for one customer radius."""
    return np.add.reduce([slot >= 0 for slot in partners.reshape(len(partners), -1).T], dtype=int)


def _blocks(log: Log, vendor_radius: float) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each order's home block, and the blocks whose orders could have it as a partner."""
    if vendor_radius == 0:
        home = log.vendor.astype(np.int64)
        return home, home[None, :]
    # A projection never lengthens a distance, so the nine squares miss no vendor in range.
    plane = np.linalg.eigh(log.pickup.T @ log.pickup)[1][:, 1:]
    square = np.floor(log.pickup @ plane / vendor_radius).astype(np.int64)
    square -= square.min(axis=0) - 1
    width = square[:, 1].max() + 2
    home = square[:, 0] * width + square[:, 1]
    steps = np.array([across * width + along for across in (-1, 0, 1) for along in (-1, 0, 1)])
    return home, home + steps[:, None]


@kernel
def _scan(
    start: NDArray[np.int64],
    ends: NDArray[np.int64],
    row: NDArray[np.int64],
    points: Floats,
    vendor_radius: float,
    customer_radii: Floats,
) -> tuple[Indices, Floats]:
    """Walk from each `start` to its two `ends`. `points` rows hold a pickup, then a drop-off."""
    saved = np.zeros((len(customer_radii), len(start)))
    partners = np.full((len(customer_radii), len(start), 2, PER_SIDE), -1, np.int32)
    found = np.zeros(len(customer_radii), np.int64)
    for focal, here in enumerate(start):
        vendor, customer = _point(points, here, 0), _point(points, here, 3)
        for side in range(2):
            step = 2 * side - 1
            found[:] = 0
            widest = len(customer_radii) - 1  # of the radii that still lack partners
            reach = customer_radii[widest] ** 2
            for there in range(here + step, ends[side, focal], step):
                other_customer = _point(points, there, 3)
                customers = _squared(customer, other_customer)
                if customers > reach:
                    continue
                other_vendor = _point(points, there, 0)
                if _squared(vendor, other_vendor) > vendor_radius**2:
                    continue
                saving = _pair_saving(vendor, customer, other_vendor, other_customer)
                if saving <= LEAST_SAVING_KM:
                    continue
                for radius in range(widest + 1):
                    if customers <= customer_radii[radius] ** 2:
                        partners[radius, focal, side, found[radius]] = row[there]
                        saved[radius, focal] += saving
                        found[radius] += 1
                while widest >= 0 and found[widest] == PER_SIDE:
                    widest -= 1
                if widest < 0:
                    break
                reach = customer_radii[widest] ** 2
    return partners, saved


@in_place
def _weigh(
    weights: Floats,
    focal: NDArray[np.int64],
    first: NDArray[np.intp],
    last: NDArray[np.intp],
    points: Floats,
    vendors: Indices,
    trip_km: float,
    back_km: float,
) -> None:
    for place in range(len(focal)):
        here = focal[place]
        vendor, customer = _point(points, here, 0), _point(points, here, 3)
        for there in range(first[here], last[here] + 1):
            if there == here:
                continue
            saving = _pair_saving(
                vendor, customer, _point(points, there, 0), _point(points, there, 3)
            )
            weights[0, place] += (max(saving + back_km, 0.0) / (trip_km + back_km)) ** 3
            if vendors[there] == vendors[here]:
                weights[1, place] += (max(saving + trip_km, 0.0) / (2 * trip_km)) ** 3


@kernel
def _point(points: Floats, row: int, column: int) -> Point:
    return points[row, column], points[row, column + 1], points[row, column + 2]


@kernel
def _squared(a: Point, b: Point) -> float:
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2


@kernel
def _pair_saving(
    vendor: Point, customer: Point, other_vendor: Point, other_customer: Point
) -> float:
    own, other = _squared(vendor, customer), _squared(other_vendor, other_customer)
    link = min(own, other, _squared(vendor, other_customer), _squared(other_vendor, customer))
    between = np.sqrt(_squared(vendor, other_vendor)) + np.sqrt(_squared(customer, other_customer))
    return np.sqrt(own) + np.sqrt(other) - np.sqrt(link) - between
