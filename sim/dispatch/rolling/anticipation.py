"""Keep enough idle couriers near each busy place for the orders that are to be expected there.

A courier who is fetched only when an order comes is late by the part of the approach that
preparation does not hide. Where that has happened, others are sent ahead while more orders are
likely than there are couriers around. Places that are near each other share their couriers, so both
are counted within a district's *reach*: as far as a courier drives while its orders are prepared.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Indices
from sim.compiled import in_place, inner, wide
from sim.dispatch.returns import LONGEST_RELIEF_MIN
from sim.dispatch.rolling.routes import ANYWHERE, NONE, Plan, Rows, chord, table

# A district forgets its orders at this pace, and looks this far ahead.
_MEMORY_MIN, _HORIZON_MIN = 40.0, 10.0
# A district is short of couriers if it runs out within the horizon with more than this chance.
_RISK = 0.1
# Each courier who comes over a minute late lets the district call two ahead of time, and each of
# those who finds work on the spot lets it call another. Moves that follow the forecast alone add 5
# to 30% to the driving of a city of restaurants.
_LATE_MIN, _CALLS = 1.0, 2.0
# Only a courier who has idled this long is sent. About this share of the way is driven in vain.
_IDLE_MIN, _WASTED_SHARE = 10.0, 0.2
_LEAST_REACH_KM = 0.3
# Where and when a courier will be free. One who is `idle` could be sent now.
_COURIER = table("x y z free_min", "slot idle")


@in_place
def hear_orders(plan: Plan, orders: Indices) -> None:
    """Add the orders that this plan is the first to see to what is known of their districts."""
    now = plan.rules[0]["now_min"]
    for order in orders:
        vendor, door = plan.stops[order], plan.stops[order + 1]
        district = plan.districts[vendor["district"]]
        _fade(district, now)
        district["rate"] += 1 / _MEMORY_MIN
        weight = 1 / (district["rate"] * _MEMORY_MIN)
        district["notice_min"] += weight * (vendor["opens_min"] - now - district["notice_min"])
        district["delay_cost"] += weight * (door["delay_cost"] - district["delay_cost"])
        district["x"], district["y"], district["z"] = vendor["x"], vendor["y"], vendor["z"]
        district["newest"] = order


@inner
def _fade(district: np.void, now_min: float) -> None:
    kept = math.exp(min(district["heard_min"] - now_min, 0.0) / _MEMORY_MIN)
    district["rate"] *= kept
    district["calls"] *= kept
    district["heard_min"] = now_min


def choose_moves(plan: Plan, started: Indices, slowdown: float) -> tuple[NDArray[np.intp], Indices]:
    """The slots of the vehicles to move now, and for each a pickup at the place to go to.

    `started` are the orders whose pickups this plan has committed.
    """
    slots = len(plan.vehicles)
    couriers, moves = np.empty(slots, _COURIER), np.empty((2, slots), np.int32)
    count = _choose_moves(plan, started, slowdown, couriers, moves)
    return moves[0, :count].astype(np.intp), moves[1, :count]


@in_place
def _choose_moves(
    plan: Plan, started: Indices, slowdown: float, couriers: Rows, moves: Indices
) -> int:
    rules, count = plan.rules[0], 0
    pace = rules["min_per_km"] * slowdown
    if not _hear_pickups(plan, started, pace):
        return 0
    listed = _list_couriers(plan, couriers)
    for number in range(len(plan.districts)):
        district = plan.districts[number]
        while district["calls"] > 0.5:
            risk = _risk(plan, district, couriers, listed, wide(0))
            found = _nearest_spare(plan, district, couriers, listed, pace) if risk > _RISK else NONE
            if found == NONE:
                break
            courier = couriers[found]
            km = chord(courier, district) * rules["detour"]
            late_min = km * pace - district["notice_min"]
            if district["delay_cost"] * late_min * risk <= _WASTED_SHARE * km:
                break
            _move(plan, courier, district)
            moves[0, count], moves[1, count] = courier["slot"], district["newest"]
            district["calls"] -= 1
            count += 1
    return count


@inner
def _hear_pickups(plan: Plan, started: Indices, pace: float) -> bool:
    """Bring the districts up to date, and say whether any may call a courier."""
    rules, calling = plan.rules[0], False
    for order in started:
        stop = plan.stops[order]
        notice_min = stop["opens_min"] - stop["known_min"]
        if stop["rank"] == 0 and stop["km"] * pace > notice_min + _LATE_MIN:
            plan.districts[stop["district"]]["calls"] += _CALLS
        elif stop["ahead"] and stop["km"] <= _LEAST_REACH_KM:
            plan.districts[stop["district"]]["calls"] += 1
    for number in range(len(plan.districts)):
        district = plan.districts[number]
        _fade(district, rules["now_min"])
        district["reach"] = max(district["notice_min"] / pace / rules["detour"], _LEAST_REACH_KM)
        district["stock"] = NONE
        calling |= district["calls"] > 0.5
    return calling


@inner
def _list_couriers(plan: Plan, couriers: Rows) -> int:
    """List the couriers on duty, each at the end of all its driving, and count them."""
    rules, count = plan.rules[0], 0
    for slot in range(wide(rules["slots"])):
        vehicle = plan.vehicles[slot]
        last = plan.visits[slot, vehicle["stops"] - 1]
        if last["stop"] == ANYWHERE or vehicle["off_min"] <= rules["next_min"]:
            continue
        stop, courier = plan.stops[last["stop"]], couriers[count]
        courier["slot"], courier["free_min"] = slot, -np.inf if stop["ahead"] else last["end_min"]
        courier["idle"] = vehicle["stops"] == 1 and last["end_min"] + _IDLE_MIN < rules["next_min"]
        if stop["base"] != 0:
            courier["free_min"] += stop["back_min"]
            stop = plan.stops[stop["base"]]
        courier["x"], courier["y"], courier["z"] = stop["x"], stop["y"], stop["z"]
        count += 1
    return count


@inner
def _nearest_spare(plan: Plan, district: np.void, couriers: Rows, listed: int, pace: float) -> int:
    """The nearest idle courier beyond a district's reach whom no other needs, or `NONE`."""
    rules = plan.rules[0]
    min_per_chord = pace * rules["detour"]
    while True:
        least, found = LONGEST_RELIEF_MIN / min_per_chord, NONE
        for row in range(listed):
            away = chord(couriers[row], district) if couriers[row]["idle"] else np.inf
            if district["reach"] < away < least:
                arrival_min = rules["now_min"] + away * min_per_chord
                if arrival_min < plan.vehicles[couriers[row]["slot"]]["off_min"]:
                    least, found = away, row
        if found == NONE or not _is_needed(plan, couriers, listed, found):
            return found
        couriers[found]["idle"] = False


