"""Spare a log that keeps coming back to a few places its thousands of tiny requests."""

import numpy as np

from sim.orders.table import Orders
from sim.places import crow_km
from sim.travel.osrm.link import Link

_MOST_PLACES = 1500
_LEAST_ORDERS_A_PLACE = 3
# The requests for a lone order cost more than this many cells of a large table.
_CELLS_AN_ORDER = 300
_ORIGINS_AT_ONCE = 300


def prefetch(link: Link, orders: Orders) -> None:
    """If it pays, measure every leg between the log's places that is no longer than its trips."""
    ends = np.ascontiguousarray(np.concatenate([orders.pickup, orders.dropoff]), float)
    places = np.unique(ends.view(complex)).view(float).reshape(-1, 2)
    count = len(places)
    repeated = 0 < count <= min(_MOST_PLACES, len(orders) / _LEAST_ORDERS_A_PLACE)
    if not repeated or count**2 > _CELLS_AN_ORDER * len(orders):
        return
    longest_km = orders.trip_km.max()
    for first in range(0, count, _ORIGINS_AT_ONCE):
        near = crow_km(places[first : first + _ORIGINS_AT_ONCE, None], places) <= longest_km
        origin, destination = np.array(np.nonzero(near), np.int32)
        link.find(places, origin + first, destination)
