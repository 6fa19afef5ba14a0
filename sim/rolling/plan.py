"""The vehicles' routes, and what a route costs.

A route opens with the last stop that its vehicle is committed to. All that follows may change.
An order is known by the row of its pickup in the table of stops; its drop-off is the next row.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Indices
from sim.bundling.network import TOLERANCE
from sim.compiled import inner
from sim.policy import MAX_BUNDLE

Rows = NDArray[np.void]

PICKUP, DROPOFF, PLACE = range(3)
NONE = -1
# Stop 0 is where a vehicle stands before it is added: at no distance from anywhere.
ANYWHERE = 0
ROUTE_STOPS = 32
# In km. So high that a vehicle is added only for an order that no other can take.
VEHICLE_COST = 1e4
# Missing a limit costs `late_cost`, and as much again for each of these many minutes.
LATE_MIN = 10.0


def _table(floats: str, whole: str, *arrays: tuple[str, type, int]) -> np.dtype[np.void]:
    numbers = [(name, float) for name in floats.split()]
    return np.dtype([*numbers, *((name, np.int32) for name in whole.split()), *arrays], align=True)


# A stop's handover starts no sooner than `opens_min`. It ends at `soonest_min` with no delay,
# should end by `limit_min`, and must by `last_min`. `slot` is the route that holds the stop.
# Only orders of one `group` may travel together. From `km` on, and from `committed` on, the fields
# record what was done: `first` is the stop that opened the trip, and holds its number, `trip`.
STOP = _table(
    "x y z opens_min handover_min slowdown soonest_min limit_min last_min "
    "known_min ready_min direct_km direct_min km leave_min end_min unforced_min",
    "kind group slot order vendor tried shareable committed vehicle first rank trip",
    ("coordinates", float, 2),
)
# A stop in a route, with the leg to it. `slack_min` is how much later the vehicle could arrive
# without missing another limit, and `urgency` the least that each such minute would cost.
# `load` orders are on board on leaving, `aboard` among them.
VISIT = _table(
    "x y z km minutes wait_min start_min end_min slack_min urgency", "stop load aboard guessed"
)
# `low`, `high` and `longest_km` bound the route's stops and legs. `aboard` is the load on leaving
# the route's first stop. The `unforced` times are that stop's, had the vehicle been at the trip's
# first vendor in good time.
VEHICLE = _table(
    "longest_km cost off_min rests_min unforced_start_min unforced_end_min",
    "stops number last_trip",
    ("low", float, 3),
    ("high", float, 3),
    ("aboard", np.int32, MAX_BUNDLE),
)
# Unless `exact`, a leg that has not been measured is guessed from `detour` and `min_per_km`.
RULES = _table(
    "now_min next_min vendor_chord customer_chord delay_cost late_cost detour min_per_km curvature",
    "max_bundle mixed exact guessing slots numbered trips plans asked",
)
LEG = np.dtype([("key", np.int64), ("km", float), ("minutes", float)])


class Plan(NamedTuple):
    """Attributes:
    visits: For each of `vehicles`, a row of `ROUTE_STOPS`.
    legs: A hash table of the legs measured so far.
    rules: One row.
    sequence: Room for the stops of a route that is being tried, then for its load.
    """

    stops: Rows
    vehicles: Rows
    visits: Rows
    legs: Rows
    rules: Rows
    sequence: Indices


@inner
def chord(a: np.void, b: np.void) -> float:
    x, y, z = a["x"] - b["x"], a["y"] - b["y"], a["z"] - b["z"]
    return np.sqrt(x * x + y * y + z * z)


@inner
def leg_row(legs: Rows, key: int) -> int:
    """The row that holds `key`, which is origin << 32 | destination, or the free one for it."""
    row = (key * 0x1E3779B97F4A7C15 >> 32) & (len(legs) - 1)
    while legs[row]["key"] != key and legs[row]["key"] != 0:
        row = (row + 1) & (len(legs) - 1)
    return row


@inner
def penalty(stop: np.void, end_min: float, rules: np.void) -> float:
    """What it costs to finish a stop at this time."""
    cost = 0.0
    if stop["kind"] == DROPOFF:
        cost = rules["delay_cost"] * (end_min - stop["soonest_min"])
    if end_min > stop["limit_min"] + TOLERANCE:
        cost += rules["late_cost"] * (1 + (end_min - stop["limit_min"]) / LATE_MIN)
    return cost if end_min <= stop["last_min"] + TOLERANCE else np.inf


@inner
def within_radii(stops: Rows, order: int, other: int, rules: np.void) -> bool:
    return (
        stops[order]["group"] == stops[other]["group"]
        and chord(stops[order], stops[other]) <= rules["vendor_chord"]
        and chord(stops[order + 1], stops[other + 1]) <= rules["customer_chord"]
    )


@inner
def walk(plan: Plan, slot: int, count: int, keep: bool) -> float:
    """The cost of the first `count` stops of `sequence` as a vehicle's route; infinite if barred.

    With `keep`, they become its route.
    """
    stops, rules, sequence = plan.stops, plan.rules[0], plan.sequence
    vehicle, visits, aboard = plan.vehicles[slot], plan.visits[slot], sequence[ROUTE_STOPS:]
    origin, load = visits[0]["stop"], visits[0]["load"]
    start, end = visits[0]["start_min"], visits[0]["end_min"]
    for seat in range(load):
        aboard[seat] = vehicle["aboard"][seat]
    cost = VEHICLE_COST if origin == ANYWHERE and count > 1 else 0.0
    for place in range(1, count):
        target = sequence[place]
        before, stop = stops[origin], stops[target]
        crow = 0.0 if origin == ANYWHERE else chord(before, stop)
        sine = (crow * rules["curvature"] / 2) ** 2
        km = crow * (1 + sine * (1 / 6 + sine * (3 / 40))) * rules["detour"]
        minutes, guessed = km * rules["min_per_km"], False
        if crow > 0 and not rules["exact"]:
            leg = plan.legs[leg_row(plan.legs, np.int64(origin) << 32 | target)]
            guessed = leg["key"] == 0
            if not guessed:
                km, minutes = leg["km"], leg["minutes"]
            elif not rules["guessing"]:
                cost = np.inf
        minutes *= stop["slowdown"]
        # Orders loaded, or left, at one door share a handover.
        free = start if crow == 0 and before["kind"] == stop["kind"] else end
        arrival = max(free, rules["now_min"]) + minutes
        start = max(arrival, stop["opens_min"])
        end = start + stop["handover_min"]
        cost += km + penalty(stop, end, rules)
        if stop["kind"] == PICKUP:
            allowed = load < rules["max_bundle"] and end <= vehicle["off_min"] + TOLERANCE
            allowed &= load == 0 or before["kind"] == PICKUP or rules["mixed"] != 0
            for seat in range(load):
                allowed &= within_radii(stops, aboard[seat], target, rules)
            cost = cost if allowed else np.inf
            aboard[load] = target
            load += 1
        else:
            load -= 1
            for seat in range(load):
                if aboard[seat] == target - 1:
                    aboard[seat] = aboard[load]
        if keep:
            visit = visits[place]
            visit["x"], visit["y"], visit["z"] = stop["x"], stop["y"], stop["z"]
            visit["stop"], visit["load"], visit["aboard"] = target, load, aboard[0]
            visit["km"], visit["minutes"], visit["guessed"] = km, minutes, guessed
            visit["wait_min"], visit["start_min"], visit["end_min"] = start - arrival, start, end
            stop["slot"], stop["end_min"] = slot, end
        elif not cost < np.inf:
            return np.inf
        origin = target
    if keep:
        vehicle["stops"], vehicle["cost"] = count, cost
        _bound(stops, vehicle, visits, rules)
    return cost


@inner
def _bound(stops: Rows, vehicle: np.void, visits: Rows, rules: np.void) -> None:
    """Set the bounds with which a search rules out most changes without walking them."""
    low, high = vehicle["low"], vehicle["high"]
    low[0] = high[0] = visits[0]["x"]
    low[1] = high[1] = visits[0]["y"]
    low[2] = high[2] = visits[0]["z"]
    longest = np.inf if visits[0]["stop"] == ANYWHERE else 0.0
    slack, urgency = np.inf, 0.0
    for place in range(vehicle["stops"] - 1, 0, -1):
        visit = visits[place]
        stop = stops[visit["stop"]]
        low[0], high[0] = min(low[0], visit["x"]), max(high[0], visit["x"])
        low[1], high[1] = min(low[1], visit["y"]), max(high[1], visit["y"])
        low[2], high[2] = min(low[2], visit["z"]), max(high[2], visit["z"])
        longest = max(longest, visit["km"])
        if visit["end_min"] > stop["limit_min"] + TOLERANCE:
            urgency += rules["late_cost"] / LATE_MIN
        else:
            slack = min(slack, stop["limit_min"] - visit["end_min"])
        if stop["kind"] == DROPOFF:
            urgency += rules["delay_cost"]
        if visit["wait_min"] > 0:
            slack, urgency = slack + visit["wait_min"], 0.0
        visit["slack_min"], visit["urgency"] = slack, urgency
    vehicle["longest_km"] = longest
