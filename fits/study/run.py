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
    short_runs,
    work,
)
from fits.study.decision import decide
from fits.study.frictions import HANDOVER_MIN, Frictions
from fits.study.models import Validation
from fits.study.plan import StudyPlan
from fits.study.result import Study
from fits.study.robustness import Case
from fits.study.runs import Run, Runner
from fits.study.sensitivity import Variations
from fits.study.staffing import Staffing
from fits.study.today import Today
from fits.study.warm_up import compiling_aside
from fits.study.what_if import WhatIf
from fits.validation import baseline_policy, curve_from_totals
from shareability import Curve
from sim.executors import Executor
from sim.markets import find_markets
from sim.observed.result import Observed
from sim.observed.run import has_records, observe
from sim.orders import as_orders
from sim.orders.table import Orders
from sim.policy import Policy
from sim.runner import Progress, default_executor
from sim.sweeps import Recommendation, Sweep, best_policy
from sim.sweeps.rows import policy_of
from sim.travel.model import Travel
from sim.travel.straight import StraightLine

Stages = Callable[[str], AbstractContextManager[Progress]]

# A study costs about as much as this many runs of its decision's days.
_TYPICAL_RUNS = 35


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
    measure_speed: bool | None = None,
) -> Study:
    """Fit the city, find the best policy for the plan's budget, and check the theory.

    The city is fitted to the whole log. Of a long log, only some days are simulated.

    Args:
        orders: `Orders`, a path or a data frame.
        travel: Straight lines by default.
        executor: By default local processes, or the calling process for a small job.
        stages: Called with each stage's title. It gives a context manager, whose value is called
            with the jobs done and the jobs in all.
        measure_speed: Whether the speed that the log's own times show replaces that of straight
            lines. By default it does unless `travel` is given.
    """
    measure_speed = travel is None if measure_speed is None else measure_speed
    orders, plan, assumed = as_orders(orders), plan or StudyPlan(), travel or StraightLine()
    if not len(orders):
        raise FitError("There are no orders to study; give a log with at least one.")
    observed = observe(orders, assumed) if has_records(orders) else None
    travel, measured = _as_measured(assumed, observed, measure_speed)
    frictions = Frictions.of(orders, plan.fixed, measured)
    base = Policy(**plan.fixed | dict(frictions.settings))
    decided_on, checked_on = (
        representative_days(orders, plan.max_days or affordable_days(orders, most, travel))
        for most in (DECISION_WORK, VALIDATION_WORK)
    )
    short, checked = short_runs(decided_on, travel), plan.validation_policy()
    conditions = Conditions.of(checked_on, checked, assumed)
    operating = Conditions.of(decided_on, base, travel)
    prep = operating.quick_prep
    executor = executor or default_executor(_TYPICAL_RUNS, _TYPICAL_RUNS * work(decided_on, travel))
    markets = find_markets(orders)
    runner = partial(Runner, travel, markets, plan.seed, executor)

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
        runs = [*(case.answer for case in cases), *(case.baseline for case in cases)]
        stressed = runner(progress).totals(short, runs)
        featured = _featured(answer, swept)
        staffing = Staffing.of(short, featured, swept, runner(progress))
        variations = Variations.of(plan, swept.baseline, prep)
        varied = runner(progress).totals(decided_on, variations.runs)
        compared = {"baseline": swept.baseline, "answer": answer.policy or swept.baseline}
        today = Today.of(observed, decided_on, compared, travel, markets) if observed else None

    with stages("Checking the theory") as progress:
        simulated = _simulated_curve(checked_on, plan, replace(runner(progress), travel=assumed))
        validation = Validation.of(modelled, simulated, checked, assumed, conditions)

    return Study(
        plan=plan,
        fit=fitted,
        quality=orders.quality,
        conditions=conditions,
        frictions=frictions,
        validation=validation,
        sweep=swept,
        today=today,
        what_if=WhatIf.of(modelled.city, variations, varied, operating, plan.impact),
        tried=decision.tried,
        featured=featured,
        staffing=staffing,
        robustness=tuple(case.row(stressed, plan.impact) for case in cases),
        by_bundle_size=variations.rows(variations.by_size, varied, plan.impact),
        by_density=variations.rows(variations.by_density, varied, plan.impact),
        clustering=clustering,
        demand=demand,
    )


def _as_measured(
    travel: Travel, observed: Observed | None, with_speed: bool
) -> tuple[Travel, dict[str, float]]:
    """The travel model at the measured speed, and the measured frictions that the study takes."""
    firm = observed.frictions if observed else {}
    measured = {name: firm[name] for name in HANDOVER_MIN if name in firm}
    if with_speed and "speed" in firm and isinstance(travel, StraightLine):
        return replace(travel, speed=firm["speed"]), measured | {"speed": firm["speed"]}
    return travel, measured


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
