"""The neighbourhood and layout of a typical city with a given volume, vendors and trip length."""

from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from shareability.curve import Floats
from shareability.refined.neighbourhood import (
    CLASS_SHARES,
    CLOCK_MIN,
    LEAST_RATE,
    Neighbourhood,
    class_overlap,
)
from shareability.refined.options import DAY_MIN
from shareability.refined.routes import LEAST_SAVING_KM, apart, positions, shortest_routes
from shareability.refined.service import POOLS, Layout
from shareability.refined.shape import Shape, measure_shape

TRIP_SPREAD = 1 / np.sqrt(3)
_FOCAL, _OTHERS = 160, 400
_LEVELS = 12
_STEADY_MIN = 120.0


class Figures(NamedTuple):
    """What is known of the city."""

    orders_per_day: float
    vendors: int
    trip_km: float


class Habits(NamedTuple):
    """What is assumed of it.

    Attributes:
        concentration, peakiness: As in `Sketch`.
        sector: The share of the compass in which a vendor's customers are placed. It stands in
            for their clustering in neighbourhoods, and sets what a pair saves.
        affinity: The factor on the rate of partners from the same vendor that the sector leaves
            unexplained.
        crowding: The other vendors within a radius ρ of a vendor number this × √vendors × ρ/d,
            as along a street.
        transport: E/d for a large pool.
    """

    concentration: float
    peakiness: float
    sector: float
    affinity: float
    crowding: float
    transport: float


# Medians over five public cities: `python -m benchmarks.validation` prints them.
TYPICAL = Habits(0.43, 3.47, 0.19, 0.7, 2.18, 0.52)


@lru_cache(maxsize=64)
def imagine(
    figures: Figures, habits: Habits, vendor_radius: float, customer_radius: float
) -> tuple[Neighbourhood, Layout, float]:
    """The neighbourhood, the layout, and the share of partners that come from other vendors."""
    trip = figures.trip_km
    hours, hour_shares = _hours(habits.peakiness)
    popularity, vendor_shares = _popularity(figures.vendors, habits.concentration)
    others = habits.crowding * np.sqrt(figures.vendors) * vendor_radius / trip
    others = -(figures.vendors - 1) * np.expm1(-others / figures.vendors)
    own = habits.affinity * popularity
    nearby = float(vendor_shares @ (others / (others + own)))
    fits, saving, shape = _geometry(
        trip, habits.sector, vendor_radius, customer_radius, round(nearby, 2)
    )

    # Some vendors stand alone and some in a mall: the number of neighbours is exponential.
    neighbours = -others * np.log1p(-_midpoints(_LEVELS))
    supply = (own[:, None] + neighbours) * figures.orders_per_day / figures.vendors / DAY_MIN
    rates = _classes(
        (supply.ravel(), np.repeat(vendor_shares, _LEVELS) / _LEVELS), (hours, hour_shares), fits
    )
    busy = float(hours @ hour_shares)
    clock = busy ** -np.interp(np.log(CLOCK_MIN), np.log([_STEADY_MIN, DAY_MIN]), [0, 1])
    around = Neighbourhood(rates, np.full(len(rates), saving), clock, shape)
    # A pool of one is the trip itself, and the excess over a large pool falls as a power of it.
    transport = trip * (habits.transport + (1 - habits.transport) * _pool_excess())
    city_rate = busy * figures.orders_per_day / DAY_MIN
    return around, Layout(trip, city_rate, transport), nearby


def _pool_excess() -> Floats:
    return 1 - (np.log(POOLS) / np.log(POOLS[-1])) ** 2


def _midpoints(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def _hours(peakiness: float) -> tuple[Floats, Floats]:
    """Rates over the day's mean, and their shares of orders. Sorted, hours fall as a power."""
    edges = np.linspace(0, 1, 25)
    power = np.log1p(-peakiness / 24) / np.log1p(-1 / 24)
    shares = np.diff(edges**power)
    return 24 * shares, shares


def _popularity(vendors: int, concentration: float) -> tuple[Floats, Floats]:
    """Rates over the mean vendor's, and their shares of orders, in groups by rank."""
    normal = NormalDist()
    spread = normal.inv_cdf(0.9) + normal.inv_cdf(concentration)
    ranks = np.unique(np.rint(np.geomspace(1, vendors, 40)))
    taken = [normal.cdf(normal.inv_cdf(rank / vendors) + spread) for rank in ranks[:-1]]
    shares = np.diff([0.0, *taken, 1.0])
    return shares * vendors / np.diff(ranks, prepend=0), shares


def _classes(*factors: tuple[Floats, Floats]) -> Floats:
    """The classes' mean rates for a product of independent factors, given as values and shares."""
    rates, shares = np.ones(1), np.ones(1)
    for values, weights in factors:
        # The next factor is applied to a summary, which keeps the product small.
        edges = np.interp(_edges(), np.append(0, np.cumsum(shares)), _totals(rates, shares))
        rates, shares = np.diff(edges) / np.diff(_edges()), np.diff(_edges())
        rates, shares = np.outer(rates, values).ravel(), np.outer(shares, weights).ravel()
        order = np.argsort(rates)
        rates, shares = rates[order], shares[order]
    return np.maximum(rates @ class_overlap(shares) / CLASS_SHARES, LEAST_RATE)


def _edges() -> Floats:
    return np.linspace(0, 1, 101)


def _totals(rates: Floats, shares: Floats) -> Floats:
    return np.append(0, np.cumsum(rates * shares))


@lru_cache(maxsize=64)
def _geometry(
    trip: float, sector: float, vendor_radius: float, customer_radius: float, nearby: float
) -> tuple[tuple[Floats, Floats], float, Shape]:
    """The chance that another order suits a focal one, a pair's saving, and the shape.

    They are integrals over positions, taken on a fixed lattice of points.
    """
    lattice = np.outer(np.sqrt([2, 3, 5, 7, 11, 13, 17]), np.arange(1, _FOCAL + _OTHERS + 1)) % 1
    length = -trip / 3 * np.log(lattice[:3]).sum(axis=0)
    length *= trip / length.mean()
    offset = vendor_radius * lattice[3] * (lattice[4] < nearby)
    offset[:_FOCAL] = 0
    pickup = (offset * _heading(lattice[5])).T
    dropoff = pickup + (length * _heading(sector * lattice[6])).T

    pairs = np.mgrid[:_FOCAL, _FOCAL : _FOCAL + _OTHERS].reshape(2, -1)
    pairs = pairs[:, apart(*positions(dropoff, pairs)) <= customer_radius]
    saving = shortest_routes(positions(pickup, pairs), positions(dropoff, pairs)).saving(2)
    pairs, saving = pairs[:, saving > LEAST_SAVING_KM], saving[saving > LEAST_SAVING_KM]
    chance = np.bincount(pairs[0], minlength=_FOCAL) / _OTHERS
    # Partners next to each other in the lattice are not independent, so they are shuffled first.
    order = np.lexsort((np.random.default_rng(0).random(pairs.shape[1]), pairs[0]))
    focal, partner = pairs[:, order]
    wedges = np.array([focal[1:], partner[1:], partner[:-1]])[:, focal[1:] == focal[:-1]]
    wedges = wedges[:, :: 1 + wedges.shape[1] // 4000]
    shape = measure_shape(pickup, dropoff, pairs, wedges, vendor_radius, customer_radius)
    return (chance, np.full(_FOCAL, 1 / _FOCAL)), float(saving.sum() / max(len(saving), 1)), shape


def _heading(turns: Floats) -> Floats:
    return np.array([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])
