"""Trace the curve of patience, and choose the answer on it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from fits.study.plan import StudyPlan
from sim.baselines import PROMPT_DIAL, unbundled
from sim.orders.table import Orders
from sim.patience import Dial, Runs, least_fleet, reference_fleet
from sim.policy import Policy
from sim.runner import Run, Search, together
from sim.sweeps.pareto import AMOUNTS
from sim.sweeps.rows import Row, measures, settings_of
from sim.totals import LONG_DELAY_MIN, Totals

_BATCH_SLACK_MIN = 10.0
# A lower price for prompt orders saves more, so the first of these that keeps their delay is used.
_PROMPT_DIALS = (0.5, 1.0, 2.0, 5.0, 20.0, PROMPT_DIAL)


@dataclass(frozen=True)
class Trials:
    """The runs of one policy at several positions of its dial, and their baseline."""

    plan: StudyPlan
    baseline: Policy
    dial: Dial
    runs: Runs

    @property
    def too_few(self) -> bool:
        """Whether the couriers cannot even deliver single orders, so that nothing is comparable."""
        given = bool(self.plan.fixed.get("fleet") or self.baseline.couriers)
        run = self.dial.baseline
        return bool(run.undelivered) or (given and run.mean_delay_min > LONG_DELAY_MIN)

    def keeps_prompt(self, run: Totals) -> bool:
        """Whether those who have not agreed to wait are served as quickly as by the baseline."""
        if not run.patient_orders or run.prompt_delay_min is None:
            return True
        return run.prompt_delay_min <= self.dial.baseline.mean_delay_min

    def row(self, policy: Policy, run: Totals) -> Row:
        """A sweep's row, and whether the run is `allowed` as the answer."""
        plan, impact = self.plan, self.plan.impact
        vehicle = impact.vehicle if policy.max_bundle > 1 else impact.vehicle_before
        row = settings_of(policy) | measures(run, self.dial.baseline, impact, vehicle)
        tail = plan.max_p95 is None or run.p95_delay_min <= plan.max_p95
        within = row["extra_delay_min"] <= plan.budget and tail and self.keeps_prompt(run)
        return row | {"allowed": row["eligible"] and within and not self.too_few}

    @property
    def rank(self) -> tuple[bool, float]:
        """Lower for the trials whose best run is better, by the objective itself."""
        column = AMOUNTS["mileage" if self.plan.objective == "fleet" else self.plan.objective]
        rows = [self.row(*each) for each in self.runs.items()]
        return min(((not row["allowed"], row[column]) for row in rows), default=(True, 0.0))

    @property
    def best(self) -> Policy:
        """The run with the most delay that is allowed, or else the quickest."""
        allowed = [policy for policy, run in self.runs.items() if self.row(policy, run)["allowed"]]
        delay = {policy: self.dial.added_min(run) for policy, run in self.runs.items()}
        return max(allowed, key=delay.__getitem__) if allowed else min(delay, key=delay.__getitem__)


def staffed(
    plan: StudyPlan, policy: Policy, log: Orders, markets: int, **precision: float
) -> Search[tuple[Policy, Policy, Totals]]:
    """The policy and its baseline, both with the reference fleet, and the baseline's totals."""
    if not policy.real_fleet:
        least = least_fleet(log, policy, markets)
        fleet = yield from reference_fleet(log, plan.baseline_of(policy), least, **precision)
        policy = replace(policy, fleet=fleet)
    baseline = plan.baseline_of(policy)
    [totals] = yield [Run(baseline)]
    return policy, baseline, totals


def spend_budget(
    plan: StudyPlan, policy: Policy, log: Orders, markets: int, whole_curve: bool = False
) -> Search[Trials]:
    """Turn the dial until the budget is used, and with `whole_curve` trace all of it."""
    policy, baseline, totals = yield from staffed(plan, policy, log, markets)
    slack = None if "pickup_delay" in plan.policy else _BATCH_SLACK_MIN
    trials = Trials(plan, baseline, Dial(policy, totals, slack), {})
    if trials.too_few:
        [run] = yield [Run(quick := trials.dial.at(0.2))]
        return replace(trials, runs={quick: run})
    mixed = policy.dispatch == "rolling" and totals.patient_orders < totals.delivered
    if not mixed or "prompt_delay_cost" in plan.policy:
        return (yield from _turned(trials, whole_curve))
    if not totals.patient_orders:
        return (yield from _nobody_waits(trials))
    for cost in _PROMPT_DIALS:
        dial = replace(trials.dial, policy=replace(policy, prompt_delay_cost=cost))
        [probe] = yield [Run(dial.at(plan.budget + 0.05))]
        if cost == PROMPT_DIAL or trials.keeps_prompt(probe):
            found = yield from _turned(replace(trials, dial=dial), False)
            if all(map(found.keeps_prompt, found.runs.values())):
                break
    return (yield from _turned(found, True)) if whole_curve else found


