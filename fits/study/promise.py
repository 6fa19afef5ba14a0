"""The other meaning of five more minutes: a promise that moves by five."""

from dataclasses import replace
from typing import NamedTuple, Self

from fits.study.decision import Trials, against_baseline
from sim.patience import Cap, Runs
from sim.runner import Search, together
from sim.sweeps.rows import Row

# Under a cap, the best price of delay is about one of these shares of the price that keeps the
# promise with no cap. Each is taken to within so many minutes of the budget, and the best onwards.
_PRICES, _ROUGHLY_MIN = (0.68, 0.36, 0.15), 0.9


class Promise(NamedTuple):
    """The time from order to door that 95% of orders beat, under both readings of the budget.

    Attributes:
        baseline_min: The baseline's; None if no order is wanted at once.
        by_mean, by_promise: The best runs that add the budget to the mean delay, and to the
            promise. Each is None if no run within that budget saves any driving.
        withheld: Why there is no `by_promise`.
    """

    baseline_min: float | None = None
    by_mean: Row | None = None
    by_promise: Row | None = None
    withheld: str | None = "The study has no answer."

    @classmethod
    def of(cls, mean: Trials, promised: Trials, timed_by_promise: bool) -> Self:
        before, row, reason = mean.dial.baseline.promise_min, promised.best_row, None
        if mean.too_few:
            return cls(before)
        if before is None:
            lacks = "order times" if timed_by_promise else "orders that are wanted at once"
            reason = f"The log has no {lacks}, so it has no time from order to door to promise."
        elif row is None:
            reason = (
                f"No policy tried saves any driving and keeps the promise of {before:.1f} min to "
                f"within {mean.plan.budget:g} min."
            )
        return cls(before, mean.best_row, row, reason)


def keep_promise(mean: Trials) -> Search[Trials]:
    """The runs of `mean` and more, judged by how far they move the promise."""
    plan, best = replace(mean.plan, budget_on="promise"), mean.best
    trials = yield from against_baseline(plan, best)
    dial, runs = trials.dial, mean.runs
    held = plan.dial_values(best)
    if mean.too_few or dial.baseline.promise_min is None or not dial.baseline.patient_orders:
        return replace(trials, runs=runs)
    if not isinstance(dial, Cap):
        if not held:
            runs = yield from dial.spend(plan.budget, plan.max_p95, start=runs)
        return replace(trials, runs=runs)
    uncapped = replace(mean.dial, policy=best, on_promise=True).guess(runs, plan.budget).delay_cost
    prices = held or [float(f"{max(share * uncapped, 0.001):.3g}") for share in _PRICES]
    caps = [replace(dial, policy=replace(best, delay_cost=price)) for price in prices]
    found = yield from together(
        *(cap.spend(plan.budget, plan.max_p95, _ROUGHLY_MIN) for cap in caps)
    )
    cap, start = max(zip(caps, found, strict=True), key=lambda each: _outlook(plan.budget, *each))
    last = yield from cap.spend(plan.budget, plan.max_p95, 0.15, start)
    trials = replace(
        trials, runs=runs | {p: run for each in (*found, last) for p, run in each.items()}
    )
    return replace(trials, dial=replace(dial, policy=trials.best))


def _outlook(budget: float, cap: Cap, runs: Runs) -> float:
    """The kilometres that a price would save at the budget, judged by its nearest run."""
    policy = min(runs, key=lambda policy: abs(cap.spent_min(runs[policy]) - budget))
    saved, spent = cap.baseline.total_km - runs[policy].total_km, cap.spent_min(runs[policy])
    # The saving grows about as the root of the minutes, while the cap can still be loosened.
    loosest = policy == cap.at(float("inf")) and spent < budget
    return saved if loosest or spent <= 0 else saved * (budget / spent) ** 0.5
