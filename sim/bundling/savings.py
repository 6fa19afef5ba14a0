"""The bundler that aims at the most distance saved."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import rustworkx

from sim.arrays import Floats, Indices
from sim.bundling.clique import clique_groups
from sim.bundling.components import components
from sim.bundling.improve import improve
from sim.bundling.network import Network, shareable_orders
from sim.bundling.route import link_savings
from sim.errors import InputError

MAX_MATCHED_PAIRS = 500_000
_STEPS_PER_KM = 1e12


@dataclass(frozen=True)
class SavingsBundler:
    """Exact for pairs. For larger bundles, a search that starts from the clique bundler's answer.

    Either way it never saves less than the clique bundler.
    """

    def group(self, network: Network, max_bundle: int) -> Indices:
        saving = link_savings(network)
        if max_bundle == 2:
            return _best_pairs(network, saving)
        shareable = shareable_orders(network)
        usable = shareable[network.partner] & np.repeat(shareable, np.diff(network.start))
        return improve(network, usable, clique_groups(network, saving, max_bundle), max_bundle)


def _best_pairs(network: Network, saving: Floats) -> Indices:
    """A maximum-weight matching, found a component at a time since its cost is cubic."""
    groups = np.arange(len(network.ready_min), dtype=np.int32)
    orders, bounds = components(network.start, network.partner, saving > 0)
    part, node = np.zeros_like(groups), np.zeros_like(groups)
    part[orders] = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
    node[orders] = np.arange(len(orders)) - bounds[part[orders]]
    owner = np.repeat(groups, np.diff(network.start))
    links = np.flatnonzero((saving > 0) & (owner < network.partner))
    links = links[np.argsort(part[owner[links]], kind="stable")]
    cuts = np.searchsorted(part[owner[links]], np.arange(len(bounds)))
    if np.diff(cuts).max(initial=0) > MAX_MATCHED_PAIRS:
        raise InputError(
            f"The batch that closes at minute {network.close_min:g} has over "
            f"{MAX_MATCHED_PAIRS:,} connected shareable pairs, the limit for exact matching. "
            "Use --bundler clique, or lower --batch or the radii."
        )
    ends = node[owner[links]].tolist(), node[network.partner[links]].tolist()
    edges = list(zip(*ends, map(round, saving[links] * _STEPS_PER_KM), strict=True))
    for first, (low, high) in zip(bounds, pairwise(cuts), strict=False):
        graph: rustworkx.PyGraph = rustworkx.PyGraph()
        graph.extend_from_weighted_edge_list(edges[low:high])
        for pair in sorted(rustworkx.max_weight_matching(graph, weight_fn=int)):
            groups[orders[first + max(pair)]] = orders[first + min(pair)]
    return groups
