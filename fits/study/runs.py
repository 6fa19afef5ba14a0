"""Single policies on an executor, without the baseline and twins that a sweep would add."""

from collections.abc import Callable, Iterable
from contextlib import closing

from sim.executors import Executor
from sim.executors.days import Progress, default_executor, light_days, require_results_version
from sim.orders.table import Orders
from sim.run import simulate_totals
from sim.sweeps.grid import Point
from sim.totals import RESULTS_VERSION, Totals
from sim.travel.model import Travel


def run_points(
    orders: Orders,
    points: Iterable[Point],
    *,
    travel: Travel,
    seed: int,
    executor: Executor | None,
    progress: Progress,
) -> dict[Point, Totals]:
    """Each point's totals over all days. A point whose density keeps no order is left out."""
    distinct = list(dict.fromkeys(points))
    days = list(light_days(orders))
    work = [(day, [p for p in distinct if round(p.density * len(day))]) for day in days]
    total = sum(len(tasks) for _, tasks in work)
    executor = executor or default_executor(total, len(orders) * len(distinct))
    daily: dict[Point, list[Totals]] = {point: [] for point in distinct}
    progress(0, total)
    with closing(executor.run(_runner(travel, seed), work)) as results:
        for done, (point, totals) in enumerate(results, start=1):
            daily[point].append(totals)
            progress(done, total)
    return {point: Totals.combine(parts) for point, parts in daily.items() if parts}


def _runner(travel: Travel, seed: int) -> Callable[[Orders, Point], Totals]:
    version = RESULTS_VERSION

    # A closure is sent to workers by value, which spares each of them importing the fits.
    def run(day: Orders, point: Point) -> Totals:
        require_results_version(version)
        kept = day if point.density == 1 else day.sample(point.density, seed)
        return simulate_totals(kept, point.policy, travel)

    return run
