"""Run a study."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from tempfile import TemporaryDirectory

from fits.city import fit
from fits.clustering import customer_clustering
from fits.errors import FitError
from fits.study.conditions import Conditions
from fits.study.days import (
    DECISION_WORK,
    VALIDATION_WORK,
    affordable_days,
    representative_days,
    work_a_day,
)
from fits.study.demand import DemandMap
from fits.study.models import Validation
from fits.study.plan import StudyPlan
from fits.study.result import Study
from fits.study.runs import run_points
from fits.study.sensitivity import Variations
from fits.study.warm_up import compiling_aside
from fits.validation import baseline_policy, curve_from_totals
from shareability import Curve
from sim.executors import Executor
from sim.executors.days import Progress, default_executor
from sim.orders.table import Orders
from sim.policy import Policy
from sim.sweeps import Sweep, best_policy, sweep
from sim.sweeps.grid import Point
from sim.sweeps.keys import canonical
from sim.sweeps.rows import policy_of
from sim.totals import Totals
from sim.travel.model import Travel
from sim.travel.straight import StraightLine

Stages = Callable[[str], AbstractContextManager[Progress]]


def _unwatched(_title: str) -> AbstractContextManager[Progress]:
    return nullcontext(lambda _done, _total: None)


def run_study(
    orders: Orders,
    plan: StudyPlan | None = None,
    *,
    name: str = "city",
    travel: Travel | None = None,
    executor: Executor | None = None,
    stages: Stages = _unwatched,
) -> Study:
    """Fit the city, find the best policy for the plan's budget, and check the theory.

    The city is fitted to the whole log. Of a long log, only some days are simulated.

    Args:
        travel: Straight lines by default.
        executor: By default local processes, or the calling process for a small job.
        stages: Called with each stage's title. It gives a context manager, whose value is called
            with the runs done and the runs in all.
    """
    if not len(orders):
        raise FitError("There are no orders to study; give a log with at least one.")
    plan, travel = plan or StudyPlan(), travel or StraightLine()
    decided_on, checked_on = (
        representative_days(orders, plan.max_days or affordable_days(orders, work, travel))
        for work in (DECISION_WORK, VALIDATION_WORK)
    )
    checked = plan.validation_policy()
    conditions = Conditions.of(checked_on, checked, travel)
    day_runs = sum(map(len, plan.grids(conditions.quick_prep))) * len(decided_on.days)
    executor = executor or default_executor(day_runs, day_runs * work_a_day(decided_on, travel))
    with stages("Fitting, and compiling once"), compiling_aside(executor):
        fitted = fit(orders, name=name)
        # The models must describe the very days that the simulator sees.
        modelled = fitted if checked_on is orders else fit(checked_on, name=name)
        clustering, demand = customer_clustering(orders), DemandMap.of(orders)
    with stages("Trying policies") as progress:
        swept = _try_policies(decided_on, plan, conditions.quick_prep, travel, executor, progress)
    featured = _featured(swept, plan)
    variations = Variations.around(featured, swept, plan.densities)
    with stages("Checking the theory") as progress:
        run = partial(
            run_points, travel=travel, seed=plan.seed, executor=executor, progress=progress
        )
        simulated, varied = _remaining_runs(run, plan, checked_on, decided_on, variations, swept)
        validation = Validation.of(modelled, simulated, checked, travel, conditions)
    return Study(
        plan=plan,
        fit=fitted,
        quality=orders.quality,
        conditions=conditions,
        validation=validation,
        sweep=swept,
        featured=featured,
        by_bundle_size=variations.rows(variations.by_size, varied, plan.impact),
        by_density=variations.rows(variations.by_density, varied, plan.impact),
        clustering=clustering,
        demand=demand,
    )


def _try_policies(
    orders: Orders,
    plan: StudyPlan,
    prep: float,
    travel: Travel,
    executor: Executor,
    progress: Progress,
) -> Sweep:
    """Sweep the candidates, and then more slack for any batch that had too little."""
    with TemporaryDirectory() as finished_runs:
        run = partial(
            sweep,
            orders,
            travel=travel,
            out=finished_runs,
            executor=executor,
            baseline=plan.baseline_policy(),
            impact=plan.impact,
            progress=progress,
        )
        swept = run(plan.grids(prep))
        ruled_out = {row["batch"] for row in swept.rows(added=False) if not row["eligible"]}
        wider = plan.grids(prep, ruled_out)
        return swept if wider == plan.grids(prep) else run(wider)


def _remaining_runs(
    run: Callable[..., list[dict[Point, Totals]]],
    plan: StudyPlan,
    checked_on: Orders,
    decided_on: Orders,
    variations: Variations,
    swept: Sweep,
) -> tuple[Curve, dict[Point, Totals]]:
    """The validation's curve and the variations' totals, together so that workers start once."""
    checked = plan.validation_policy()
    yardstick = Point(baseline_policy(checked))
    curve = [Point(replace(checked, batch=batch)) for batch in plan.batches]
    known = {p: swept.totals(*p) for p in variations.points if canonical(p) in swept.outcomes}
    unknown = [point for point in variations.points if point not in known]
    runs, varied = run([(checked_on, [yardstick, *curve]), (decided_on, unknown)])
    simulated = curve_from_totals(plan.batches, [runs[point] for point in curve], runs[yardstick])
    return simulated, known | varied


def _featured(swept: Sweep, plan: StudyPlan) -> Policy:
    """The answer if it bundles; otherwise the candidate that bundles most."""
    answer = best_policy(swept, plan.budget, plan.objective).policy
    if answer is not None and answer.max_bundle > 1:
        return answer
    bundling = (row for row in swept.rows(added=False) if row["max_bundle"] > 1)
    return policy_of(max(bundling, key=lambda row: (row["eligible"], row["bundled"])))
