"""A uniform grid over points, so that a search reads only the cells around its centre."""

import math
from typing import NamedTuple

import numpy as np

from sim.arrays import Floats, Indices
from sim.compiled import in_place, inner, unsigned, wide


class Grid(NamedTuple):
    """Cell (row, column) holds `point[start[c]:start[c + 1]]`, with c = row * columns + column.

    The grid lies along the two widest `axes` of the points. Dropping the third only shortens
    distances, so no neighbour is missed.
    """

    point: Indices
    start: Indices
    axes: tuple[int, int]
    corner: tuple[float, float]
    cell_km: float
    rows: int
    columns: int


def build_grid(xyz: Floats) -> Grid:
    """Index at least one point, in at most about as many cells as points."""
    size = len(xyz)
    point, cell = np.empty(size, np.int32), np.empty(size, np.int32)
    start = np.zeros((math.isqrt(size) + 2) ** 2 + 2, np.int32)
    return Grid(point, start, *_index(xyz, np.empty(3), np.empty(3), cell, point, start))


@in_place
def _index(
    xyz: Floats, low: Floats, extent: Floats, cell: Indices, point: Indices, start: Indices
) -> tuple[tuple[int, int], tuple[float, float], float, int, int]:
    size, narrowest = len(xyz), 0
    for axis in range(3):
        least = most = xyz[0, axis]
        for i in range(size):
            least, most = min(least, xyz[i, axis]), max(most, xyz[i, axis])
        low[axis], extent[axis] = least, most - least
        if extent[axis] <= extent[narrowest]:
            narrowest = axis
    across, along = (narrowest + 1) % 3, (narrowest + 2) % 3
    cell_km = max(max(extent[across], extent[along]), 1e-3) / math.sqrt(size)
    rows, columns = wide(extent[across] / cell_km) + 1, wide(extent[along] / cell_km) + 1
    for i in range(size):
        row = wide((xyz[i, across] - low[across]) / cell_km)
        cell[i] = row * columns + wide((xyz[i, along] - low[along]) / cell_km)
        start[cell[i] + 2] += 1
    for c in range(2, len(start)):
        start[c] += start[c - 1]
    for i in range(size):
        point[start[cell[i] + 1]] = i
        start[cell[i] + 1] += 1
    return (across, along), (low[across], low[along]), cell_km, rows, columns


@inner
def cells_around(grid: Grid, xyz: Floats, i: int, radius: float) -> tuple[int, int, int, int]:
    """Half-open ranges of the rows and columns that may hold points within `radius` of `xyz[i]`."""
    row = (xyz[i, grid.axes[0]] - grid.corner[0]) / grid.cell_km
    column = (xyz[i, grid.axes[1]] - grid.corner[1]) / grid.cell_km
    span = radius / grid.cell_km + 1e-9
    return (
        _clip(row - span, grid.rows),
        _clip(row + span + 1, grid.rows),
        _clip(column - span, grid.columns),
        _clip(column + span + 1, grid.columns),
    )


@inner
def _clip(place: float, end: int) -> int:
    return end if place >= end else wide(place) if place > 0 else 0


def most_found(grid: Grid, xyz: Floats, radii: Floats) -> int:
    """A bound on how many points lie within `radii` of the first rows of `xyz`, in all."""
    every_pair = len(grid.point) * len(radii)
    return every_pair if every_pair < 100_000 else _count_around(grid, xyz, radii)


@in_place
def _count_around(grid: Grid, xyz: Floats, radii: Floats) -> int:
    count = 0
    for i in range(len(radii)):
        top, bottom, left, right = cells_around(grid, xyz, i, radii[i])
        for row in range(top * grid.columns, bottom * grid.columns, grid.columns):
            count += grid.start[row + right] - grid.start[row + left]
    return count


@inner
def squared_chord(xyz: Floats, i: int, j: int) -> float:
    a, b = unsigned(i), unsigned(j)
    x, y, z = xyz[a, 0] - xyz[b, 0], xyz[a, 1] - xyz[b, 1], xyz[a, 2] - xyz[b, 2]
    return x * x + y * y + z * z
