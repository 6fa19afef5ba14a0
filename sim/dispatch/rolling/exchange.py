"""Two orders that wait at one vendor change places. Full trips can be improved in no other way."""

import numpy as np

from sim.compiled import in_place, inner, wide
from sim.dispatch.rolling.routes import KEEP, NONE, PICKUP, TRY, Plan, walk

_MOST_TRIED = 30


@inner
def best_exchange(plan: Plan, order: int, best: float) -> int:
    """The earlier order with which an exchange changes the cost least, if under `best`, or `NONE`.

    Two routes that were no better last time are not read again.
    """
    vehicles, stop = plan.vehicles, plan.stops[order]
    slot, since, found = wide(stop["slot"]), wide(stop["exchanged"]), NONE
    stop["exchanged"] = plan.rules[0]["moves"] + 1
    other, tried = wide(stop["earlier"]), 0
    while other != 0 and tried < _MOST_TRIED:
        its_slot = wide(plan.stops[other]["slot"])
        waits = its_slot != NONE and its_slot != slot and plan.stops[other]["committed"] == 0
        if waits and max(vehicles[slot]["changed"], vehicles[its_slot]["changed"]) >= since:
            cost = -vehicles[slot]["cost"] - vehicles[its_slot]["cost"]
            cost += replace(plan, slot, order, other, TRY)
            cost += replace(plan, its_slot, other, order, TRY)
            if cost < best:
                best, found = cost, other
        other, tried = wide(plan.stops[other]["earlier"]), tried + 1
    return found


@in_place
def replace(plan: Plan, slot: int, old: int, new: int, keep: bool) -> float:
    """The cost of a route with `new` loaded in place of `old`, and left where that costs least.

    With `keep`, that becomes the vehicle's route.
    """
    visits, sequence = plan.visits[slot], plan.sequence
    # The new door may take any place from `first` to `last`, which ends the trip.
    count = first = last = wide(0)
    for place in range(plan.vehicles[slot]["stops"]):
        stop = visits[place]["stop"]
        if stop != old + 1:
            sequence[count] = new if stop == old else stop
            count += 1
        if stop == old:
            first = count
        if first and not last and visits[place]["load"] == 0:
            last = count
    while first < last and plan.stops[sequence[first]]["kind"] == PICKUP:
        first += 1
    for place in range(count, last, -1):
        sequence[place] = sequence[place - 1]
    best, found = np.inf, last
    for place in range(last, first - 1, -1):
        sequence[place] = new + 1
        cost = walk(plan, slot, count + 1, TRY)
        if cost < best:
            best, found = cost, place
        if place > first:
            sequence[place] = sequence[place - 1]
    if keep:
        for place in range(first, found):
            sequence[place] = sequence[place + 1]
        sequence[found] = new + 1
        walk(plan, slot, count + 1, KEEP)
    return best
