"""Search for the best policy, and sweep those that are worth comparing with it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

from fits.study.days import SEARCH_WORK, THOROUGH_WORK, affordable_days, representative_days, work
from fits.study.runs import Run, Runner
from sim.orders.table import Orders
from sim.policy import Policy
from sim.search.climb import climb
from sim.search.space import Choices, spaces
from sim.search.trials import Goal, Runs, Trial
from sim.sweeps import Sweep
from sim.sweeps.grid import Point
from sim.sweeps.pareto import undominated
from sim.sweeps.plan import Plan
from sim.sweeps.rows import Row, policy_of
from sim.sweeps.source import Source
from sim.sweeps.tally import Tally

# Of policies on the frontier that are closer than this in delay, one is enough.
_APART_MIN = 0.5


@dataclass(frozen=True)
class Decision:
    """`sweep` shares the best policy's baseline. Each row of `tried` is against its own."""

    sweep: Sweep
    tried: tuple[Row, ...]


def decide(
    orders: Orders, goal: Goal, base: Policy, given: Choices, prep: float, runner: Runner
) -> Decision:
    """The search runs on a few of the days, and what it finds on all of them."""
    scouted = representative_days(orders, affordable_days(orders, SEARCH_WORK, runner.travel))
    search = partial(_search, scouted, base, prep, runner)
    runs = search([(goal, given)], {})
    leader = _leader(_trials(goal, runs))
    rules = given | {name: (getattr(leader.policy, name),) for name in goal.shared}
    prompt = [(replace(goal, budget=0.0), rules)] if goal.budget else []
    runs = search([*prompt, (goal, rules | {"max_bundle": (1,)})], runs)
    trials, baseline = _trials(goal, runs), goal.baseline_of(leader.policy)
    shortlist = _shortlist([t for t in trials if goal.baseline_of(t.policy) == baseline], goal)
    known = runs if scouted is orders else {}
    swept = _sweep(orders, shortlist, baseline, goal, known, runner)
    return Decision(swept, tuple(trial.row | {"allowed": trial.allowed} for trial in trials))


def _search(
    orders: Orders,
    base: Policy,
    prep: float,
    runner: Runner,
    questions: Iterable[tuple[Goal, Choices]],
    known: Runs,
) -> Runs:
    thorough = work(orders, runner.travel) <= THOROUGH_WORK
    run = partial(climb, simulate=runner.simulate(), known=known, thorough=thorough)
    found = runner.jobs(
        [
            (orders, partial(run, goal=goal, space=space))
            for goal, given in questions
            for space in spaces(base, given, prep, goal.budget)
        ]
    )
    return {policy: days for runs in found for policy, days in runs.items()}


def _trials(goal: Goal, runs: Runs) -> list[Trial]:
    return [goal.trial(policy, runs) for policy in runs]


def _leader(trials: list[Trial]) -> Trial:
    """The best by the objective itself, whatever its baseline."""
    return min(trials, key=lambda trial: (not trial.allowed, not trial.eligible, trial.value))


def _shortlist(trials: list[Trial], goal: Goal) -> list[Policy]:
    """The frontiers with and without bundles, and the best policy that had to be ruled out."""
    objective, chosen = goal.objective, list[Policy]()
    for bundling in (True, False):
        group = [trial for trial in trials if (trial.policy.max_bundle > 1) == bundling]
        sound = [trial for trial in group if trial.eligible]
        # Near the budget every policy is kept, since other days may put the first of them over it.
        within = [trial for trial in sound if trial.allowed]
        prompt = [trial for trial in within if trial.row["extra_delay_min"] <= 0]
        for rows in ([t.row for t in among] for among in (within, prompt)):
            chosen += map(policy_of, undominated(rows, objective)[-3 if bundling else -1 :])
        chosen += map(policy_of, _spread(undominated((trial.row for trial in sound), objective)))
        ruled_out = [trial for trial in group if not trial.eligible and trial.overrun <= 0]
        if bundling and group:
            chosen.append(min(ruled_out or group, key=lambda trial: trial.value).policy)
    baselines = {goal.baseline_of(trial.policy) for trial in trials}
    return [policy for policy in dict.fromkeys(chosen) if policy not in baselines]


def _spread(frontier: tuple[Row, ...]) -> list[Row]:
    kept: list[Row] = []
    for row in reversed(frontier):
        if not kept or kept[-1]["mean_delay_min"] - row["mean_delay_min"] >= _APART_MIN:
            kept.append(row)
    return kept[::-1]


def _sweep(
    orders: Orders,
    policies: list[Policy],
    baseline: Policy,
    goal: Goal,
    known: Runs,
    runner: Runner,
) -> Sweep:
    plan = Plan(tuple(map(Point, policies)), baseline, runner.seed)
    ran = runner.daily(orders, (Run(policy) for policy, _ in plan.runs if policy not in known))
    outcomes = {}
    for point in plan.runs:
        tally = Tally()
        for day, totals in enumerate(known.get(point.policy) or ran[Run(point.policy)]):
            tally.add(day, totals)
        outcomes[point] = tally.outcome()
    source = Source.of(orders, runner.travel)
    return Sweep(plan=plan, outcomes=outcomes, source=source, impact=goal.impact)
