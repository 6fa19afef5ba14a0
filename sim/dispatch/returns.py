"""Return locations: the busy vendors to which idle vehicles are sent."""

from typing import Any

import numpy as np

from sim.arrays import Floats, Indices
from sim.compiled import in_place, unsigned
from sim.nearby import Grid, build_grid, cells_around
from sim.orders.coercion import as_orders
from sim.places import Places
from sim.travel.model import Legs, Travel

# The "nearby" rule: a vendor is short of vehicles if one had to be added, or came from this far.
LONG_APPROACH_KM = 2.0
LONGEST_RELIEF_MIN = 15.0


def busiest_vendors(orders: Any, share: float = 0.5) -> Places:
    """The locations of the fewest vendors that together take `share` of the orders.

    `orders` is `Orders`, a path or a data frame.
    """
    orders = as_orders(orders)
    return Places(busiest_sites(orders.vendor, orders.pickup, share), orders.geographic)


def busiest_sites(vendor: Indices, pickup: Floats, share: float) -> Floats:
    _, first, counts = np.unique(vendor, return_index=True, return_counts=True)
    sites = pickup[first]
    # Ties go by location, so that the choice does not depend on how vendors are named.
    ranked = np.lexsort((sites[:, 1], sites[:, 0], -counts))
    taken_before = np.cumsum(counts[ranked]) - counts[ranked]
    return sites[ranked[taken_before < share * len(vendor)]]


class ReturnLocations:
    """Finds, among at least one place, the nearest as the crow flies."""

    def __init__(self, places: Places) -> None:
        self.places = places
        self._grid = build_grid(places.xyz)

    def nearest(self, positions: Places, among: Indices | None = None) -> Indices:
        """For each position, the index of the nearest of the first `among` places, or of all."""
        found = np.zeros(len(positions), np.int32)
        among = np.full_like(found, len(self.places)) if among is None else among
        _nearest(self._grid, self.places.xyz, positions.xyz, among, found)
        return found

    def way_back(self, positions: Places, travel: Travel) -> tuple[Indices, Legs]:
        """For each position, the index of its return location and the leg to it."""
        nearest = self.nearest(positions)
        origin = np.arange(len(self.places), len(self.places) + len(positions), dtype=np.int32)
        return nearest, travel.legs(self.places.join(positions), origin, nearest)


@in_place
def _nearest(grid: Grid, sites: Floats, xyz: Floats, among: Indices, nearest: Indices) -> None:
    for i in range(len(xyz)):
        least, radius = np.inf, grid.cell_km / 2
        while least > radius * radius:
            radius = min(2 * radius, np.sqrt(least) * (1 + 1e-9))
            top, bottom, left, right = cells_around(grid, xyz, i, radius)
            for row in range(top * grid.columns, bottom * grid.columns, grid.columns):
                for slot in range(grid.start[row + left], grid.start[row + right]):
                    site = unsigned(grid.point[unsigned(slot)])
                    x, y = sites[site, 0] - xyz[i, 0], sites[site, 1] - xyz[i, 1]
                    z = sites[site, 2] - xyz[i, 2]
                    squared = x * x + y * y + z * z
                    nearer = squared < least or (squared == least and site < nearest[i])
                    if nearer and site < among[i]:
                        least, nearest[i] = squared, site
