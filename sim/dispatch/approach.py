"""Which vehicle drives to which bundle."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats, Indices
from sim.bundling.network import TOLERANCE
from sim.compiled import in_place, unsigned, wide
from sim.dispatch.matching import UNMATCHED, match
from sim.errors import InputError
from sim.nearby import Grid, build_grid, cells_around, most_found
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
    bundles, fleet = len(latest_min), len(free_min)
    if fleet == 0:
        nobody = np.full(bundles, UNMATCHED, np.int32)
        return Approaches(nobody, np.zeros(bundles), np.full(bundles, float(close_min)))
    km_per_min, margin_km = travel.reach
    km_per_min /= slowdown
    # For each bundle, the vehicles that the crow-flies bound leaves.
    radii = margin_km + 1e-6 + (latest_min - close_min) * km_per_min
    grid, doors = build_grid(places.xyz[:fleet]), places.xyz[fleet:]
    room = min(most_found(grid, doors, radii), MAX_APPROACHES) + fleet
    start, vehicle = np.zeros(bundles + 1, np.int32), np.empty(room, np.int32)
    lost_km = (leave_min - close_min) * km_per_min
    count = _within_reach(grid, places.xyz, lost_km, radii, np.empty((4, fleet)), start, vehicle)
    if count > MAX_APPROACHES:
        raise InputError(
            f"The batch that closes at minute {close_min:g} has {bundles:,} trips and "
            f"{fleet:,} vehicles: over the limit of {MAX_APPROACHES:,} pairings to weigh. "
            "Lower --batch or --pickup-delay, or simulate the districts one at a time."
        )
    vehicle, cost = vehicle[:count], np.empty(count, np.int64)
    vendor = np.arange(fleet, fleet + bundles, dtype=np.int32).repeat(start[1:] - start[:-1])
    km, minutes = travel.legs(places, vehicle, vendor)
    _price(start, vehicle, km, minutes, slowdown, leave_min, latest_min, cost)
    found = Approaches(match(start, vehicle, cost, fleet), np.zeros(bundles), np.empty(bundles))
    _follow(vehicle, km, minutes, slowdown, leave_min, float(close_min), *found)
    return found


@in_place
def _within_reach(
    grid: Grid,
    xyz: Floats,
    lost_km: Floats,
    radii: Floats,
    room: Floats,
    start: Indices,
    vehicle: Indices,
) -> int:
    """List each bundle's vehicles, and count them. A vehicle loses reach while it is still busy."""
    fleet, count = len(lost_km), 0
    # In the grid's order, so that a search reads memory in sequence.
    x, y, z, lost = room[0], room[1], room[2], room[3]
    for slot in range(fleet):
        v = unsigned(grid.point[slot])
        x[slot], y[slot], z[slot], lost[slot] = xyz[v, 0], xyz[v, 1], xyz[v, 2], lost_km[v]
    for bundle in range(len(radii)):
        door, radius = fleet + bundle, radii[bundle]
        door_x, door_y, door_z = xyz[door, 0], xyz[door, 1], xyz[door, 2]
        top, bottom, left, right = cells_around(grid, xyz, door, radius)
        for row in range(top * grid.columns, bottom * grid.columns, grid.columns):
            for at in range(unsigned(grid.start[row + left]), unsigned(grid.start[row + right])):
                east, north, up = x[at] - door_x, y[at] - door_y, z[at] - door_z
                left_km = radius - lost[at]
                vehicle[unsigned(count)] = grid.point[at]
                count += east * east + north * north + up * up <= left_km * abs(left_km)
        if count > MAX_APPROACHES:
            break
        start[bundle + 1] = count
    return count


@in_place
def _price(
    start: Indices,
    vehicle: Indices,
    km: Floats,
    minutes: Floats,
    slowdown: float,
    leave_min: Floats,
    latest_min: Floats,
    cost: NDArray[np.int64],
) -> None:
    for bundle in range(len(latest_min)):
        latest = latest_min[bundle] + TOLERANCE
        for at in range(unsigned(start[bundle]), unsigned(start[bundle + 1])):
            in_time = leave_min[unsigned(vehicle[at])] + minutes[at] * slowdown <= latest
            cost[at] = wide(km[at] * _STEPS_PER_KM + 0.5) if in_time else -1


@in_place
def _follow(
    vehicle: Indices,
    km: Floats,
    minutes: Floats,
    slowdown: float,
    leave_min: Floats,
    close_min: float,
    chosen: Indices,
    approach_km: Floats,
    arrival_min: Floats,
) -> None:
    """Replace each `chosen` edge by its vehicle, and note that vehicle's drive."""
    for bundle in range(len(chosen)):
        edge, arrival_min[bundle] = chosen[bundle], close_min
        if edge != UNMATCHED:
            chosen[bundle], approach_km[bundle] = vehicle[edge], km[edge]
            arrival_min[bundle] = leave_min[vehicle[edge]] + minutes[edge] * slowdown
