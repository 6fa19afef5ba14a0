"""The two bundlers against exact set partitioning, on real batches, and over whole days.

Run: python -m benchmarks.bundlers
"""

import time
from collections.abc import Iterator

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array

from benchmarks.logs import rappi
from sim.bundling.bundler import Bundler
from sim.bundling.bundles import route_bundles
from sim.bundling.clique import CliqueBundler
from sim.bundling.network import TOLERANCE, Network, build_network
from sim.bundling.route import Route, empty_route, route_saving
from sim.bundling.savings import SavingsBundler
from sim.compiled import kernel
from sim.policy import Policy
from sim.run import batches, simulate_totals
from sim.travel.straight import StraightLine

# Log, batch duration, k, and the step between the batches that are solved exactly.
CASES = (
    ("medellin-a", 5, 3, 12),
    ("medellin-a", 5, 4, 12),
    ("medellin-a", 10, 4, 12),
    ("medellin-a", 5, 6, 12),
    ("cali-a", 20, 4, 3),
    ("bucaramanga-a", 20, 6, 3),
)


def cliques(network: Network, max_bundle: int) -> Iterator[tuple[int, ...]]:
    """Every set of 2 to `max_bundle` orders that are all within the radii of each other."""
    later = [
        {int(j) for j in network.partner[network.start[i] : network.start[i + 1]] if j > i}
        for i in range(len(network.ready_min))
    ]
    stack: list[tuple[tuple[int, ...], set[int]]] = [((i,), rest) for i, rest in enumerate(later)]
    while stack:
        members, rest = stack.pop()
        if len(members) > 1:
            yield members
        if len(members) < max_bundle:
            stack.extend(((*members, j), rest & later[j]) for j in rest)


@kernel
def routed(network: Network, route: Route, size: int) -> float:
    return route_saving(network, route, size, TOLERANCE)


def optimal_saving(network: Network, max_bundle: int) -> float:
    """The most km that any choice of bundles saves in this batch."""
    route, bundles, savings = empty_route(max_bundle), [], []
    for members in cliques(network, max_bundle):
        route.members[: len(members)] = members
        if (saving := routed(network, route, len(members))) > 0:
            bundles.append(members)
            savings.append(saving)
    if not bundles:
        return 0.0
    rows = np.concatenate(bundles)
    starts = np.cumsum([0, *map(len, bundles)])
    once = csc_array((np.ones(len(rows)), rows, starts), (len(network.ready_min), len(bundles)))
    solution = milp(
        -np.array(savings),
        constraints=LinearConstraint(once, ub=1),
        integrality=np.ones(len(bundles)),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 1e-6, "presolve": False},
    )
    if not solution.success:
        raise RuntimeError(solution.message)
    return float(-solution.fun)


def saving_of(bundler: Bundler, network: Network, max_bundle: int) -> float:
    bundles = route_bundles(network, bundler.group(network, max_bundle), max_bundle)
    return float(network.direct_km.sum() - bundles.leg_km.sum())


def against_optimum() -> None:
    print("| Log | Δ | k | Batches | `clique` | `savings` | `savings`, worst batch |")
    print("|---|---|---|---|---|---|---|")
    for name, batch, k, step in CASES:
        policy = Policy(batch=batch, max_bundle=k, pickup_delay=22)
        rows = []
        for orders, close in list(batches(rappi(name), batch))[::step]:
            network = build_network(orders, close, policy, StraightLine())
            if best := optimal_saving(network, k):
                found = [saving_of(b, network, k) for b in (CliqueBundler(), SavingsBundler())]
                rows.append([best, *found])
        best, clique, savings = np.array(rows).T
        print(
            f"| {name} | {batch} | {k} | {len(rows)} | {1 - clique.sum() / best.sum():.2%} "
            f"| {1 - savings.sum() / best.sum():.2%} | {(1 - savings / best).max():.2%} |",
            flush=True,
        )


def over_a_day() -> None:
    print("\n| Δ | k | F_dm, `clique` | F_dm, `savings` | Gain | Total km | Run time |")
    print("|---|---|---|---|---|---|---|")
    orders = rappi("medellin-a")
    for batch, k in ((5, 2), (5, 4), (10, 4), (20, 6)):
        runs, seconds = [], []
        for bundler in ("clique", "savings"):
            policy = Policy(batch=batch, max_bundle=k, pickup_delay=22, bundler=bundler)
            simulate_totals(orders.take(slice(2000)), policy)
            started = time.process_time()
            runs.append(simulate_totals(orders, policy))
            seconds.append(time.process_time() - started)
        old, new = runs
        print(
            f"| {batch} | {k} | {old.saved_delivery:.2%} | {new.saved_delivery:.2%} "
            f"| {new.saved_delivery / old.saved_delivery - 1:+.1%} "
            f"| {new.total_km / old.total_km - 1:+.1%} | {seconds[1] / seconds[0]:.1f}× |",
            flush=True,
        )


if __name__ == "__main__":
    against_optimum()
    over_a_day()
