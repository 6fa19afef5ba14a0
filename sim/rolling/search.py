"""Improve a plan by two moves, and commit the stops that vehicles must set off for.

A move stands only once all the legs of its routes are measured. Until then it is undone, and the
caller is asked for those legs.
"""

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Flags, Indices
from sim.bundling.network import TOLERANCE
from sim.compiled import in_place, inner, unsigned, wide
from sim.rolling.insertion import cheapest_insertion, cost_of_push, push_at, spliced
from sim.rolling.plan import (
    ANYWHERE,
    DROPOFF,
    HUGE,
    KEEP,
    KM,
    NONE,
    PICKUP,
    ROUTE_STOPS,
    TRY,
    Plan,
    Rows,
    X,
    Y,
    Z,
    chord,
    index_route,
    walk,
    within_radii,
)

Keys = NDArray[np.int64]
_UNSERVED_COST = 1e9
_LEAST_GAIN = 1e-6
# A route as it was before a move: its stops, then its slot and its length.
_SLOT, _COUNT, SAVED_COLUMNS = range(ROUTE_STOPS, ROUTE_STOPS + 3)


@in_place
def improve(
    plan: Plan, orders: Indices, waiting: Indices, saved: Indices, asked: Keys, again: Flags
) -> None:
    """Put each of `orders` where it costs least, and offer its trip to the other vehicles.

    `asked` takes the keys of the legs to measure, and `again` marks the orders that await them.
    `saved` is room for two routes, of `SAVED_COLUMNS` each.
    """
    rules = plan.rules[0]
    _number_gaps(plan, orders)
    for row in range(len(orders)):
        order, before = wide(orders[row]), rules["asked"]
        if not plan.stops[order]["tried"]:
            plan.stops[order]["tried"] = True
            _mark_partners(plan.stops, order, waiting, rules)
        _reinsert(plan, order, saved, asked)
        slot = wide(plan.stops[order]["slot"])
        if slot != NONE:
            place = wide(0)
            while plan.visits[slot, place + 1]["stop"] != order:
                place += 1
            if plan.visits[slot, place]["load"] == 0:
                _swap_tails(plan, slot, place, saved, asked)
        again[row] = rules["asked"] > before


@inner
def _number_gaps(plan: Plan, orders: Indices) -> None:
    """Pack the gaps of all routes, and of the orders that have none yet, into the first columns."""
    stops, rules, count = plan.stops, plan.rules[0], 0
    for order in orders:
        if stops[order]["slot"] == NONE:
            stops[order]["gap"], stops[order + 1]["gap"] = count, count + 1
            _close_gaps(plan, wide(order))
            count += 2
    for slot in range(rules["slots"]):
        for place in range(1, plan.vehicles[slot]["stops"]):
            stops[plan.visits[slot, place]["stop"]]["gap"] = count
            count += 1
    rules["first_gap"] = count
    for slot in range(wide(rules["slots"])):
        index_route(plan, slot)


@inner
def _close_gaps(plan: Plan, order: int) -> None:
    """An order that is in no route offers no gap."""
    for stop in range(order, order + 2):
        for row in range(KM):
            plan.gaps[row, plan.stops[stop]["gap"]] = 0
        plan.gaps[KM, plan.stops[stop]["gap"]] = -HUGE


@inner
def _reinsert(plan: Plan, order: int, saved: Indices, asked: Keys) -> None:
    home, gain, changed = wide(plan.stops[order]["slot"]), _UNSERVED_COST, wide(0)
    if home != NONE:
        _save(plan, home, saved[0])
        count, changed = wide(0), 1
        for place in range(saved[0, _COUNT]):
            if not order <= saved[0, place] <= order + 1:
                plan.sequence[count] = saved[0, place]
                count += 1
        gain = plan.vehicles[home]["cost"] - _LEAST_GAIN
        gain -= walk(plan, home, count, KEEP)
        _close_gaps(plan, order)
    slot = i = j = NONE
    if gain > 0:
        _, slot, i, j = cheapest_insertion(plan, order, gain)
    if slot != NONE:
        if slot != home:
            _save(plan, slot, saved[changed])
            changed += 1
        walk(plan, slot, spliced(plan, slot, order, i, j), KEEP)
    if not _settle(plan, saved, changed, slot != NONE, asked):
        plan.stops[order]["slot"] = home
        if home == NONE:
            _close_gaps(plan, order)
    elif slot + 1 == plan.rules[0]["slots"] and plan.visits[slot, 0]["stop"] == ANYWHERE:
        plan.rules[0]["slots"] += 1
        index_route(plan, slot + 1)


