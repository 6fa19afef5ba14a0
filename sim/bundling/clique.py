"""The paper's bundler: partition the shareability network into cliques, then split them to size."""

from dataclasses import dataclass

import numpy as np

from sim.arrays import Floats, Indices
from sim.bundling.network import TOLERANCE, Network
from sim.bundling.partition import partition_cliques
from sim.bundling.route import Route, empty_route, link_savings, route_saving
from sim.compiled import in_place, inner, unsigned, wide

# How many orders are routed as a bundle's next member; bounds the work in a very large clique.
_SHORTLIST = 8
_TAKEN = -1


@dataclass(frozen=True)
class CliqueBundler:
    """Aims at few bundles.

    A clique is split greedily: its pair that saves most starts a bundle, which takes the order that
    adds most to the saving until it is full or no order adds any.
    """

    def group(self, network: Network, max_bundle: int) -> Indices:
        return clique_groups(network, link_savings(network), max_bundle)


def clique_groups(network: Network, saving: Floats, max_bundle: int) -> Indices:
    """Label each order with one member of its bundle, given what each link's pair saves."""
    clique = partition_cliques(network.start, network.partner, saving > 0)
    size = len(clique)
    group, mates, best_link = (np.empty(size, np.int32) for _ in range(3))
    _split(
        network, saving, clique, empty_route(max_bundle), group, mates, best_link, np.zeros(size)
    )
    return group


@in_place
def _split(
    network: Network,
    saving: Floats,
    clique: Indices,
    route: Route,
    group: Indices,
    mates: Indices,
    best_link: Indices,
    affinity: Floats,
) -> None:
    """Split the cliques into bundles. `clique` is overwritten as its orders are taken."""
    start, partner, size = network.start, network.partner, len(clique)
    for order in range(size):
        group[order] = order
        best_link[order] = _best_link(start, partner, saving, clique, order)
    for founder in range(size):
        if clique[founder] != founder:
            continue
        mates[0], count = founder, 1
        for link in range(start[founder], start[founder + 1]):
            if clique[partner[link]] == founder:
                mates[count] = partner[link]
                count += 1
        while True:
            first = wide(-1)
            for order in mates[:count]:
                if clique[order] == _TAKEN or best_link[order] < 0:
                    continue
                if clique[partner[best_link[order]]] == _TAKEN:
                    best_link[order] = _best_link(start, partner, saving, clique, wide(order))
                if best_link[order] >= 0 and (
                    first < 0 or saving[best_link[order]] > saving[best_link[first]]
                ):
                    first = order
            if first < 0:
                break
            filled = _fill(
                network, saving, clique, mates[:count], first, best_link[first], route, affinity
            )
            for member in route.members[:filled]:
                group[member] = first


@inner
def _best_link(
    start: Indices, partner: Indices, saving: Floats, clique: Indices, order: int
) -> int:
    best, most, own = -1, -1.0, clique[order]
    for link in range(unsigned(start[order]), unsigned(start[order + 1])):
        if (clique[unsigned(partner[link])] == own) & (saving[link] > most):
            best, most = wide(link), saving[link]
    return best


@inner
def _fill(
    network: Network,
    saving: Floats,
    clique: Indices,
    mates: Indices,
    first: int,
    link: int,
    route: Route,
    affinity: Floats,
) -> int:
    """Grow the pair on `link` into `route.members`, and return the bundle's size."""
    members = route.members
    members[0], members[1] = first, network.partner[link]
    clique[members[0]] = clique[members[1]] = _TAKEN
    size, saved = 2, saving[link]
    while size < len(members):
        for order in mates:
            affinity[order] = 0.0
        for member in members[:size]:
            for at in range(unsigned(network.start[member]), unsigned(network.start[member + 1])):
                affinity[unsigned(network.partner[at])] += saving[at]
        chosen = -1
        for _ in range(_SHORTLIST):
            closest = -1
            for order in mates:
                if clique[order] != _TAKEN and affinity[order] > (
                    0.0 if closest < 0 else affinity[closest]
                ):
                    closest = order
            if closest < 0:
                break
            affinity[closest], members[size] = 0.0, closest
            with_it = route_saving(network, route, size + 1, saved)
            if with_it > saved + TOLERANCE:
                chosen, saved = closest, with_it
        if chosen < 0:
            break
        members[size], clique[chosen] = chosen, _TAKEN
        size += 1
    return size
