"""The cheapest place for one order in any route."""

import numpy as np

from sim.compiled import inner, unsigned, vectorised, wide
from sim.rolling.plan import (
    ANYWHERE,
    DUE,
    END,
    HUGE,
    KM,
    LAST,
    LATE_MIN,
    NEXT_X,
    NEXT_Y,
    NEXT_Z,
    NONE,
    ROUTE_STOPS,
    SLACK,
    START,
    TRY,
    URGENCY,
    VEHICLE_COST,
    Plan,
    X,
    Y,
    Z,
    chord,
    penalty,
    walk,
    within_radii,
)

# No pickup is planned behind work that lasts this long past its ready time; the order queues.
QUEUE_MIN = 30.0
_ROUNDING, _SINGLE_ROUNDING = 1e-7, 2e-3
single = np.float32


@inner
def cheapest_insertion(plan: Plan, order: int, best: float) -> tuple[float, int, int, int]:
    """The least cost under `best`, its slot or `NONE`, and the places that the two stops follow.

    Each candidate is first bounded from below as the crow flies, and few are walked.
    """
    rules, vendor, door = plan.rules[0], plan.stops[order], plan.stops[order + 1]
    now, detour = rules["now_min"], rules["detour"]
    pace = detour * rules["min_per_km"] * vendor["slowdown"]
    direct = _direct_chord(vendor, rules)
    trip_min = direct * pace + door["handover_min"]
    earliest = max(now, vendor["opens_min"])
    found_slot = found_i = found_j = NONE
    bounds = plan.bounds
    for gap in range(_bound_pickups(plan, order)):
        if bounds[unsigned(gap)] >= best:
            continue
        slot, i = wide(plan.gap_place[gap] // ROUTE_STOPS), wide(plan.gap_place[gap] % ROUTE_STOPS)
        vehicle, visits = plan.vehicles[slot], plan.visits[slot]
        count, before = wide(vehicle["stops"]), visits[i]
        after = visits[min(i + 1, count - 1)]
        unused = before["stop"] == ANYWHERE and count == 1
        if count + 2 > ROUTE_STOPS or (unused and best <= VEHICLE_COST):
            continue
        crow = 0.0 if before["stop"] == ANYWHERE else chord(before, vendor)
        free = before["start_min"] if crow == 0 else before["end_min"]
        start = max(max(free, now) + crow * pace, earliest)
        end = start + vendor["handover_min"]
        added = penalty(vendor, end, rules)
        alone = penalty(door, end + trip_min, rules)
        if (
            added + alone >= best
            or end > vehicle["off_min"] + _ROUNDING
            or (i > 0 and free > earliest + QUEUE_MIN)
        ):
            continue
        added += crow * detour
        # What the pickup adds, and how far it pushes the next stop, if the door comes later.
        rejoined = first_push = first_pushed = 0.0
        if i + 1 < count:
            crow = chord(after, vendor)
            rejoined = crow * detour - after["km"]
            first_push = push_at(after, start if crow == 0 else end + crow * pace)
            first_pushed = cost_of_push(after, first_push, rules)
        if added + alone + rejoined + first_pushed >= best or (
            before["load"] > 0 and not within_radii(plan.stops, before["aboard"], order, rules)
        ):
            continue
        # `start`, `end` and `to_door` follow the stop from which the door is reached.
        to_door, push, pushed = direct, 0.0, 0.0
        for j in range(i, count):
            reached = start if to_door == 0 else end + to_door * pace
            left = reached + door["handover_min"]
            cost, later = added + to_door * detour + penalty(door, left, rules), pushed
            after = visits[min(j + 1, count - 1)]
            if j + 1 < count:
                to_door = chord(after, door)
                cost += to_door * detour - after["km"]
                arrival = reached if to_door == 0 else left + to_door * pace
                later = max(later, cost_of_push(after, push_at(after, arrival), rules))
            if cost + later < best:
                cost = walk(plan, slot, spliced(plan, slot, order, i, j), TRY)
                if cost - vehicle["cost"] < best:
                    best, found_slot, found_i, found_j = cost - vehicle["cost"], slot, i, j
            if j + 1 == count or after["load"] >= rules["max_bundle"]:
                break
            if j == i:
                added, push, pushed = added + rejoined, first_push, first_pushed
            push = max(push - after["wait_min"], 0.0)
            start, end = after["start_min"] + push, after["end_min"] + push
            if added + pushed + penalty(door, end, rules) >= best:
                break
    return best, found_slot, found_i, found_j


@vectorised
def _bound_pickups(plan: Plan, order: int) -> int:
    """Fill `bounds` with the least that the order costs if loaded in each gap; return their count.

    It runs in single precision and without a branch, and errs on the low side.
    """
    rules, gaps, origin = plan.rules[0], plan.gaps, plan.stops[1]
    vendor, door = plan.stops[order], plan.stops[order + 1]
    x, y = single(vendor["x"] - origin["x"]), single(vendor["y"] - origin["y"])
    z, zero, margin = single(vendor["z"] - origin["z"]), single(0), single(_SINGLE_ROUNDING)
    detour, direct = single(rules["detour"]), single(_direct_chord(vendor, rules))
    pace = single(rules["detour"] * rules["min_per_km"] * vendor["slowdown"])
    now, opens = single(rules["now_min"]), single(vendor["opens_min"])
    handover, delay_cost = single(vendor["handover_min"]), single(rules["delay_cost"])
    alone = vendor["handover_min"] + direct * pace + door["handover_min"]
    on_time = single(door["soonest_min"] - alone)
    latest = single(min(vendor["limit_min"] - handover, door["limit_min"] - alone)) + margin
    late_cost = single(min(rules["late_cost"], HUGE / 1e9))
    one, per_minute = single(1), single(1 / LATE_MIN)
    count, bounds = rules["first_gap"] + rules["slots"], plan.bounds
    for gap in range(np.uint64(count)):
        a, b, c = gaps[X, gap] - x, gaps[Y, gap] - y, gaps[Z, gap] - z
        there = np.sqrt(a * a + b * b + c * c)
        a, b, c = gaps[NEXT_X, gap] - x, gaps[NEXT_Y, gap] - y, gaps[NEXT_Z, gap] - z
        onward, km = np.sqrt(a * a + b * b + c * c), gaps[KM, gap]
        began, ended = gaps[START, gap], gaps[END, gap]
        start = max(max(ended if there > margin else began, now) + there * pace, opens)
        arrival = start + (handover + onward * pace if onward > margin else zero)
        push = max(arrival - gaps[DUE, gap] - margin, zero)
        cost = (there + (direct if km == single(LAST) else onward)) * detour - margin
        cost -= zero if km == single(LAST) else km
        cost += delay_cost * (start - on_time - margin) + gaps[URGENCY, gap] * push
        late = (start - latest) * per_minute
        cost += late_cost * (one + late + late * late) if late > zero else zero
        cost += late_cost if push > gaps[SLACK, gap] else zero
        bounds[gap] = -km if km == single(HUGE) else cost
    return count


@inner
def _direct_chord(vendor: np.void, rules: np.void) -> float:
    """The longest chord whose guessed leg is no longer and no slower than the order's own trip."""
    return min(vendor["direct_km"], vendor["direct_min"] / rules["min_per_km"]) / rules["detour"]


@inner
def spliced(plan: Plan, slot: int, order: int, load_after: int, drop_after: int) -> int:
    """Write a route with an order added into `sequence`, and return its length."""
    count = 0
    for place in range(plan.vehicles[slot]["stops"]):
        plan.sequence[count] = plan.visits[slot, place]["stop"]
        count += 1
        if place == load_after:
            plan.sequence[count] = order
            count += 1
        if place == drop_after:
            plan.sequence[count] = order + 1
            count += 1
    return count


@inner
def push_at(visit: np.void, arrival_min: float) -> float:
    """How much later than planned this arrival is."""
    return max(arrival_min - visit["start_min"] + visit["wait_min"], 0.0)


@inner
def cost_of_push(visit: np.void, push: float, rules: np.void) -> float:
    """The least that it costs the rest of a route to reach this visit so much later."""
    missed = rules["late_cost"] if push > visit["slack_min"] + _ROUNDING else 0.0
    return missed + visit["urgency"] * push
