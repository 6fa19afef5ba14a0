"""How far the answer moves if kitchens run late, or its other assumptions are wrong."""

from dataclasses import replace
from typing import Any, NamedTuple

from fits.study.decision import Trials, against_baseline, spend_budget
from fits.study.frictions import HANDOVER_MIN
from sim.orders.table import Orders
from sim.policy import DAY_MIN, MAX_FLEET, Policy
from sim.runner import Run, Search, together
from sim.sweeps.rows import Row
from sim.travel.faster import at_speed
from sim.travel.model import Travel

PREP_ERROR_MIN = 4.0
HANDOVER_FACTORS = (0.5, 2.0)
SPEED_FACTORS = (0.75, 1.25)
# A varied run aims to come this near to the answer's added delay, and is left out if this far off.
_NEAR_MIN, _FAR_MIN = 0.15, 0.5


class Kitchens(NamedTuple):
    """The best run within the budget when ready times are off, and its own baseline."""

    policy: Policy
    baseline: Policy
    row: Row


def late_kitchens(trials: Trials, log: Orders, markets: int) -> Search[Kitchens | None]:
    """The answer found again, with the same couriers, where every ready time has an error."""
    policy = trials.dial.policy
    if trials.baseline.dispatch != "rolling" or policy.dispatch != "rolling" or policy.prep_error:
        return None
    late = yield from spend_budget(
        trials.plan, replace(policy, prep_error=PREP_ERROR_MIN), log, markets
    )
    row = late.row(late.best, late.runs[late.best])
    return Kitchens(late.best, late.baseline, row) if row["allowed"] else None


def other_frictions(trials: Trials, travel: Travel, least: int) -> Search[list[Row]]:
    """The answer's added delay spent again: with its frictions as they are, then with one changed.

    The runner may hold a slice of the orders. `least` is the smallest fleet that can run.
    """
    answer = trials.best
    minutes = {name: getattr(answer, name) for name in HANDOVER_MIN}
    usual = minutes if any(minutes.values()) else HANDOVER_MIN
    cases: list[tuple[str, dict[str, Any], float]] = [("nothing", {}, 1.0)]
    for factor in HANDOVER_FACTORS:
        cases.append(("handover", {k: min(factor * v, DAY_MIN) for k, v in usual.items()}, 1.0))
    cases += [("speed", {}, factor) for factor in SPEED_FACTORS]
    searches = []
    for _, changes, factor in cases:
        search = _case(trials, _staffed(trials, replace(answer, **changes), factor, least))
        searches.append(_on(None if factor == 1 else at_speed(travel, factor), search))
    rows = yield from together(*searches)
    return [
        {"varied": name, "speed_factor": factor} | row
        for (name, _, factor), row in zip(cases, rows, strict=True)
        if row and rows[0]
    ]


def other_rules(trials: Trials) -> Search[list[Row]]:
    """The answer's added delay spent again, by the same couriers, under each rule for idle ones."""
    answer = trials.best
    settled = "reposition" in trials.plan.policy or answer.pool == "vendor"
    rules = dict.fromkeys([answer.reposition, *(() if settled else ("none", "nearby", "paper"))])
    rows = yield from together(*(_case(trials, replace(answer, reposition=r)) for r in rules))
    return [row for row in rows if row]


def _staffed(trials: Trials, policy: Policy, speed_factor: float, least: int) -> Policy:
    """The policy with the reference fleet scaled to its work. The user's own couriers stay."""
    before, answer = trials.dial.baseline, trials.best
    if trials.given_couriers or not before.vehicle_hours:
        return policy
    old, new = (
        (p.pickup_handover + p.dropoff_handover) * before.orders / 60 for p in (answer, policy)
    )
    work = (max(before.vehicle_hours - old, 0) / speed_factor + new) / max(
        before.vehicle_hours, old
    )
    return replace(policy, fleet=min(max(round(before.fleet * work), least), MAX_FLEET))


def _case(trials: Trials, policy: Policy) -> Search[Row | None]:
    """A policy at the answer's added delay, against a baseline of its own; None if it has none.

    A dial that the user has set stays as it is.
    """
    own = yield from against_baseline(trials.plan, policy)
    if own.too_few:
        return None
    before, target = own.dial.baseline, trials.dial.added_min(trials.runs[trials.best])
    dial = replace(own.dial, everyone=not before.patient_orders)
    runs = {policy: (yield [Run(policy)])[0]}
    held = trials.plan.dial_values(policy)
    if not held:
        runs = yield from dial.reach(runs, lambda _: [(target - _NEAR_MIN, target + _NEAR_MIN)])
    off_min = {each: abs(dial.added_min(run) - target) for each, run in runs.items()}
    policy = min(off_min, key=off_min.__getitem__)
    if off_min[policy] > (DAY_MIN if held else _FAR_MIN):
        return None
    row = own.row(policy, runs[policy])
    sliced = before.orders < trials.dial.baseline.orders
    daily = [name for name in row if name.endswith(("_per_day", "_per_year")) and sliced]
    beside = {"baseline_km": before.total_km, "baseline_delay_min": before.mean_delay_min}
    return row | dict.fromkeys(daily) | beside | {"slice": sliced}


def _on(travel: Travel | None, search: Search[Row | None]) -> Search[Row | None]:
    """A search whose runs all use this travel model."""
    try:
        runs = next(search)
        while True:
            runs = search.send((yield [run._replace(travel=travel) for run in runs]))
    except StopIteration as done:
        return done.value