@inner
def _swap_tails(plan: Plan, slot: int, i: int, saved: Indices, asked: Keys) -> None:
    """Exchange all that follows place `i`, where the vehicle is empty, with another's like tail."""
    rules, vehicles = plan.rules[0], plan.vehicles
    now, detour = rules["now_min"], rules["detour"]
    end, first = plan.visits[slot, i], plan.visits[slot, i + 1]
    pace = detour * rules["min_per_km"] * plan.stops[first["stop"]]["slowdown"]
    _save(plan, slot, saved[0])
    best, found_slot, found_j = -_LEAST_GAIN, NONE, NONE
    # A swap gains only if one of its two new legs is the better. The other trip has its own turn.
    reach = first["km"] + _relief(first, max(now, plan.stops[first["stop"]]["opens_min"]))
    reach = np.inf if end["stop"] == ANYWHERE else (reach / detour) ** 2
    gaps, origin = plan.gaps, plan.stops[1]
    x, y, z = first["x"] - origin["x"], first["y"] - origin["y"], first["z"] - origin["z"]
    for at in range(rules["first_gap"] + rules["slots"]):
        gap = unsigned(at)
        away = (gaps[X, gap] - x) ** 2 + (gaps[Y, gap] - y) ** 2 + (gaps[Z, gap] - z) ** 2
        if away > reach or abs(gaps[KM, gap]) > HUGE / 2:
            continue
        other, j = wide(plan.gap_place[gap] // ROUTE_STOPS), wide(plan.gap_place[gap] % ROUTE_STOPS)
        visits, count = plan.visits[other], vehicles[other]["stops"]
        if other == slot or visits[j]["load"] > 0:
            continue
        crow = chord(visits[j], first)
        arrival = max(visits[j]["end_min"], now) + crow * pace
        cost = cost_of_push(first, push_at(first, arrival), rules)
        if cost == np.inf or arrival > vehicles[other]["off_min"]:
            continue
        cost += crow * detour - first["km"] - _relief(first, arrival)
        if end["stop"] == ANYWHERE and j + 1 == count:
            cost = -np.inf
        elif j + 1 < count:
            after = visits[j + 1]
            crow = 0.0 if end["stop"] == ANYWHERE else chord(end, after)
            arrival = max(end["end_min"], now) + crow * pace
            cost += crow * detour - after["km"] - _relief(after, arrival)
            cost += cost_of_push(after, push_at(after, arrival), rules)
        if cost < best and max(i + count - j, j + saved[0, _COUNT] - i) <= ROUTE_STOPS:
            _save(plan, other, saved[1])
            cost = -vehicles[slot]["cost"] - vehicles[other]["cost"]
            cost += _cross(plan, saved, i, j, TRY)
            if cost < best:
                best, found_slot, found_j = cost, other, j
    if found_slot != NONE:
        _save(plan, found_slot, saved[1])
        _cross(plan, saved, i, found_j, KEEP)
        _settle(plan, saved, wide(2), True, asked)


@inner
def _relief(visit: np.void, arrival_min: float) -> float:
    """The most that a route gains by reaching this visit sooner than planned."""
    return visit["urgency"] * max(visit["start_min"] - arrival_min, 0.0)


@inner
def _cross(plan: Plan, saved: Indices, i: int, j: int, keep: bool) -> float:
    """Walk the two saved routes with their tails, from after places `i` and `j`, exchanged."""
    cost = 0.0
    for side in range(2):
        head, tail = saved[side], saved[1 - side]
        count = i + tail[_COUNT] - j
        for place in range(count):
            plan.sequence[place] = head[place] if place <= i else tail[place - i + j]
        cost += walk(plan, wide(head[_SLOT]), count, keep)
        i, j = j, i
    return cost


@inner
def _save(plan: Plan, slot: int, route: Indices) -> None:
    route[_SLOT], route[_COUNT] = slot, plan.vehicles[slot]["stops"]
    for place in range(route[_COUNT]):
        route[place] = plan.visits[slot, place]["stop"]


@inner
def _settle(plan: Plan, saved: Indices, changed: int, gains: bool, asked: Keys) -> bool:
    """Keep a move that gains and rests on no guess. Otherwise put the saved routes back."""
    rules, stands = plan.rules[0], gains
    for row in range(changed if gains else 0):
        visits = plan.visits[saved[row, _SLOT]]
        for place in range(1, plan.vehicles[saved[row, _SLOT]]["stops"]):
            if visits[place]["guessed"]:
                asked[rules["asked"]] = (
                    wide(visits[place - 1]["stop"]) << 32 | visits[place]["stop"]
                )
                rules["asked"] += 1
                stands = False
    for row in range(0 if stands else changed):
        for place in range(saved[row, _COUNT]):
            plan.sequence[place] = saved[row, place]
        walk(plan, wide(saved[row, _SLOT]), wide(saved[row, _COUNT]), KEEP)
    return stands


@inner
def _mark_partners(stops: Rows, order: int, waiting: Indices, rules: np.void) -> None:
    """Flag the waiting orders whose shortest route with this one beats their two trips."""
    vendor, door = stops[order], stops[order + 1]
    own = chord(vendor, door)
    for other in waiting:
        its_vendor, its_door = stops[other], stops[other + 1]
        if other == order or (vendor["shareable"] and its_vendor["shareable"]):
            continue
        if within_radii(stops, order, other, rules):
            its = chord(its_vendor, its_door)
            across = min(own, its, chord(vendor, its_door), chord(its_vendor, door))
            if chord(vendor, its_vendor) + across + chord(door, its_door) < own + its - TOLERANCE:
                vendor["shareable"] = its_vendor["shareable"] = True


@in_place
def commit(plan: Plan) -> int:
    """Fix each stop that would be served later if its vehicle waited for the next plan.

    Returns the number of vehicles that still have stops to be fixed.
    """
    stops, rules, unfinished = plan.stops, plan.rules[0], 0
    for slot in range(rules["slots"]):
        vehicle, visits = plan.vehicles[slot], plan.visits[slot]
        while vehicle["stops"] > 1:
            leave_min = visits[1]["start_min"] - visits[1]["minutes"]
            if leave_min >= rules["next_min"] - TOLERANCE / 10:
                break
            _record(stops, vehicle, visits[0], visits[1], rules)
            stops[visits[1]["stop"]]["leave_min"] = leave_min
            count = wide(vehicle["stops"] - 1)
            for place in range(count):
                plan.sequence[place] = visits[place + 1]["stop"]
            visits[0] = visits[1]
            walk(plan, slot, count, KEEP)
        unfinished += vehicle["stops"] > 1
    return unfinished


@inner
def _record(stops: Rows, vehicle: np.void, last: np.void, visit: np.void, rules: np.void) -> None:
    before, stop, aboard = stops[last["stop"]], stops[visit["stop"]], vehicle["aboard"]
    if vehicle["number"] == NONE:
        vehicle["number"] = rules["numbered"]
        rules["numbered"] += 1
    stop["committed"], stop["vehicle"] = True, vehicle["number"]
    stop["km"] = visit["km"]
    stop["first"], stop["rank"], start = visit["stop"], 0, stop["opens_min"]
    if last["load"] > 0:
        stop["first"], stop["rank"] = before["first"], before["rank"] + 1
        shared = before["kind"] == stop["kind"] and chord(before, stop) == 0
        free = vehicle["unforced_start_min"] if shared else vehicle["unforced_end_min"]
        start = max(start, free + visit["minutes"])
    vehicle["unforced_start_min"] = start
    vehicle["unforced_end_min"] = stop["unforced_min"] = start + stop["handover_min"]
    if stop["kind"] == PICKUP:
        aboard[last["load"]] = visit["stop"]
    for seat in range(visit["load"] if stop["kind"] == DROPOFF else 0):
        if aboard[seat] == visit["stop"] - 1:
            aboard[seat] = aboard[visit["load"]]
    if visit["load"] == 0:
        stops[stop["first"]]["trip"] = vehicle["last_trip"] = rules["trips"]
        vehicle["rests_min"] = -np.inf
        rules["trips"] += 1
