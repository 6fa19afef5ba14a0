"""Run a study: read, fit, search, vary the assumptions, validate, and gather the results."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from fits.city import fit
from fits.clustering import customer_clustering
from fits.demand import DemandMap
from fits.errors import FitError
from fits.study.conditions import Conditions
from fits.study.days import (
    DECISION_WORK,
    VALIDATION_WORK,
    affordable_days,
    representative_days,
    work,
)
from fits.study.decision import decide
from fits.study.frictions import Frictions
from fits.study.models import Validation
from fits.study.plan import StudyPlan
from fits.study.result import Study
from fits.study.robustness import Case
from fits.study.runs import Run, Runner
from fits.study.sensitivity import Variations
from fits.study.warm_up import compiling_aside
from fits.validation import baseline_policy, curve_from_totals
from shareability import Curve
from sim.executors import Executor
from sim.executors.days import Progress, default_executor
from sim.markets import find_markets
from sim.orders import as_orders
from sim.orders.table import Orders
from sim.policy import Policy
from sim.sweeps import Recommendation, Sweep, best_policy
from sim.sweeps.rows import policy_of
from sim.travel.model import Travel
from sim.travel.straight import StraightLine

Stages = Callable[[str], AbstractContextManager[Progress]]

_TYPICAL_RUNS = 150


def _unwatched(_title: str) -> AbstractContextManager[Progress]:
    return nullcontext(lambda _done, _total: None)


def run_study(
    orders: Orders | Any,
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
        orders: `Orders`, a path or a data frame.
        travel: Straight lines by default.
        executor: By default local processes, or the calling process for a small job.
        stages: Called with each stage's title. It gives a context manager, whose value is called
            with the jobs done and the jobs in all.
    """
    orders, plan, travel = as_orders(orders), plan or StudyPlan(), travel or StraightLine()
    if not len(orders):
        raise FitError("There are no orders to study; give a log with at least one.")
    frictions = Frictions.of(orders, plan.fixed, {})
    base = Policy(**plan.fixed | dict(frictions.settings))
    decided_on, checked_on = (
        representative_days(orders, plan.max_days or affordable_days(orders, most, travel))
        for most in (DECISION_WORK, VALIDATION_WORK)
    )
    checked = plan.validation_policy()
    conditions = Conditions.of(checked_on, checked, travel)
    prep = Conditions.of(decided_on, base, travel).quick_prep
    executor = executor or default_executor(_TYPICAL_RUNS, _TYPICAL_RUNS * work(decided_on, travel))
    runner = partial(Runner, travel, find_markets(orders), plan.seed, executor)

    with stages("Fitting, and compiling once"), compiling_aside(executor):
        fitted = fit(orders, name=name)
        # The models must describe the very days that the simulator sees.
        modelled = fitted if checked_on is orders else fit(checked_on, name=name)
        clustering, demand = customer_clustering(orders), DemandMap.of(orders)

    with stages("Searching for the best policy") as progress:
        goal = plan.goal(frictions.settings)
        decision = decide(decided_on, goal, base, dict(plan.policy), prep, runner(progress))
        swept = decision.sweep
        answer = best_policy(swept, plan.budget, plan.objective, max_p95=plan.max_p95)

    with stages("Varying the assumptions") as progress:
        cases = Case.around(answer.policy, swept.baseline, travel) if answer.policy else []
        variations = Variations.of(plan, swept.baseline, prep)
        runs = [*(c.answer for c in cases), *(c.baseline for c in cases), *variations.runs]
        varied = runner(progress).totals(decided_on, runs)

    with stages("Checking the theory") as progress:
        simulated = _simulated_curve(checked_on, plan, runner(progress))
        validation = Validation.of(modelled, simulated, checked, travel, conditions)

    return Study(
        plan=plan,
        fit=fitted,
        quality=orders.quality,
        conditions=conditions,
        frictions=frictions,
        validation=validation,
        sweep=swept,
        tried=decision.tried,
        featured=_featured(answer, swept),
        robustness=tuple(case.row(varied, plan.impact) for case in cases),
        by_bundle_size=variations.rows(variations.by_size, varied, plan.impact),
        by_density=variations.rows(variations.by_density, varied, plan.impact),
        clustering=clustering,
        demand=demand,
    )


def _simulated_curve(orders: Orders, plan: StudyPlan, runner: Runner) -> Curve:
    policy = plan.validation_policy()
    baseline = Run(baseline_policy(policy))
    curve = [Run(replace(policy, batch=batch)) for batch in plan.batches]
    totals = runner.totals(orders, [baseline, *curve])
    return curve_from_totals(plan.batches, [totals[run] for run in curve], totals[baseline])


def _featured(answer: Recommendation, swept: Sweep) -> Policy:
    """The answer if it bundles; otherwise the candidate that bundles most."""
    if answer.policy is not None and answer.policy.max_bundle > 1:
        return answer.policy
    bundling = (row for row in swept.rows(added=False) if row["max_bundle"] > 1)
    return policy_of(max(bundling, key=lambda row: (row["eligible"], row["bundled"])))
