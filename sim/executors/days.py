"""Simulated days on an executor."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from sim.errors import InputError
from sim.executors.model import Executor, Serial
from sim.executors.processes import Processes, usable_cores
from sim.markets import Markets, find_markets
from sim.notes import cautions, warn
from sim.orders import as_orders
from sim.orders.quality import Quality
from sim.orders.table import Orders
from sim.policy import Policy
from sim.run import simulate_totals
from sim.totals import RESULTS_VERSION, Totals
from sim.travel.model import Travel

Progress = Callable[[int, int], None]

# Workers take a second or two to start, in which one core simulates about this many orders.
_ORDERS_WORTH_WORKERS = 200_000


def default_executor(runs: int, orders: float) -> Executor:
    """Local processes, unless the calling process would be done before they were of use."""
    if runs < 2 or orders < _ORDERS_WORTH_WORKERS or usable_cores() < 2:
        return Serial()
    return Processes()


def compile_for(executor: Executor, day: Orders, policy: Policy) -> None:
    """Fill the cache of machine code here, or every local worker would compile it at once."""
    if isinstance(executor, Processes):
        simulate_totals(day.take(slice(len(day) // 2, len(day) // 2 + 200)), policy)


def require_results_version(expected: int) -> None:
    """Stop a worker whose simulator would give other figures than the caller's."""
    if expected != RESULTS_VERSION:
        raise InputError(
            f"A worker's simulator has results version {RESULTS_VERSION}, and this one "
            f"{expected}; install the same release of shareability on every machine."
        )


def light_days(orders: Orders) -> Iterator[Orders]:
    """Each day that has orders, without the whole log's quality report."""
    if len(orders) == 0:
        raise InputError("There are no orders to simulate; give a log with at least one.")
    return replace(orders, quality=Quality()).by_day()


def simulate_days(
    orders: Any,
    policy: Policy | None = None,
    travel: Travel | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> dict[str, Totals]:
    """The totals of each day that has orders, by its label and in the log's order.

    `orders` may be a path or a data frame. `progress(done, total)` counts days. It gives the
    warnings of `simulate`.
    """
    orders = as_orders(orders)
    days = list(light_days(orders))
    policy = policy or Policy()
    executor = executor or default_executor(len(days), len(orders))
    compile_for(executor, days[0], policy)
    run = partial(_simulate_day, RESULTS_VERSION, policy, travel, find_markets(orders))
    finished: dict[int, Totals] = {}
    with closing(executor.run(run, ((day, [index]) for index, day in enumerate(days)))) as results:
        for index, totals in results:
            finished[index] = totals
            if progress:
                progress(len(finished), len(days))
    warn(cautions(orders, policy, Totals.combine(finished.values())))
    return {day.days[0]: finished[index] for index, day in enumerate(days)}


def _simulate_day(
    version: int, policy: Policy, travel: Travel | None, markets: Markets, day: Orders, _index: int
) -> Totals:
    require_results_version(version)
    return simulate_totals(day, policy, travel, markets)
