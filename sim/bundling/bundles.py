"""Turn a bundler's groups into routed, timed bundles."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats, Indices
from sim.bundling.network import TOLERANCE, Network
from sim.bundling.route import Route, empty_route, route_saving
from sim.compiled import in_place, wide
from sim.errors import InputError

PICKUP, DROPOFF = range(2)


class Bundles(NamedTuple):
    """The trips of one batch, single orders included.

    A vehicle that reaches a bundle's first vendor at time t starts the handover at a stop at
    max(t + `driven_min`, `earliest_min`).

    Attributes:
        first, last: For each bundle, the order loaded first and the order delivered last.
        latest_min: For each bundle, the last arrival that loads every member by its deadline.
        bundle: For each order, its bundle.
        rank: For each order's pickup and drop-off, its place in the route.
        leg_km: Likewise, the distance from the stop before.
        driven_min: Likewise, the time from the first stop, driving and handing over.
        earliest_min: Likewise, its time with a vehicle at the door when the batch closes.
    """

    first: Indices
    last: Indices
    latest_min: Floats
    bundle: Indices
    rank: Indices
    leg_km: Floats
    driven_min: Floats
    earliest_min: Floats


def route_bundles(network: Network, groups: Indices, max_bundle: int) -> Bundles:
    """Route each group of equal labels; one that saves nothing falls apart into single orders."""
    groups = np.asarray(groups)
    if groups.shape != network.ready_min.shape or groups.dtype.kind not in "iu":
        raise InputError(
            f"The bundler returned {groups.dtype} labels of shape {groups.shape}; it must return "
            f"one whole number for each of the batch's {len(network.ready_min)} orders."
        )
    orders = groups.argsort(kind="stable")
    labels = groups[orders].astype(np.int64)
    if np.count_nonzero(labels[max_bundle:] == labels[:-max_bundle]):
        raise InputError(f"The bundler grouped more than max_bundle = {max_bundle} orders.")
    size = len(orders)
    first, last, bundle = (np.empty(size, np.int32) for _ in range(3))
    latest_min, rank = np.empty(size), np.empty((size, 2), np.int32)
    by_order = bundle, rank, np.empty((size, 2)), np.empty((size, 2)), np.empty((size, 2))
    count = _schedule(
        network, orders, labels, empty_route(max_bundle), first, last, latest_min, *by_order
    )
    return Bundles(first[:count], last[:count], latest_min[:count], *by_order)


@in_place
def _schedule(
    network: Network,
    orders: NDArray[np.intp],
    labels: NDArray[np.int64],
    route: Route,
    first: Indices,
    last: Indices,
    latest_min: Floats,
    bundle: Indices,
    rank: Indices,
    leg_km: Floats,
    driven_min: Floats,
    earliest_min: Floats,
) -> int:
    total = len(orders)
    members, stops = route.members, route.stops
    count = head = singles_until = 0
    while head < total:
        size = 0
        while head + size < total and labels[head + size] == labels[head]:
            members[size] = orders[head + size]
            size += 1
        if size == 1 or head < singles_until or route_saving(network, route, size, TOLERANCE) <= 0:
            singles_until, size = head + size, 1
            stops[0], stops[1] = 0, 1
            route.km[0, 1] = network.direct_km[members[0]]
            route.minutes[0, 1] = network.direct_min[members[0]]
        driven, clock, latest = 0.0, network.close_min, np.inf
        for place in range(2 * size):
            end = wide(stops[place] >= size)
            member = stops[place] - end * size
            order, km, minutes = members[member], 0.0, 0.0
            if place > 0:
                km = route.km[stops[place - 1], stops[place]]
                minutes = route.minutes[stops[place - 1], stops[place]]
            driven, clock = driven + minutes, clock + minutes
            if end == PICKUP:
                clock = max(clock, network.ready_min[order])
                latest = min(latest, network.deadline_min[order] - driven)
            bundle[order], rank[order, end], leg_km[order, end] = count, place, km
            driven_min[order, end], earliest_min[order, end] = driven, clock
        first[count], last[count] = members[stops[0]], members[stops[2 * size - 1] - size]
        latest_min[count] = latest
        count += 1
        head += size
    return count
