"""Where orders go, in cells too coarse to show any one customer."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats
from sim.orders.table import Orders
from sim.places import EARTH_RADIUS_KM

Whole = NDArray[np.integer[Any]]

MIN_ADDRESSES = 5
CELLS_KM = (0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 25.0, 100.0, 500.0)
# One household's orders land a few metres apart, and must not count as several addresses.
_ADDRESS_KM = 0.05
_MOST_CELLS_ACROSS = 60
_WANTED_SHOWN = 0.8


@dataclass(frozen=True, eq=False)
class DemandMap:
    """Square cells that each hold at least `MIN_ADDRESSES` distinct delivery addresses.

    Attributes:
        cells: The (east, north) index of each cell, counted from the middle of those shown.
        hidden_share: The share of the orders that fall in cells which are not shown.
    """

    cell_km: float
    cells: Whole
    orders_per_day: Floats
    hidden_share: float

    @classmethod
    def of(cls, orders: Orders) -> Self:
        """The finest map that shows most of the orders."""
        spots, counts = _addresses(_east_north_km(orders))
        span = np.ptp(np.quantile(spots, [0.01, 0.99], axis=0), axis=0).max()
        fitting = [km for km in CELLS_KM if km * _MOST_CELLS_ACROSS >= span] or [CELLS_KM[-1]]
        days = np.count_nonzero(np.bincount(orders.day))
        for cell_km in fitting[:4]:
            cells, orders_in = _crowded_cells(spots, counts, cell_km)
            if orders_in.sum() >= _WANTED_SHOWN * len(orders):
                break
        middle = np.median(cells, axis=0).astype(int) if len(cells) else 0
        return cls(cell_km, cells - middle, orders_in / days, 1 - orders_in.sum() / len(orders))


def _east_north_km(orders: Orders) -> Floats:
    if not orders.geographic:
        return orders.dropoff
    # A whole degree, so that the grid's corners give away nothing about the orders.
    latitude, longitude = np.round(orders.pickup[0])
    east = ((orders.dropoff[:, 1] - longitude + 180) % 360 - 180) * np.cos(np.radians(latitude))
    return EARTH_RADIUS_KM * np.radians(np.column_stack([east, orders.dropoff[:, 0] - latitude]))


def _addresses(positions: Floats) -> tuple[Floats, Whole]:
    squares, _, counts = _squares(positions, _ADDRESS_KM)
    return (squares + 0.5) * _ADDRESS_KM, counts


def _crowded_cells(spots: Floats, counts: Whole, cell_km: float) -> tuple[Whole, Whole]:
    cells, cell_of_spot, addresses = _squares(spots, cell_km)
    crowded = addresses >= MIN_ADDRESSES
    return cells[crowded], np.bincount(cell_of_spot, counts)[crowded].astype(int)


def _squares(positions: Floats, side_km: float) -> tuple[Whole, Whole, Whole]:
    """The occupied squares, the square of each position, and the positions in each square."""
    index = np.floor(positions / side_km).astype(np.int64)
    # One integer a square sorts many times faster than rows do.
    _, first, inverse, counts = np.unique(
        index[:, 0] * 2**32 + index[:, 1],
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    return index[first], inverse, counts
