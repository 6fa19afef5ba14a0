"""A synthetic town of grocery stores, in which each home orders from the store nearest to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from sim.arrays import Floats, Indices
from sim.errors import InputError
from sim.orders.table import Orders
from sim.policy import DAY_MIN
from sim.synthetic.area import Area, box_within, disc_around
from sim.synthetic.generator import AREA_KM2, Town, check_whole, draw_log, hourly_shares

MAX_STORES = 2000
# The paper's two chains take about 225 and 145 orders a store and day.
ORDERS_A_STORE = 200.0
_HOMES, _HOMES_A_STORE = 200_000, 500
# Clustered homes: so many clumps a store, each this wide beside the side of a store's share.
_CLUMPS, _CLUMP_WIDTH = 3, 0.1
_SITING_HOMES, _SITING_ROUNDS = 200, 30


def generate_stores(
    stores: int,
    area_km2: float = AREA_KM2,
    orders_per_day: float | None = None,
    *,
    seed: int = 0,
    days: int = 1,
    customers: str = "uniform",
    rhythm: str | Sequence[float] = "daily",
    centre: Sequence[float] = (25.15, 55.3),
    bounds: Sequence[float] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Orders:
    """A synthetic log of a town whose homes all order equally often, each from its nearest store.

    Each store stands at the centre of the homes that it serves, as a chain would place it. So the
    trips follow from the stores and the area. `generate` describes the other options.

    Args:
        area_km2: Of the disc that holds the homes.
        orders_per_day: In the whole town, on average. By default 200 a store.
        customers: "uniform" over the town, or "clustered" in neighbourhoods.

    Example:
        >>> len(generate_stores(8, area_km2=60, orders_per_day=4000).vendor_ids)
        8
    """
    check_whole("stores (--stores)", stores, 1, MAX_STORES)
    check_whole("seed", seed, 0, 2**63 - 1)
    if orders_per_day is None:
        orders_per_day = ORDERS_A_STORE * stores
    if not 0 < orders_per_day < np.inf:
        raise InputError(f"orders_per_day is {orders_per_day!r}; give a number above 0.")
    area = disc_around(centre, area_km2) if bounds is None else box_within(bounds)
    if bounds is None and area_km2 == 0:
        raise InputError("area_km2 (--area-km2) is 0; give a town of stores some area.")
    random = np.random.default_rng(seed)
    [layout] = random.spawn(1)
    homes = _homes(layout, area, stores, customers)
    sites = _sites(homes[: _SITING_HOMES * max(stores, 50)], stores)
    store = KDTree(sites).query(homes)[1]
    counts = np.bincount(store, minlength=stores).astype(np.int32)
    served = _Catchments((homes - sites[store])[store.argsort(kind="stable")], counts)
    town = Town(area, sites, served, 1.0, hourly_shares(rhythm))
    return draw_log(town, orders_per_day / DAY_MIN * counts / len(homes), random, days, progress)


@dataclass(frozen=True, eq=False)
class _Catchments:
    """Each home's place in km from its store. The homes are sorted by store, and `counts` many."""

    homes: Floats
    counts: Indices

    def offsets(self, rng: np.random.Generator, vendor: Indices) -> Floats:
        first = np.cumsum(self.counts) - self.counts
        return self.homes[first[vendor] + rng.integers(self.counts[vendor])]


def _homes(rng: np.random.Generator, area: Area, stores: int, customers: str) -> Floats:
    points = area.scatter(rng, max(_HOMES, _HOMES_A_STORE * stores))
    if customers == "uniform":
        return points
    if customers != "clustered":
        raise InputError(f"customers is {customers!r}; choose clustered or uniform.")
    width_km = _CLUMP_WIDTH * np.sqrt(np.ptp(points, axis=0).prod() / stores)
    away_km = KDTree(area.scatter(rng, _CLUMPS * stores)).query(points)[0]
    return points[rng.random(len(points)) < np.exp(-((away_km / width_km) ** 2) / 2)]


def _sites(homes: Floats, stores: int) -> Floats:
    """Lloyd's method: move each store to the centre of the homes nearest to it, again and again."""
    sites = homes[:stores].copy()
    for _ in range(_SITING_ROUNDS):
        store = KDTree(sites).query(homes)[1]
        counts = np.bincount(store, minlength=stores)[:, None]
        sums = np.column_stack([np.bincount(store, axis, stores) for axis in homes.T])
        sites = np.where(counts > 0, sums / np.maximum(counts, 1), sites)
    return sites
