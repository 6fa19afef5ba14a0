"""Search for the best policy, and sweep those that are worth comparing with it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from fits.study import days
from fits.study.runs import Job, Run, Runner
from sim.orders.table import Orders
from sim.policy import Policy
from sim.search.climb import Lead, climb, search
from sim.search.space import Choices, spaces
from sim.search.trials import Goal, Runs, Trial
from sim.sweeps import Sweep
from sim.sweeps.document import Source, Tally
from sim.sweeps.grid import Point
from sim.sweeps.pareto import undominated
from sim.sweeps.points import Plan
from sim.sweeps.rows import Row, policy_of

# The frontier gets a run for each of these multiples of the budget; a large log only the first.
_OTHER_BUDGETS = (0.5, 1.6)


@dataclass(frozen=True)
class Decision:
    """`sweep` shares the best policy's baseline. Each row of `tried` is against its own."""

    sweep: Sweep
    tried: tuple[Row, ...]


def decide(
    orders: Orders,
    goal: Goal,
    base: Policy,
    given: Choices,
    prep: float,
    runner: Runner,
) -> Decision:
    """Find the best policy for the budget, and then those to set beside it under the same rules.

    Args:
        given: The values to which the user holds some settings.
        prep: The minutes that nearly every order takes to prepare.
    """
    travel, simulate = runner.travel, runner.simulate()
    settled = days.days_within(orders, days.DECISION_WORK, travel)
    scouted = {
        "batch": days.days_within(settled, days.SEARCH_WORK, travel),
        "rolling": days.short_runs(settled, travel),
    }
    small = days.work(settled, travel) <= days.THOROUGH_WORK

    def searches(asked: Goal, choices: Choices, known: Runs) -> list[Job]:
        jobs: list[Job] = []
        for space in spaces(base, choices, prep, asked.budget):
            part = scouted[space.base.dispatch]
            how: dict[str, Any] = {
                "scouted": None if part is settled else part,
                "thorough": small,
                "known": known,
            }
            jobs.append(
                (settled, partial(search, goal=asked, space=space, simulate=simulate, **how))
            )
        return jobs

    first: list[Lead] = runner.jobs(searches(goal, given, {}))
    leader = _best(first)
    policy, runs = leader.trial.policy, _runs(first)
    rules = given | {name: (getattr(policy, name),) for name in goal.shared}
    rules |= {} if small else {"dispatch": (policy.dispatch,)}
    quickest = given.get("dispatch", ("batch",))[:1]
    jobs = searches(replace(goal, budget=0.0), rules, runs) if goal.budget else []
    jobs += searches(goal, rules | {"max_bundle": (1,), "dispatch": quickest}, runs)
    for factor in _OTHER_BUDGETS if small else _OTHER_BUDGETS[:1]:
        [other] = spaces(base, rules | {"dispatch": (policy.dispatch,)}, prep, goal.budget * factor)
        point = leader.space.point(leader.best, dials=other.start)
        once = partial(climb, goal=goal, space=point, simulate=simulate, known=runs, thorough=True)
        jobs.append((settled, once))
    runs |= _runs(runner.jobs(jobs))

    baseline = goal.baseline_of(policy)
    rivals = [goal.trial(one, runs) for one in runs if goal.baseline_of(one) == baseline]
    shortlist = _shortlist(rivals, goal.objective, baseline)
    swept = _sweep(orders, shortlist, baseline, goal, runs if settled is orders else {}, runner)
    stages = (leader.short_runs, runs, *(lead.short_runs for lead in first if lead is not leader))
    trials = (goal.trial(one, stage) for stage in stages for one in stage)
    return Decision(swept, tuple(trial.row | {"allowed": trial.allowed} for trial in trials))


def _runs(leads: list[Lead]) -> Runs:
    return {policy: days for lead in leads for policy, days in lead.runs.items()}


def _best(leads: list[Lead]) -> Lead:
    """By the objective itself, whatever the baseline."""
    return min(leads, key=lambda lead: (not lead.trial.allowed, lead.trial.value))


def _shortlist(trials: list[Trial], objective: str, baseline: Policy) -> list[Policy]:
    """The frontiers with and without bundles, and the best policy that had to be ruled out."""
    chosen: list[Policy] = []
    for bundling in (True, False):
        group = [trial for trial in trials if (trial.policy.max_bundle > 1) == bundling]
        sound = [trial for trial in group if trial.eligible]
        for among in (sound, [trial for trial in sound if trial.allowed]):
            chosen += map(policy_of, undominated((trial.row for trial in among), objective))
        if bundling:
            ruled_out = [trial for trial in group if not trial.eligible and trial.overrun <= 0]
            chosen.append(min(ruled_out or group, key=lambda trial: trial.value).policy)
    return [policy for policy in dict.fromkeys(chosen) if policy != baseline]


def _sweep(
    orders: Orders,
    policies: list[Policy],
    baseline: Policy,
    goal: Goal,
    known: Runs,
    runner: Runner,
) -> Sweep:
    plan = Plan(tuple(map(Point, policies)), baseline, runner.seed, twins=False)
    ran = runner.daily(orders, (Run(policy) for policy, _ in plan.runs if policy not in known))
    outcomes = {}
    for point in plan.runs:
        tally = Tally()
        for day, totals in enumerate(known.get(point.policy) or ran[Run(point.policy)]):
            tally.add(day, totals)
        outcomes[point] = tally.outcome()
    source = Source.of(orders, runner.travel)
    return Sweep(plan=plan, outcomes=outcomes, source=source, impact=goal.impact)
