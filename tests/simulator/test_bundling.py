from functools import cache
from itertools import combinations

import numpy as np
import pytest

from benchmarks.bundlers import optimal_saving, saving_of
from sim.bundling.bundles import route_bundles
from sim.bundling.clique import CliqueBundler
from sim.bundling.network import build_network
from sim.bundling.partition import partition_cliques
from sim.bundling.route import pair_savings
from sim.bundling.savings import SavingsBundler
from sim.errors import InputError
from sim.orders import read_orders
from sim.policy import Policy
from sim.run import batches, simulate, simulate_totals
from sim.travel.straight import StraightLine
from tests.simulator.checker import Audit
from tests.simulator.towns import UNIT, Windy, planar, town, windy_km


def one_batch(seed, size, policy):
    """A batch's network on asymmetric roads, and its brute-force saving of any set of orders."""
    orders = town(seed, orders=size + 9, vendors=3, minutes=10, spread=0.7)
    orders = orders.take(np.flatnonzero(orders.ordered_min > 0)[-size:])
    audit = Audit(orders, policy, cache(lambda a, b: float(windy_km(a, b))), lambda close: 2)
    rows = list(audit.orders.values())

    def saving(members):
        chosen = [rows[m] for m in members]
        if not all(audit.near(a, b) for a, b in combinations(chosen, 2)):
            return 0
        return max(sum(order["direct"] for order in chosen) - audit.shortest(chosen), 0)

    return build_network(orders, 10, policy, Windy()), saving


@pytest.mark.parametrize(("size", "cases"), [(2, 60), (3, 60), (4, 30), (5, 4)])
def test_routes_equal_brute_force_under_time_limits(size, cases):
    saved = 0
    for seed in range(cases):
        policy = Policy(
            batch=10,
            pickup_delay=(22, 6, 3)[seed % 3],
            max_delay=(None, 4 * size)[seed % 2],
            vendor_radius=9,
            customer_radius=9,
        )
        network, saving = one_batch(seed, size, policy)
        trips = route_bundles(network, np.zeros(size, int), size)
        expected = saving(range(size))
        assert network.direct_km.sum() - trips.leg_km.sum() == pytest.approx(expected, abs=1e-9)
        saved += expected > 0
    assert saved >= cases / 4


@pytest.mark.parametrize("seed", range(12))
def test_each_pairs_saving_equals_brute_force(seed):
    limits = {"pickup_delay": (22, 6, 3)[seed % 3], "max_delay": (None, 8)[seed % 2]}
    policy = Policy(batch=10, vendor_radius=9, pickup_handover=seed % 4, **limits)
    network, saving = one_batch(seed, 12, policy)
    owner = np.repeat(range(12), np.diff(network.start))
    expected = [saving(pair) for pair in zip(owner, network.partner, strict=True)]
    assert any(expected)
    assert pair_savings(network) == pytest.approx(expected, abs=1e-9)


def best_partition(left, saving, k):
    if not left:
        return 0
    first, *rest = left
    return max(
        (saving((first, *others)) if others else 0)
        + best_partition([m for m in rest if m not in others], saving, k)
        for count in range(k)
        for others in combinations(rest, count)
    )


@pytest.mark.parametrize("seed", range(8))
def test_exact_pairs_and_set_partitioning_equal_brute_force(seed):
    network, saving = one_batch(seed, 8, Policy(batch=10, vendor_radius=1, max_delay=9))
    saving = cache(saving)
    pairs = best_partition(range(8), saving, 2)
    assert saving_of(SavingsBundler(), network, 2) == pytest.approx(pairs)
    assert optimal_saving(network, 3) == pytest.approx(best_partition(range(8), saving, 3))


@pytest.mark.parametrize("k", [2, 3, 4, 6])
def test_savings_never_saves_less_than_clique(k):
    policy = Policy(batch=10, max_bundle=k)
    gains = []
    for batch, close in batches(town(k, orders=600, minutes=150), 10):
        network = build_network(batch, close, policy, Windy())
        gains.append(
            saving_of(SavingsBundler(), network, k) - saving_of(CliqueBundler(), network, k)
        )
    assert min(gains) > -1e-9
    assert max(gains) > 0


