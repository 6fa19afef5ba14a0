"""The shortest route through a bundle that loads every order before it delivers any.

Dynamic programming over subsets gives the shortest way to finish from any stop. A depth-first
search follows it, and strays only where a pickup deadline or the cap on forced delay is in the way.
"""

from typing import NamedTuple

import numpy as np

from sim.arrays import Floats, Indices
from sim.bundling.network import (
    CUSTOMER_TO_CUSTOMER,
    TOLERANCE,
    VENDOR_TO_CUSTOMER,
    VENDOR_TO_VENDOR,
    Network,
    find_link,
)
from sim.compiled import inner, kernel, wide


class Route(NamedTuple):
    """Room for routing one bundle after another with no allocation.

    In a bundle of n, stop m < n is the vendor of `members[m]` and stop n + m its customer.

    Attributes:
        members: The orders to route; the caller fills it.
        stops: The best sequence of stops that was found.
        km, minutes: The legs between stops.
        opens, closes: When each stop may be served.
        to_go: For a set of vendors (or of customers) and a stop in it, the shortest way to finish.
        trail, trail_km, trail_min: The search's current stops, and its distance and time at each.
    """

    members: Indices
    stops: Indices
    km: Floats
    minutes: Floats
    opens: Floats
    closes: Floats
    to_go: Floats
    trail: Indices
    trail_km: Floats
    trail_min: Floats


@kernel
def empty_route(max_bundle: int) -> Route:
    stops = 2 * max_bundle
    return Route(
        np.zeros(max_bundle, np.int32),
        np.zeros(stops, np.int32),
        np.zeros((stops, stops)),
        np.zeros((stops, stops)),
        np.zeros(stops),
        np.zeros(stops),
        np.zeros((1 << max_bundle, stops)),
        np.zeros(stops, np.int32),
        np.zeros(stops),
        np.zeros(stops),
    )


@kernel
def route_saving(network: Network, route: Route, size: int) -> float:
    """Route the first `size` (two or more) of `route.members`, and return the km that this saves.

    The result is 0, and `route.stops` is meaningless, unless the orders are all within the radii of
    each other and some route that saves distance keeps their limits with a vehicle at the door.
    """
    if not _load(network, route, size):
        return 0.0
    apart = 0.0
    for m in range(size):
        apart += route.km[m, size + m]
    shortest = _tabulate(route, size)
    if not shortest < apart - TOLERANCE:
        return 0.0
    length = _search(route, size, network.close_min, shortest + TOLERANCE / 100, shortest)
    if length == np.inf:
        length = _search(route, size, network.close_min, apart - TOLERANCE, shortest)
    return max(apart - length, 0.0)


@kernel
def pair_savings(network: Network) -> Floats:
    """For each link, the km that its two orders save as a bundle; 0 if they cannot be one."""
    start, partner = network.start, network.partner
    saving = np.zeros(len(partner))
    route = empty_route(wide(2))
    for i in range(len(start) - 1):
        for link in range(start[i], start[i + 1]):
            if partner[link] > i:
                route.members[0], route.members[1] = i, partner[link]
                saving[link] = route_saving(network, route, wide(2))
                saving[find_link(start, partner, partner[link], i)] = saving[link]
    return saving


@inner
def _load(network: Network, route: Route, size: int) -> bool:
    km, minutes, leg_km, leg_min = route.km, route.minutes, network.leg_km, network.leg_min
    for a in range(size):
        order = route.members[a]
        km[a, size + a], minutes[a, size + a] = network.direct_km[order], network.direct_min[order]
        route.opens[a], route.closes[a] = network.ready_min[order], network.deadline_min[order]
        route.opens[size + a], route.closes[size + a] = -np.inf, network.due_min[order]
        for b in range(size):
            if a == b:
                continue
            link = find_link(network.start, network.partner, order, route.members[b])
            if link < 0:
                return False
            km[a, b] = leg_km[link, VENDOR_TO_VENDOR]
            km[a, size + b] = leg_km[link, VENDOR_TO_CUSTOMER]
            km[size + a, size + b] = leg_km[link, CUSTOMER_TO_CUSTOMER]
            minutes[a, b] = leg_min[link, VENDOR_TO_VENDOR]
            minutes[a, size + b] = leg_min[link, VENDOR_TO_CUSTOMER]
            minutes[size + a, size + b] = leg_min[link, CUSTOMER_TO_CUSTOMER]
    return True


@inner
def _tabulate(route: Route, size: int) -> float:
    """Fill `to_go`, customers first, and return the shortest length with no limit on time."""
    km, to_go = route.km, route.to_go
    everyone = (1 << size) - 1
    for first in (size, wide(0)):
        for left in range(1, everyone + 1):
            for a in range(size):
                if not left >> a & 1:
                    continue
                after, base = left ^ (1 << a), first
                if after == 0 and first == 0:
                    after, base = everyone, size
                best = np.inf if after else 0.0
                for b in range(size):
                    if after >> b & 1:
                        best = min(best, km[first + a, base + b] + to_go[after, base + b])
                to_go[left, first + a] = best
    shortest = np.inf
    for a in range(size):
        shortest = min(shortest, to_go[everyone, a])
    return shortest


@inner
def _search(route: Route, size: int, close_min: float, limit: float, shortest: float) -> float:
    """The length of the best route under `limit` km that keeps every time limit, or infinity."""
    trail, trail_km, trail_min = route.trail, route.trail_km, route.trail_min
    everyone = (1 << size) - 1
    best = np.inf
    unvisited = (1 << 2 * size) - 1
    depth, stop = 0, wide(0)
    while True:
        first = 0 if depth < size else size
        if stop == first + size:
            if depth == 0:
                return best
            depth -= 1
            unvisited |= 1 << trail[depth]
            stop = trail[depth] + 1
            continue
        km, clock = 0.0, close_min
        if depth > 0:
            km = trail_km[depth - 1] + route.km[trail[depth - 1], stop]
            clock = trail_min[depth - 1] + route.minutes[trail[depth - 1], stop]
        clock = max(clock, route.opens[stop])
        if not (
            unvisited >> stop & 1
            and km + route.to_go[unvisited >> first & everyone, stop] < limit
            and _may_serve(route, size, unvisited, stop, clock)
        ):
            stop += 1
            continue
        trail[depth], trail_km[depth], trail_min[depth] = stop, km, clock
        if depth < 2 * size - 1:
            unvisited ^= 1 << stop
            depth += 1
            stop = 0 if depth < size else size
            continue
        best, limit = km, km - TOLERANCE / 100
        for place in range(2 * size):
            route.stops[place] = trail[place]
        if limit <= shortest:
            return best
        stop += 1


@inner
def _may_serve(route: Route, size: int, unvisited: int, stop: int, clock: float) -> bool:
    """No stop still to come has closed, and orders at one door are loaded as they get ready."""
    for other in range(2 * size):
        if not unvisited >> other & 1:
            continue
        if clock > route.closes[other] + TOLERANCE:
            return False
        if (
            stop < size
            and other < size
            and other != stop
            and route.km[stop, other] + route.km[other, stop] == 0
            and (route.opens[other], other) < (route.opens[stop], stop)
        ):
            return False
    return True