@inner
def _is_needed(plan: Plan, couriers: Rows, listed: int, row: int) -> bool:
    for number in range(len(plan.districts)):
        district = plan.districts[number]
        if district["newest"] != 0 and _reaches(district, couriers[row]):  # noqa: SIM102
            if _risk(plan, district, couriers, listed, wide(1)) > _RISK:
                return True
    return False


@inner
def _move(plan: Plan, courier: np.void, to: np.void) -> None:
    for number in range(len(plan.districts)):
        district = plan.districts[number]
        if district["stock"] != NONE:
            district["stock"] += wide(_reaches(district, to)) - wide(_reaches(district, courier))
    courier["x"], courier["y"], courier["z"], courier["idle"] = to["x"], to["y"], to["z"], False


@in_place
def _risk(plan: Plan, district: np.void, couriers: Rows, listed: int, fewer: int) -> float:
    """The chance that a district runs out of couriers within the horizon, if it had `fewer`."""
    if district["stock"] == NONE:
        until_min = plan.rules[0]["now_min"] + _HORIZON_MIN + district["notice_min"]
        demand, stock = 0.0, 0
        for number in range(len(plan.districts)):
            demand += plan.districts[number]["rate"] * _reaches(district, plan.districts[number])
        for row in range(listed):
            stock += _reaches(district, couriers[row]) & (couriers[row]["free_min"] <= until_min)
        district["demand"], district["stock"] = demand, stock
    return chance_of_more(max(district["stock"] - fewer, 0), district["demand"] * _HORIZON_MIN)


@inner
def _reaches(district: np.void, place: np.void) -> bool:
    x, y, z = district["x"] - place["x"], district["y"] - place["y"], district["z"] - place["z"]
    return x * x + y * y + z * z <= district["reach"] * district["reach"]


@in_place
def chance_of_more(count: int, mean: float) -> float:
    """The chance that a Poisson number with this mean is over `count`, to within 0.015.

    It is a gamma integral, whose cube root is nearly normal (Wilson and Hilferty). Unlike the sum
    of its terms, that holds for a district of any size.
    """
    shape = count + 1.0
    score = ((mean / shape) ** (1 / 3) - 1 + 1 / (9 * shape)) * 3 * math.sqrt(shape)
    return 0.5 * math.erfc(-score / math.sqrt(2))
