"""A uniform grid over points, so that a search reads only the cells around its centre."""

from typing import NamedTuple

import numpy as np

from sim.arrays import Floats, Indices
from sim.compiled import inner, kernel, unsigned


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


@kernel
def build_grid(xyz: Floats) -> Grid:
    """Index at least one point, in at most about as many cells as points."""
    size = len(xyz)
    low, extent = np.empty(3), np.empty(3)
    narrowest = 0
    for axis in range(3):
        least = most = xyz[0, axis]
        for i in range(size):
            least, most = min(least, xyz[i, axis]), max(most, xyz[i, axis])
        low[axis], extent[axis] = least, most - least
        if extent[axis] <= extent[narrowest]:
            narrowest = axis
    across, along = (narrowest + 1) % 3, (narrowest + 2) % 3
    cell_km = max(extent[across], extent[along], 1e-3) / np.sqrt(size)
    rows, columns = int(extent[across] / cell_km) + 1, int(extent[along] / cell_km) + 1

    cell = np.empty(size, np.int32)
    start = np.zeros(rows * columns + 2, np.int32)
    for i in range(size):
        row = int((xyz[i, across] - low[across]) / cell_km)
        cell[i] = row * columns + int((xyz[i, along] - low[along]) / cell_km)
        start[cell[i] + 2] += 1
    for c in range(2, len(start)):
        start[c] += start[c - 1]
    point = np.empty(size, np.int32)
    for i in range(size):
        point[start[cell[i] + 1]] = i
        start[cell[i] + 1] += 1
    return Grid(point, start, (across, along), (low[across], low[along]), cell_km, rows, columns)


@inner
def cells_around(grid: Grid, xyz: Floats, i: int, radius: float) -> tuple[int, int, int, int]:
    """Half-open ranges of the rows and columns that may hold points within `radius` of `xyz[i]`."""
    row = (xyz[i, grid.axes[0]] - grid.corner[0]) / grid.cell_km
    column = (xyz[i, grid.axes[1]] - grid.corner[1]) / grid.cell_km
    span = radius / grid.cell_km + 1e-9
    return (
        int(min(max(row - span, 0.0), grid.rows)),
        int(min(max(row + span + 1, 0.0), grid.rows)),
        int(min(max(column - span, 0.0), grid.columns)),
        int(min(max(column + span + 1, 0.0), grid.columns)),
    )


@inner
def count_around(grid: Grid, xyz: Floats, i: int, radius: float) -> int:
    """How many points those cells hold: the most that a search can find."""
    top, bottom, left, right = cells_around(grid, xyz, i, radius)
    count = 0
    for row in range(top * grid.columns, bottom * grid.columns, grid.columns):
        count += grid.start[row + right] - grid.start[row + left]
    return count


@inner
def squared_chord(xyz: Floats, i: int, j: int) -> float:
    a, b = unsigned(i), unsigned(j)
    x, y, z = xyz[a, 0] - xyz[b, 0], xyz[a, 1] - xyz[b, 1], xyz[a, 2] - xyz[b, 2]
    return x * x + y * y + z * z
