"""Synthetic towns of widely varied size and shape, from which the dispatch constants are fitted.

The ranges are round guesses at what a delivery market can look like. No real log enters them.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from sim.arrays import Floats
from sim.orders.table import Orders
from sim.synthetic.stores import generate_stores

CUSTOMERS = ("even", "in clumps", "on one side")


def draw_town(seed: int) -> Orders:
    """One day in a town. Even and odd seeds give the two kinds."""
    rng = np.random.default_rng(seed)
    vendor, sites, homes = _around_vendors(rng) if seed % 2 else _in_districts(rng)
    return Orders.from_arrays(
        _minutes(rng, vendor), sites[vendor], homes, geographic=False, synthetic=True
    )


def draw_stores(seed: int, customers: str) -> Orders:
    """One day in a town of stores, whose customers lie in one of the ways of `CUSTOMERS`."""
    rng = np.random.default_rng(seed)
    orders = _log_uniform(rng, 1200, 7000)
    stores = max(round(orders / _log_uniform(rng, 60, 1200)), 1)
    lie = "clustered" if customers == "in clumps" else "uniform"
    area_km2 = stores * _log_uniform(rng, 2.5, 60)
    town = generate_stores(stores, area_km2, orders, seed=seed, customers=lie)
    if customers != "on one side":
        return town
    # As on a coast: each home south of its store is mirrored to the north.
    homes = town.dropoff.copy()
    homes[:, 0] = town.pickup[:, 0] + abs(homes - town.pickup)[:, 0]
    return Orders.from_arrays(town.ordered_min, town.pickup, homes, synthetic=True)


def _around_vendors(rng: np.random.Generator) -> tuple[NDArray[np.intp], Floats, Floats]:
    """Each vendor has its customers around it, more on one side than on the other."""
    orders = int(_log_uniform(rng, 500, 12_000))
    trip_km = _log_uniform(rng, 0.8, 3.5)
    vendors = int(orders / _log_uniform(rng, 4, 30))
    districts = rng.normal(0, trip_km * _log_uniform(rng, 0.5, 3), (rng.integers(2, 12), 2))
    streets = rng.choice(districts, max(vendors // int(_log_uniform(rng, 1, 15)), 1))
    streets = rng.normal(streets, trip_km * _log_uniform(rng, 0.3, 1))
    popularity = rng.lognormal(0, rng.uniform(0.8, 1.6), vendors)
    vendor = rng.choice(vendors, orders, p=popularity / popularity.sum())
    shape = rng.uniform(2, 4)
    length = rng.gamma(shape, trip_km / shape, orders)
    heading = rng.vonmises(rng.uniform(-np.pi, np.pi, vendors)[vendor], rng.uniform(0, 1.5))
    sites = rng.normal(rng.choice(streets, vendors), 0.1)
    step = length[:, None] * np.column_stack([np.cos(heading), np.sin(heading)])
    return vendor, sites, sites[vendor] + step


def _in_districts(rng: np.random.Generator) -> tuple[NDArray[np.intp], Floats, Floats]:
    """Customers live in districts, and favour near and popular vendors."""
    orders = int(_log_uniform(rng, 1000, 15_000))
    reach_km = _log_uniform(rng, 0.4, 1.5)
    districts = rng.normal(0, reach_km * _log_uniform(rng, 2, 8), (rng.integers(4, 30), 2))
    spread_km = reach_km * _log_uniform(rng, 0.7, 2)

    def scatter(count: int, sizes: Floats) -> Floats:
        return rng.normal(rng.choice(districts, count, p=sizes / sizes.sum()), spread_km)

    sizes = rng.lognormal(0, 1, len(districts))
    vendors = int(orders / _log_uniform(rng, 4, 20))
    streets = scatter(max(vendors // int(_log_uniform(rng, 1, 6)), 1), sizes)
    sites = rng.normal(rng.choice(streets, vendors), 0.1)
    homes = scatter(orders, sizes * rng.lognormal(0, 0.5, len(sizes)))
    return _choose_vendors(rng, homes, sites, reach_km), sites, homes


def _choose_vendors(
    rng: np.random.Generator, homes: Floats, sites: Floats, reach_km: float
) -> NDArray[np.intp]:
    appeal = rng.normal(0, rng.uniform(0.8, 1.6), len(sites)) - cdist(homes, sites) / reach_km
    return (appeal + rng.gumbel(size=appeal.shape)).argmax(axis=1)


def _minutes(rng: np.random.Generator, vendor: NDArray[np.intp]) -> Floats:
    """A steady trade, and a lunch and an evening peak that each vendor mixes in its own way."""
    orders = len(vendor)
    lunch = rng.random(orders) < rng.beta(1, 1, vendor.max() + 1)[vendor]
    peaked = rng.normal(np.where(lunch, 13 * 60, 19.5 * 60), rng.uniform(45, 120))
    steady = rng.uniform(8 * 60, 23 * 60, orders)
    return np.where(rng.random(orders) < rng.uniform(0.3, 0.9), peaked, steady) % 1440


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
