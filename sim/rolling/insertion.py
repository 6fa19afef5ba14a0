"""The cheapest place for one order in any route."""

import numpy as np

from sim.compiled import inner
from sim.rolling.plan import (
    ANYWHERE,
    NONE,
    ROUTE_STOPS,
    VEHICLE_COST,
    Plan,
    chord,
    penalty,
    walk,
    within_radii,
)

# No pickup is planned behind work that lasts this long past its ready time; the order queues.
QUEUE_MIN = 30.0
_ROUNDING = 1e-7


@inner
def cheapest_insertion(plan: Plan, order: int, best: float) -> tuple[float, int, int, int]:
    """The least cost under `best`, its slot or `NONE`, and the places that the two stops follow.

    Each candidate is first bounded from below as the crow flies, and few are walked.
    """
    rules, vendor, door = plan.rules[0], plan.stops[order], plan.stops[order + 1]
    now, detour = rules["now_min"], rules["detour"]
    pace = detour * rules["min_per_km"] * vendor["slowdown"]
    direct = chord(vendor, door)
    trip_min = direct * pace + door["handover_min"]
    earliest = max(now, vendor["opens_min"])
    found_slot = found_i = found_j = NONE
    for slot in range(rules["slots"]):
        vehicle = plan.vehicles[slot]
        # A stop at d from a route lengthens it by d at its end, or sqrt(L² + 4d²) − L in a leg.
        away = max(squared_gap(vehicle, vendor), squared_gap(vehicle, door)) * detour**2
        if away > best * max(best, best / 4 + vehicle["longest_km"] / 2):
            continue
        visits, count = plan.visits[slot], vehicle["stops"]
        new = visits[0]["stop"] == ANYWHERE
        if count + 2 > ROUTE_STOPS or (new and count == 1 and best <= VEHICLE_COST):
            continue
        for i in range(count):
            before, after = visits[i], visits[min(i + 1, count - 1)]
            if before["load"] >= rules["max_bundle"] or (
                i + 1 < count and cost_of_push(after, push_at(after, earliest), rules) >= best
            ):
                continue
            crow = 0.0 if new and i == 0 else chord(before, vendor)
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
                break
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
                    cost = walk(plan, slot, spliced(plan, slot, order, i, j), False)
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


@inner
def squared_gap(vehicle: np.void, stop: np.void) -> float:
    low, high = vehicle["low"], vehicle["high"]
    x = max(low[0] - stop["x"], stop["x"] - high[0], 0.0)
    y = max(low[1] - stop["y"], stop["y"] - high[1], 0.0)
    z = max(low[2] - stop["z"], stop["z"] - high[2], 0.0)
    return x * x + y * y + z * z
