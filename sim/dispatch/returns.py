"""Return locations: the busy vendors to which idle vehicles are sent."""

import numpy as np
from scipy.spatial import cKDTree

from sim.arrays import Floats
from sim.orders.table import Orders
from sim.places import Places
from sim.travel.model import Legs, Travel


def busiest_vendors(orders: Orders, share: float = 0.5) -> Places:
    """The locations of the fewest vendors that together take `share` of the orders."""
    _, first, counts = np.unique(orders.vendor, return_index=True, return_counts=True)
    sites = orders.pickup[first]
    # Ties go by location, so that the choice does not depend on how vendors are named.
    ranked = np.lexsort((sites[:, 1], sites[:, 0], -counts))
    taken_before = np.cumsum(counts[ranked]) - counts[ranked]
    return Places(sites[ranked[taken_before < share * len(orders)]], orders.geographic)


class ReturnLocations:
    """Finds the return location that is nearest as the crow flies."""

    def __init__(self, places: Places) -> None:
        self._places = places
        self._tree = cKDTree(places.xyz)

    def way_back(self, positions: Floats, travel: Travel) -> tuple[Floats, Legs]:
        """For each position, the coordinates of its return location and the leg to it."""
        geographic = self._places.geographic
        _, nearest = self._tree.query(Places(positions, geographic).xyz)
        sites = self._places.coordinates[nearest]
        origin = np.arange(len(positions), dtype=np.int32)
        places = Places(np.concatenate((positions, sites)), geographic)
        return sites, travel.legs(places, origin, origin + len(positions))
