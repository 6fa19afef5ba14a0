"""Pieces of a study's work, on an executor."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from sim.executors import Executor
from sim.markets import Markets
from sim.orders.table import Orders
from sim.policy import Policy
from sim.run import simulate_totals
from sim.runner import Progress, light_days, require_results_version
from sim.search.trials import Simulate
from sim.totals import RESULTS_VERSION, Totals
from sim.travel.model import Travel

Job = tuple[Orders, Callable[[Orders], Any]]


class Run(NamedTuple):
    """A policy on the share `density` of the orders, and on `travel` if not the study's own."""

    policy: Policy
    density: float = 1.0
    travel: Travel | None = None


@dataclass(frozen=True)
class Runner:
    travel: Travel
    markets: Markets
    seed: int
    executor: Executor
    progress: Progress

    def simulate(self, travel: Travel | None = None) -> Simulate:
        """A function for a job to run a policy with, on the study's own travel by default."""
        return partial(simulate_totals, travel=travel or self.travel, markets=self.markets)

    def jobs(self, jobs: Sequence[Job]) -> list[Any]:
        """What each job returns for its orders."""
        version, functions = RESULTS_VERSION, [function for _, function in jobs]

        # A closure is sent to workers by value, which spares each of them importing the fits.
        def call(orders: Orders, index: int) -> Any:
            require_results_version(version)
            return functions[index](orders)

        work: dict[Orders, list[int]] = {}
        for index, (orders, _) in enumerate(jobs):
            work.setdefault(orders, []).append(index)
        results: dict[int, Any] = {}
        if jobs:
            with closing(self.executor.run(call, work.items())) as finished:
                for index, result in finished:
                    results[index] = result
                    self.progress(len(results), len(jobs))
        return [results[index] for index in range(len(jobs))]

    def daily(self, orders: Orders, runs: Iterable[Run]) -> dict[Run, list[Totals]]:
        """Each run's totals on each day. Days, and runs, that keep no order are left out."""
        distinct, jobs, owners = list(dict.fromkeys(runs)), [], []
        for day in light_days(orders):
            kept = {1.0: day} | {
                share: day.sample(share, self.seed)
                for share in {run.density for run in distinct} - {1.0}
            }
            for run in (run for run in distinct if len(kept[run.density])):
                simulate = partial(self.simulate(run.travel), policy=run.policy)  # type: ignore[call-arg]
                jobs.append((kept[run.density], simulate))
                owners.append(run)
        daily: dict[Run, list[Totals]] = {}
        for run, totals in zip(owners, self.jobs(jobs), strict=True):
            daily.setdefault(run, []).append(totals)
        return daily

    def totals(self, orders: Orders, runs: Iterable[Run]) -> dict[Run, Totals]:
        return {run: Totals.combine(days) for run, days in self.daily(orders, runs).items()}