def _turned(trials: Trials, whole_curve: bool) -> Search[Trials]:
    plan, dial, runs = trials.plan, trials.dial, trials.runs
    if values := plan.dial_values(dial.policy):
        rolling = dial.policy.dispatch == "rolling"
        held = [
            replace(dial.policy, delay_cost=v) if rolling else dial.with_batch(v) for v in values
        ]
        return replace(trials, runs=dict(zip(held, (yield list(map(Run, held))), strict=True)))
    if whole_curve:
        runs = yield from dial.trace(plan.budget, runs)
    return replace(trials, runs=(yield from dial.spend(plan.budget, plan.max_p95, start=runs)))


def _nobody_waits(trials: Trials) -> Search[Trials]:
    """With no patient order, the answer is the lowest price that adds nothing to the delay."""
    policies = [replace(trials.dial.policy, prompt_delay_cost=cost) for cost in _PROMPT_DIALS]
    runs = dict(zip(policies, (yield list(map(Run, policies))), strict=True))
    quick = {policy: run for policy, run in runs.items() if trials.dial.added_min(run) <= 0}
    return replace(trials, plan=replace(trials.plan, budget=0.0), runs=quick or runs)


def decide(
    plan: StudyPlan, frictions: Mapping[str, Any], log: Orders, markets: int
) -> Search[list[Trials]]:
    """The trials of each combination of the plan's choices. The first is the best, with its curve.

    Args:
        log: The whole log, whose busiest hour sets the reference fleet.
    """
    variants = plan.variants(frictions)
    others: list[Trials] = []
    if len(variants) > 1:
        others = yield from together(*(spend_budget(plan, each, log, markets) for each in variants))
        best = min(range(len(variants)), key=lambda place: others[place].rank)
        variants, start = [variants[best]], others.pop(best).runs
    trials = yield from spend_budget(plan, variants[0], log, markets, whole_curve=True)
    return [replace(trials, runs=start | trials.runs) if others else trials, *others]


def without_bundles(trials: Trials) -> Search[Runs]:
    """What the same budget buys with one order a trip."""
    dial = replace(trials.dial, policy=unbundled(trials.dial.policy))
    if values := trials.plan.dial_values(dial.policy):
        held = [unbundled(policy) for policy in trials.runs][: len(values)]
        return dict(zip(held, (yield list(map(Run, held))), strict=True))
    # With nothing to bundle, delay is slower to build up.
    [run] = yield [Run(first := dial.at(1.7 * trials.plan.budget + 0.05))]
    return (yield from dial.spend(trials.plan.budget, trials.plan.max_p95, 1.5, {first: run}))


def curve_rows(trials: Trials, runs: Iterable[tuple[Policy, Totals]]) -> list[Row]:
    """Points by rising delay. Kilometres and hours are sums over the days simulated."""
    rows = []
    for policy, run in runs:
        if not run.undelivered:
            full, rolling = trials.row(policy, run), policy.dispatch == "rolling"
            row = {"added_delay_min": full["extra_delay_min"], "saving": full["saved_mileage"]}
            row |= (
                {"delay_cost": policy.delay_cost}
                if rolling
                else {"delay_cost": None, "batch": policy.batch}
            )
            rows.append(row | {name: full[name] for name in _ON_THE_CURVE})
    return sorted(rows, key=lambda row: row["added_delay_min"])


def patience_curve(trials: Trials) -> tuple[Row, ...]:
    """The simulated curve, from no added delay to the first point past twice the budget.

    If no run with bundles is as quick as the baseline, the curve starts from the baseline itself.
    """
    if trials.too_few:
        return ()
    rows = curve_rows(
        trials, (each for each in trials.runs.items() if trials.keeps_prompt(each[1]))
    )
    free = [row for row in rows if row["added_delay_min"] <= 0]
    first = free[-1:] or curve_rows(trials, [(trials.baseline, trials.dial.baseline)])
    later = rows[len(free) :]
    if trials.plan.dial_values(trials.dial.policy):
        return (*first, *later)
    within = sum(row["added_delay_min"] < max(2 * trials.plan.budget, 1) for row in later)
    return (*first, *later[: within + 1])


_ON_THE_CURVE = (
    *("total_km", "vehicle_hours", "max_bundle", "mean_delay_min", "p95_delay_min"),
    *("long_delay_share", "patient_delay_min", "prompt_delay_min", "patient_orders", "bundled"),
    *("km_per_day", "co2_kg_per_day", "cost_per_day"),
)
