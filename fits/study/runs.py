"""Single policies on an executor, without the baseline and twins that a sweep would add."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing

from sim.executors import Executor
from sim.executors.days import Progress, light_days, require_results_version
from sim.orders.table import Orders
from sim.run import simulate_totals
from sim.sweeps.grid import Point
from sim.totals import RESULTS_VERSION, Totals
from sim.travel.model import Travel

_Task = tuple[int, Point]


def run_points(
    jobs: Sequence[tuple[Orders, Iterable[Point]]],
    *,
    travel: Travel,
    seed: int,
    executor: Executor,
    progress: Progress,
) -> list[dict[Point, Totals]]:
    """For each log and its points, each point's totals over the log's days.

    A point whose density keeps no order is left out.
    """
    work: list[tuple[Orders, list[_Task]]] = []
    for job, (orders, points) in enumerate(jobs):
        distinct = list(dict.fromkeys(points))
        for day in light_days(orders):
            work.append((day, [(job, p) for p in distinct if round(p.density * len(day))]))
    total = sum(len(tasks) for _, tasks in work)
    daily: list[dict[Point, list[Totals]]] = [{} for _ in jobs]
    with closing(executor.run(_runner(travel, seed), work)) as results:
        for done, ((job, point), totals) in enumerate(results, start=1):
            daily[job].setdefault(point, []).append(totals)
            progress(done, total)
    return [{point: Totals.combine(days) for point, days in job.items()} for job in daily]


def _runner(travel: Travel, seed: int) -> Callable[[Orders, _Task], Totals]:
    version = RESULTS_VERSION

    # A closure is sent to workers by value, which spares each of them importing the fits.
    def run(day: Orders, task: _Task) -> Totals:
        require_results_version(version)
        policy, density = task[1]
        return simulate_totals(day if density == 1 else day.sample(density, seed), policy, travel)

    return run
