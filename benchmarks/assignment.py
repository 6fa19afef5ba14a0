"""Our solver for matching trips to vehicles, against SciPy's two, on the problems of real days.

Run: python -m benchmarks.assignment

All three must serve as many trips at the same cost. They may break ties differently, which sends
other vehicles and so changes the rest of the day.
"""

from collections.abc import Callable
from unittest.mock import patch

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from benchmarks.clock import cpu_seconds
from benchmarks.scale import CASES, copied_medellin
from sim.arrays import Indices
from sim.dispatch.matching import match
from sim.run import simulate_totals

Costs = NDArray[np.int64]
Problem = tuple[Indices, Indices, Costs, int]


def ours(start: Indices, column: Indices, cost: Costs, columns: int) -> Costs:
    taken = match(start, column, cost, columns)
    return cost[taken[taken >= 0]]


def scipy_dense(start: Indices, column: Indices, cost: Costs, columns: int) -> Costs:
    rows = len(start) - 1
    forbidden = cost.max(initial=0) * (rows + 1) + 1
    table = np.full((rows, columns), float(forbidden))
    table[np.repeat(np.arange(rows), np.diff(start)), column] = np.where(cost < 0, forbidden, cost)
    chosen = table[linear_sum_assignment(table)]
    return chosen[chosen < forbidden].astype(np.int64)


def scipy_sparse(start: Indices, column: Indices, cost: Costs, columns: int) -> Costs:
    """Each row gets a costly column of its own, and each cost a 1, since zero means no edge."""
    rows = len(start) - 1
    left_out = (cost.max(initial=0) + 1) * (rows + 1)
    weights = np.insert(cost + 1.0, start[1:], left_out)
    ends = np.insert(column, start[1:], columns + np.arange(rows))
    graph = csr_array((weights, ends, start + np.arange(rows + 1)), (rows, columns + rows))
    graph.eliminate_zeros()
    chosen = graph[min_weight_full_bipartite_matching(graph)]
    return chosen[chosen < left_out].astype(np.int64) - 1


def solve(solver: Callable[..., Costs], problems: list[Problem]) -> tuple[float, list[object]]:
    seconds, found = cpu_seconds(lambda: [solver(*problem) for problem in problems], repeats=1)
    return seconds, [(len(costs), costs.sum()) for costs in found]


def main() -> None:
    print("| Day | Ours, seconds | SciPy dense | SciPy sparse |\n|---|---|---|---|")
    for name, factors in CASES.items():
        orders = copied_medellin(*factors)
        simulate_totals(orders)  # loads the kernels, whose cache would notice the spy
        with patch("sim.dispatch.approach.match", wraps=match) as spy:
            simulate_totals(orders)
        problems = [call.args for call in spy.call_args_list[::8]]
        seconds, best = solve(ours, problems)
        ratios = []
        for solver in (scipy_dense, scipy_sparse):
            other_seconds, found = solve(solver, problems)
            assert found == best
            ratios.append(f"{other_seconds / seconds:.1f}×")
        print(f"| medellin-a, {name} | {seconds:.3f} | {' | '.join(ratios)} |", flush=True)


if __name__ == "__main__":
    main()
