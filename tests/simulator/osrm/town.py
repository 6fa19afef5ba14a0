"""A small invented map, and orders on it.

row 4   +---+---+---+---+---> a one-way street that ends
row 3   +---+---+---+---+
row 2   +-->+-->+-->+-->+         +---+  an island, at columns 9 and 10 of row 2
row 1   +---+---+---+---+
row 0   +---+---+---+---+
"""

import math

import numpy as np
import pytest

from sim.errors import InputError
from sim.orders.table import Orders
from sim.travel.osrm.programs import find_programs

BLOCK_KM = 0.3
# Read the other way round, these are 3,000 km away.
SOUTH, WEST = 45.0, 10.0
_KM_PER_DEGREE = 111.13, 111.32 * math.cos(math.radians(SOUTH)) * 1.0017


def _absent():
    try:
        find_programs()
    except InputError:
        return True
    return False


needs_osrm = pytest.mark.skipif(_absent(), reason="needs OSRM's executables; see docs/roads.md")


def at(row, column):
    """The latitude and longitude of a point, given in blocks."""
    north, east = row * BLOCK_KM / _KM_PER_DEGREE[0], column * BLOCK_KM / _KM_PER_DEGREE[1]
    return np.round(np.stack([SOUTH + north, WEST + east], axis=-1), 6)


def write_town(path, size=5, maxspeed=30, jitter=0.0):
    """Write the map as OpenStreetMap XML, with `size` streets each way, and return its path."""
    last = size - 1
    streets = [([(r, c) for c in range(size)], r == 2) for r in range(size)]
    streets += [([(r, c) for r in range(size)], False) for c in range(size)]
    streets += [([(last, last), (last, last + 2)], True), ([(2, size + 4), (2, size + 5)], False)]
    crossings = sorted({crossing for street, _ in streets for crossing in street})
    ids = {crossing: number for number, crossing in enumerate(crossings, start=1)}
    moved = crossings + jitter * np.random.default_rng(0).uniform(-1, 1, (len(ids), 2))
    lines = ['<?xml version="1.0"?>', '<osm version="0.6">']
    for number, (latitude, longitude) in enumerate(at(*moved.T), start=1):
        lines.append(f'<node id="{number}" version="1" lat="{latitude}" lon="{longitude}"/>')
    for number, (street, one_way) in enumerate(streets, start=1):
        tags = {"highway": "residential", "maxspeed": maxspeed, "oneway": ["no", "yes"][one_way]}
        lines.append(f'<way id="{number}" version="1">')
        lines += [f'<nd ref="{ids[crossing]}"/>' for crossing in street]
        lines += [f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()]
        lines.append("</way>")
    path.write_text("\n".join([*lines, "</osm>"]))
    return path


def scatter(count, seed=0, size=5):
    """Places within 30 m of a street."""
    rng = np.random.default_rng(seed)
    along = rng.uniform(0, size - 1, count)
    across = rng.integers(size, size=count) + rng.uniform(-0.1, 0.1, count)
    return at(*np.where(rng.random(count) < 0.5, (along, across), (across, along)))


def town_orders(count=200, seed=0, size=5):
    """Two hours of orders from six vendors, all of which the map can serve."""
    rng = np.random.default_rng(seed)
    vendors = scatter(6, seed + 1000, size)[rng.integers(6, size=count)]
    minutes = np.round(rng.uniform(660, 780, count), 1)
    return Orders.from_arrays(minutes, vendors, scatter(count, seed + 2000, size), synthetic=True)