def test_savings_is_within_two_percent_of_the_optimum_on_real_batches(shared):
    orders = read_orders(shared / "data" / "rappi" / "cali-a.csv")
    found = best = 0
    for batch, close in list(batches(orders, 10))[::6]:
        network = build_network(batch, close, Policy(batch=10), StraightLine())
        found += saving_of(SavingsBundler(), network, 4)
        best += optimal_saving(network, 4)
    assert 0.98 * best <= found <= best * (1 + 1e-6)


def partition_by_sets(linked):
    """The heuristic as it reads, on Python sets."""
    left, cliques = set(range(len(linked))), []

    def degree(order):
        return len(linked[order] & left)

    while candidates := [order for order in left if degree(order)]:
        clique = [min(candidates, key=lambda order: (degree(order), order))]
        common = linked[clique[0]] & left
        while common:
            clique.append(min((-len(linked[o] & common), degree(o), o) for o in common)[2])
            common &= linked[clique[-1]]
        left -= set(clique)
        cliques.append(sorted(clique))
    return sorted(cliques + [[order] for order in left])


@pytest.mark.parametrize("density", [0.05, 0.2, 0.5, 0.9, 1.0])
def test_the_partition_equals_the_heuristic_written_out_on_sets(density):
    random = np.random.default_rng(0)
    for size in (1, 2, 7, 20, 40):
        upper = np.triu(random.random((size, size)) < density, 1)
        usable, everyone = upper | upper.T, ~np.eye(size, dtype=bool)
        start = (np.arange(size + 1) * (size - 1)).astype(np.int32)
        labels = partition_cliques(start, everyone.nonzero()[1].astype(np.int32), usable[everyone])
        found = sorted(np.flatnonzero(labels == label).tolist() for label in set(labels))
        assert found == partition_by_sets([set(np.flatnonzero(row)) for row in usable])


@pytest.mark.parametrize(("k", "sizes"), [(2, (1, 6)), (4, (1, 0, 0, 3)), (5, (0, 0, 1, 0, 2))])
def test_a_clique_is_split_into_full_bundles(k, sizes):
    orders = planar(*[(1, (0, 0), (5, y / 20)) for y in range(13)])
    assert simulate_totals(orders, Policy(max_bundle=k)).bundle_sizes == sizes


def test_opposite_directions_are_near_but_not_shareable():
    totals = simulate_totals(planar((1, (0, 0), (0.5, 0)), (1, (0, 0), (-0.5, 0))))
    assert (totals.shareable, totals.bundled) == (0, 0)


def test_vendor_radius_zero_keeps_two_vendors_at_one_address_apart():
    orders = planar((1, (0, 0), (3, 0)), (1, (0, 0), (3, 0)), vendor_id=["a", "b"])
    assert simulate_totals(orders, Policy(vendor_radius=0)).bundled == 0
    assert simulate_totals(orders, Policy(vendor_radius=0.001)).bundled == 1


def test_a_flood_at_one_vendor_is_refused_with_the_limit():
    orders = planar(*[(1, (0, 0), (3, y / 5000)) for y in range(5000)])
    with pytest.raises(InputError, match=r"5,000 orders.*3,000,000 pairs"):
        simulate(orders)


class Fixed:
    def __init__(self, labels):
        self.labels = labels

    def group(self, network, max_bundle):
        return np.array(self.labels)


def test_a_custom_bundler_is_followed_only_where_it_saves_distance():
    orders = planar(*[(t, (0, 0), (x, 0)) for t, x in enumerate((3, 4, 0.5, -0.5), start=1)])
    policy = Policy(max_bundle=2)
    table = simulate(orders, policy, UNIT, bundler=Fixed([7, 7, -1, -1])).deliveries()
    assert table.groupby("bundle").order_id.sum().tolist() == ["3", "4", "12"]
    with pytest.raises(InputError, match="more than max_bundle"):
        simulate(orders, policy, bundler=Fixed([0, 0, 0, 1]))
    with pytest.raises(InputError, match="one whole number for each"):
        simulate(orders, policy, bundler=Fixed([0, 1]))
