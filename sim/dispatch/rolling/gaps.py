"""Find the gaps in routes that lie near a place, without reading all the others.

Before each plan, the gaps are sorted along a Hilbert curve and cut into blocks. A stop never moves,
so its gap keeps its block whichever route it joins. A search reads the nearest blocks first.
"""

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats, Indices
from sim.compiled import in_place, inner, unsigned, vectorised, wide
from sim.dispatch.rolling.routes import (
    ANYWHERE,
    BLOCK,
    BOXES,
    GAPS,
    HUGE,
    NONE,
    Plan,
    index_route,
)

Keys = NDArray[np.int64]
single = np.float32
_FAR = 1e15
# The curve has 2^15 cells a side, each about 30 m wide, and then repeats.
_BITS, _CELLS_A_KM, _CELLS_A_DEGREE = 15, 32.0, 3600.0


def cells(coordinates: Floats, geographic: bool) -> Indices:
    """Each place's position along the Hilbert curve."""
    scaled = np.floor(coordinates * (_CELLS_A_DEGREE if geographic else _CELLS_A_KM))
    found = np.empty(len(coordinates), np.int32)
    _hilbert((scaled % (1 << _BITS)).astype(np.int32), found)
    return found


def sort_gaps(plan: Plan, orders: Indices) -> Plan:
    """The plan with a gap for each stop of a route, and of those `orders` that are in none."""
    most = int(plan.vehicles["stops"][: plan.rules[0]["slots"]].sum()) + 3 * len(orders) + 1
    if most > len(plan.found):
        blocks = 2 * most // BLOCK + 1
        plan = plan._replace(
            gaps=np.zeros(blocks, GAPS),
            boxes=np.zeros(blocks // BLOCK + 1, BOXES),
            blocks=np.zeros(blocks + BLOCK, np.int32),
            found=np.zeros(blocks * BLOCK, np.int32),
        )
    keys = np.empty(most, np.int64)
    keys = keys[: _list_stops(plan, orders, keys)]
    keys.sort()
    _fill_blocks(plan, keys)
    return plan


@in_place
def _hilbert(points: Indices, found: Indices) -> None:
    for row in range(len(found)):
        x, y, along = wide(points[row, 0]), wide(points[row, 1]), 0
        for bit in range(_BITS - 1, -1, -1):
            right, up = x >> bit & 1, y >> bit & 1
            along = along << 2 | (3 * right ^ up)
            if not up:
                x, y = (~y, ~x) if right else (y, x)
        found[row] = along


@in_place
def _list_stops(plan: Plan, orders: Indices, keys: Keys) -> int:
    """Put each stop that needs a gap in `found`, with cell << 32 | its place there as its key.

    Its own row would break ties by how the day was cut into steps. Returns the count of stops.
    """
    stops, count = plan.stops, 0
    for order in orders:
        if stops[order]["slot"] == NONE and stops[order]["gap"] != NONE:
            stops[order]["gap"] = NONE  # an order may be listed twice
            for stop in range(order, order + 2):
                keys[count], plan.found[count] = wide(stops[stop]["cell"]) << 32 | count, stop
                count += 1
    for slot in range(plan.rules[0]["slots"]):
        for place in range(plan.vehicles[slot]["stops"] if _at_work(plan, slot) else 0):
            stop = plan.visits[slot, place]["stop"]
            keys[count], plan.found[count] = wide(stops[stop]["cell"]) << 32 | count, stop
            count += stop != ANYWHERE
    return count


@inner
def _at_work(plan: Plan, slot: int) -> bool:
    vehicle = plan.vehicles[slot]
    return vehicle["stops"] > 1 or vehicle["off_min"] >= plan.rules[0]["now_min"]


@in_place
def _fill_blocks(plan: Plan, keys: Keys) -> None:
    rules, origin = plan.rules[0], plan.stops[1]
    rules["gaps"] = 0
    for key in keys:
        stop = plan.stops[plan.found[key & 0xFFFFFFFF]]
        stop["gap"] = _new_gap(plan)
        block, gap = stop["gap"] // BLOCK, stop["gap"] % BLOCK
        gaps = plan.gaps[block]
        x, y, z = stop["x"] - origin["x"], stop["y"] - origin["y"], stop["z"] - origin["z"]
        gaps["x"][gap], gaps["y"][gap], gaps["z"][gap] = x, y, z
        _enclose(plan, wide(block), x, y, z)
    for slot in range(wide(rules["slots"])):
        if plan.visits[slot, 0]["stop"] == ANYWHERE:
            open_anywhere(plan, slot)
        elif _at_work(plan, slot):
            index_route(plan, slot)


@inner
def _new_gap(plan: Plan) -> int:
    """The number of one more gap. No pickup fits it until a route describes it."""
    rules = plan.rules[0]
    block, number = rules["gaps"] // BLOCK, wide(rules["gaps"])
    if number % BLOCK == 0:
        boxes = plan.boxes[block // BLOCK]
        for box in range(BLOCK + 1 if block % BLOCK == 0 else 0):
            for axis in range(3):
                boxes["low"][axis, box], boxes["high"][axis, box] = _FAR, -_FAR
        for gap in range(BLOCK):
            plan.gaps[block]["km"][gap] = -HUGE
    rules["gaps"] += 1
    return number


@inner
def _enclose(plan: Plan, block: int, x: float, y: float, z: float) -> None:
    """Widen a block's box, and the box around its fellows, to hold a point."""
    low, high = plan.boxes[block // BLOCK]["low"], plan.boxes[block // BLOCK]["high"]
    for box in (block % BLOCK, wide(BLOCK)):
        for axis, value in enumerate((single(x), single(y), single(z))):
            low[axis, box], high[axis, box] = (
                min(low[axis, box], value),
                max(high[axis, box], value),
            )


@inner
def open_anywhere(plan: Plan, slot: int) -> None:
    """Give a gap to a vehicle that is yet to be added, in a block that is near every place."""
    plan.vehicles[slot]["gap"] = number = _new_gap(plan)
    for corner in (-_FAR, _FAR):
        _enclose(plan, number // BLOCK, corner, corner, corner)
    index_route(plan, slot)


@inner
def close_gaps(plan: Plan, order: int) -> None:
    """An order that is in no route offers no gap."""
    for stop in range(order, order + 2):
        number = unsigned(plan.stops[stop]["gap"])
        plan.gaps[number // BLOCK]["km"][number % BLOCK] = -HUGE


@vectorised
def blocks_around(plan: Plan, stop: int, near: float, far: float) -> int:
    """List the blocks that lie over `near` and at most `far` km from a stop, and count them."""
    here, origin, count = plan.stops[stop], plan.stops[1], 0
    x, y = single(here["x"] - origin["x"]), single(here["y"] - origin["y"])
    z, blocks = single(here["z"] - origin["z"]), block_count(plan)
    least, most = single(near * abs(near)), single(min(far, _FAR / 10) ** 2)
    for first in range(0, blocks, BLOCK):
        boxes = plan.boxes[unsigned(first) // BLOCK]
        if _squared_km(boxes, wide(BLOCK), x, y, z) > most:
            continue
        for box in range(np.uint64(BLOCK)):
            boxes["away"][box] = _squared_km(boxes, wide(box), x, y, z)
        for box in range(np.uint64(BLOCK)):
            plan.blocks[unsigned(count)] = first + wide(box)
            count += (least < boxes["away"][box]) & (boxes["away"][box] <= most)
    return count


@inner
def block_count(plan: Plan) -> int:
    return (wide(plan.rules[0]["gaps"]) + BLOCK - 1) // BLOCK


@inner
def _squared_km(
    boxes: np.void, box: int, x: np.float32, y: np.float32, z: np.float32
) -> np.float32:
    low, high, zero, at = boxes["low"], boxes["high"], single(0), np.uint64(box)
    a = max(low[0, at] - x, x - high[0, at], zero)
    b = max(low[1, at] - y, y - high[1, at], zero)
    c = max(low[2, at] - z, z - high[2, at], zero)
    return a * a + b * b + c * c


@inner
def cost_at(gaps: np.void, gap: int, arrival: np.float32, late_cost: np.float32) -> np.float32:
    """The least that it costs the rest of a route to reach the end of this gap at such a time."""
    push, zero = arrival - gaps["due"][gap], single(0)
    cost = gaps["urgency"][gap] * max(push, zero)
    cost += gaps["pressure"][gap] * max(push - gaps["grace"][gap], zero)
    return cost + (late_cost if push > gaps["slack"][gap] else zero)
