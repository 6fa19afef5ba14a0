"""For each order, the compatible orders that were placed just before and just after it."""

import numpy as np
from numpy.typing import NDArray

from fits.profile.log import Log
from shareability.refined.routes import LEAST_SAVING_KM
from sim.arrays import Floats, Indices
from sim.compiled import kernel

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
    return _scan(start, row, run, log.pickup, log.dropoff, vendor_radius, customer_radii)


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
def _squared(a: Floats, i: int, b: Floats, j: int) -> float:
    return (a[i, 0] - b[j, 0]) ** 2 + (a[i, 1] - b[j, 1]) ** 2 + (a[i, 2] - b[j, 2]) ** 2


@kernel
def _scan(
    start: NDArray[np.int64],
    row: NDArray[np.int64],
    run: NDArray[np.int64],
    pickup: Floats,
    dropoff: Floats,
    vendor_radius: float,
    customer_radii: Floats,
) -> tuple[Indices, Floats]:
    saved = np.zeros((len(customer_radii), len(start)))
    partners = np.full((len(customer_radii), len(start), 2, PER_SIDE), -1, np.int32)
    found = np.zeros(len(customer_radii), np.int64)
    for focal in range(len(start)):
        i = row[start[focal]]
        own = _squared(pickup, i, dropoff, i)
        for side in range(2):
            step = 2 * side - 1
            at = start[focal] + step
            found[:] = 0
            widest = len(customer_radii) - 1  # of the radii that still lack partners
            while widest >= 0 and 0 <= at < len(row) and run[at] == run[start[focal]]:
                j = row[at]
                at += step
                customers = _squared(dropoff, i, dropoff, j)
                if customers > customer_radii[widest] ** 2:
                    continue
                vendors = _squared(pickup, i, pickup, j)
                if vendors > vendor_radius**2:
                    continue
                other = _squared(pickup, j, dropoff, j)
                crossed = min(_squared(pickup, i, dropoff, j), _squared(pickup, j, dropoff, i))
                route = np.sqrt(vendors) + np.sqrt(min(own, other, crossed)) + np.sqrt(customers)
                saving = np.sqrt(own) + np.sqrt(other) - route
                if saving <= LEAST_SAVING_KM:
                    continue
                for radius in range(widest + 1):
                    if customers <= customer_radii[radius] ** 2:
                        partners[radius, focal, side, found[radius]] = j
                        saved[radius, focal] += saving
                        found[radius] += 1
                while widest >= 0 and found[widest] == PER_SIDE:
                    widest -= 1
    return partners, saved
