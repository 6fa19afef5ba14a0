"""Markets: the groups of orders that one fleet could serve."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sim.arrays import Floats, Indices
from sim.orders.coercion import as_orders
from sim.orders.table import Orders
from sim.places import Places

# About an hour's drive. A city's outskirts lie closer than this to the rest of it.
MARKET_GAP_KM = 20.0
_CELL_DEGREES, _CELL_KM = 0.01, 1.0


@dataclass(frozen=True, eq=False)
class Markets:
    """The markets of a log, busiest first. They hold for any of its days and samples too.

    Attributes:
        names: The place of each market's busiest vendor, such as "33.42°S 70.61°W".
        of_vendor: For each of the log's vendors, an index into `names`.
    """

    names: tuple[str, ...]
    of_vendor: Indices

    def rows(self, orders: Orders) -> dict[str, Indices]:
        """Which of these orders belong to each market that has any, by its name."""
        market = self.of_vendor[orders.vendor]
        counts = np.bincount(market)
        rows = np.split(market.argsort(kind="stable").astype(np.int32), np.cumsum(counts)[:-1])
        return {self.names[index]: rows[index] for index in np.flatnonzero(counts)}


def find_markets(orders: Orders) -> Markets:
    """Stops within about 20 km of each other, directly or in a chain, are one market.

    An order belongs to its vendor's market. A long trip joins no markets, so neither does a
    customer whose position was recorded in the wrong town.
    """
    counts = np.bincount(orders.vendor, minlength=len(orders.vendor_ids))
    sites = np.zeros((len(counts), 2))
    sites[orders.vendor] = orders.pickup
    used = np.flatnonzero(counts)
    # Busiest first, then by place, so that nothing depends on how vendors are named.
    used = used[np.lexsort((sites[used, 1], sites[used, 0], -counts[used]))]
    step = _CELL_DEGREES if orders.geographic else _CELL_KM
    stops = np.rint(np.concatenate((sites[used], orders.dropoff)) / step).astype(np.int64)
    _, first, cell = np.unique((stops[:, 0] << 32) + stops[:, 1], True, True)
    cells = Places(stops[first] * step, orders.geographic)
    _, hubs, market = np.unique(_chains(cells.xyz)[cell[: len(used)]], True, True)
    ranked = np.lexsort((hubs, -np.bincount(market, counts[used])))
    of_vendor = np.zeros(len(counts), np.int32)
    of_vendor[used] = ranked.argsort()[market]
    names = (_name(sites[vendor], orders.geographic) for vendor in used[hubs[ranked]])
    return Markets(tuple(names), of_vendor)


def split_markets(orders: Any) -> dict[str, Orders]:
    """The orders of each market, by its name and busiest first. Most logs have only one.

    `orders` is `Orders`, a path or a data frame. Stops within about 20 km of each other, directly
    or in a chain, are one market. It is named after the place of its busiest vendor.
    """
    log = as_orders(orders)
    rows = find_markets(log).rows(log)
    return {name: log if len(rows) == 1 else log.take(part) for name, part in rows.items()}


def _chains(xyz: Floats) -> Indices:
    """Label each point with one of those that it reaches in steps of at most the gap."""
    along = xyz[:, np.ptp(xyz, axis=0).argmax()] if len(xyz) else np.empty(0)
    order = along.argsort()
    xyz, along = xyz[order], along[order]
    low, high = np.searchsorted(along, (along - MARKET_GAP_KM, along + MARKET_GAP_KM + 1e-9))
    label, left = np.full(len(xyz), -1, np.int32), len(xyz)
    for root in range(len(xyz)):
        edge = [root] if label[root] < 0 else []
        while edge and left:
            point = edge.pop()
            near = low[point] + np.flatnonzero(label[low[point] : high[point]] < 0)
            near = near[((xyz[near] - xyz[point]) ** 2).sum(axis=1) <= MARKET_GAP_KM**2]
            label[near], left = root, left - len(near)
            edge += near.tolist()
    return label[order.argsort()]


def _name(place: Floats, geographic: bool) -> str:
    first, second = place
    if not geographic:
        return f"x {first:.1f} km, y {second:.1f} km"
    return f"{abs(first):.2f}°{'NS'[int(first < 0)]} {abs(second):.2f}°{'EW'[int(second < 0)]}"
