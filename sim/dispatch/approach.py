"""Which vehicle drives to which bundle."""

from typing import NamedTuple

import numpy as np

from sim.arrays import Floats, Indices
from sim.bundling.network import TOLERANCE
from sim.compiled import kernel, unsigned
from sim.dispatch.matching import UNMATCHED, match
from sim.errors import InputError
from sim.grid import build_grid, cells_around, count_around
from sim.places import Places
from sim.travel.model import Travel

MAX_APPROACHES = 60_000_000
_STEPS_PER_KM = 1e6


class Approaches(NamedTuple):
    """For each bundle: its vehicle, or `UNMATCHED`, and that vehicle's drive and arrival."""

    vehicle: Indices
    km: Floats
    arrival_min: Floats


def choose_vehicles(
    places: Places,
    free_min: Floats,
    latest_min: Floats,
    close_min: float,
    travel: Travel,
    slowdown: float,
) -> Approaches:
    """Serve as many bundles in time as possible, with the least driving to the millimetre.

    `places` holds the vehicles' last known positions, then the bundles' first vendors.
    """
    leave_min = np.maximum(free_min, close_min)
    km_per_min, margin_km = travel.reach
    start, vehicle, vendor = _within_reach(
        places.xyz, leave_min, latest_min, close_min, km_per_min / slowdown, margin_km + 1e-6
    )
    if len(start) == 0:
        raise InputError(
            f"The batch that closes at minute {close_min:g} has {len(latest_min):,} trips and "
            f"{len(free_min):,} vehicles: over the limit of {MAX_APPROACHES:,} pairings to weigh. "
            "Lower --batch or --pickup-delay, or simulate the districts one at a time."
        )
    km, minutes = travel.legs(places, vehicle, vendor)
    return Approaches(
        *_assign(start, vehicle, km, minutes, slowdown, leave_min, latest_min, close_min)
    )


@kernel
def _within_reach(
    xyz: Floats,
    leave_min: Floats,
    latest_min: Floats,
    close_min: float,
    km_per_min: float,
    margin_km: float,
) -> tuple[Indices, Indices, Indices]:
    """For each bundle, the vehicles that the crow-flies bound leaves; all empty past the limit."""
    fleet, bundles = len(leave_min), len(latest_min)
    start = np.zeros(bundles + 1, np.int32)
    if fleet == 0:
        return start, start[:0], start[:0]
    grid = build_grid(xyz[:fleet])
    # In the grid's order, so that a search reads memory in sequence.
    x, y, z, lost_km = np.empty(fleet), np.empty(fleet), np.empty(fleet), np.empty(fleet)
    for slot, v in enumerate(grid.point):
        x[slot], y[slot], z[slot] = xyz[v, 0], xyz[v, 1], xyz[v, 2]
        lost_km[slot] = (leave_min[v] - close_min) * km_per_min

    radii, room = np.empty(bundles), 0
    for bundle in range(bundles):
        radii[bundle] = margin_km + (latest_min[bundle] - close_min) * km_per_min
        room += count_around(grid, xyz, fleet + bundle, radii[bundle])
    vehicle = np.empty(min(room, MAX_APPROACHES) + fleet, np.int32)
    count = 0
    for bundle in range(bundles):
        door, radius = fleet + bundle, radii[bundle]
        door_x, door_y, door_z = xyz[door, 0], xyz[door, 1], xyz[door, 2]
        top, bottom, left, right = cells_around(grid, xyz, door, radius)
        for row in range(top * grid.columns, bottom * grid.columns, grid.columns):
            for slot in range(unsigned(grid.start[row + left]), unsigned(grid.start[row + right])):
                squared = (x[slot] - door_x) ** 2 + (y[slot] - door_y) ** 2
                squared += (z[slot] - door_z) ** 2
                left_km = radius - lost_km[slot]
                vehicle[unsigned(count)] = grid.point[slot]
                count += squared <= left_km * abs(left_km)
        if count > MAX_APPROACHES:
            return start[:0], start[:0], start[:0]
        start[bundle + 1] = count
    vendor = np.empty(count, np.int32)
    for bundle in range(bundles):
        for edge in range(unsigned(start[bundle]), unsigned(start[bundle + 1])):
            vendor[edge] = fleet + bundle
    return start, vehicle[:count], vendor


@kernel
def _assign(
    start: Indices,
    vehicle: Indices,
    km: Floats,
    minutes: Floats,
    slowdown: float,
    leave_min: Floats,
    latest_min: Floats,
    close_min: float,
) -> tuple[Indices, Floats, Floats]:
    bundles = len(latest_min)
    cost = np.empty(len(vehicle), np.int64)
    for bundle in range(bundles):
        latest = latest_min[bundle] + TOLERANCE
        for at in range(unsigned(start[bundle]), unsigned(start[bundle + 1])):
            in_time = leave_min[unsigned(vehicle[at])] + minutes[at] * slowdown <= latest
            cost[at] = int(km[at] * _STEPS_PER_KM + 0.5) if in_time else -1
    taken = match(start, vehicle, cost, len(leave_min))
    chosen, approach_km = np.empty(bundles, np.int32), np.zeros(bundles)
    arrival_min = np.empty(bundles)
    for bundle, edge in enumerate(taken):
        chosen[bundle], arrival_min[bundle] = UNMATCHED, close_min
        if edge != UNMATCHED:
            chosen[bundle], approach_km[bundle] = vehicle[edge], km[edge]
            arrival_min[bundle] = leave_min[vehicle[edge]] + minutes[edge] * slowdown
    return chosen, approach_km, arrival_min
