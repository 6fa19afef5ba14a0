"""How far the answer moves if kitchens run late, or its other assumptions are wrong."""

from dataclasses import replace
from typing import Any, NamedTuple

from fits.study.decision import Trials, spend_budget, staffed
from fits.study.frictions import HANDOVER_MIN
from sim.orders.table import Orders
from sim.patience import Dial
from sim.policy import DAY_MIN, Policy
from sim.runner import Run, Search, together
from sim.sweeps.rows import Row
from sim.travel.faster import Faster
from sim.travel.model import Travel

PREP_ERROR_MIN = 4.0
HANDOVER_FACTORS = (0.5, 2.0)
SPEED_FACTORS = (0.75, 1.25)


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


def other_frictions(
    trials: Trials, part: Orders, markets: int, travel: Travel
) -> Search[list[Row]]:
    """The answer's settings on `part` of the orders: as they are, then with a friction changed."""
    answer = trials.best
    minutes = {name: getattr(answer, name) for name in HANDOVER_MIN}
    usual = minutes if any(minutes.values()) else HANDOVER_MIN
    cases: list[tuple[str, dict[str, Any], float]] = [("nothing", {}, 1.0)]
    for factor in HANDOVER_FACTORS:
        cases.append(("handover", {k: min(factor * v, DAY_MIN) for k, v in usual.items()}, 1.0))
    cases += [("speed", {}, factor) for factor in SPEED_FACTORS]
    rows = yield from together(
        *(
            _on(
                None if factor == 1 else Faster(travel, factor),
                _case(trials, changes, part, markets),
            )
            for _, changes, factor in cases
        )
    )
    return [
        {"varied": name, "speed_factor": factor} | row
        for (name, _, factor), row in zip(cases, rows, strict=True)
    ]


def other_rules(trials: Trials, part: Orders, markets: int) -> Search[list[Row]]:
    """The answer's settings on `part` of the orders, under each rule for idle couriers."""
    own = trials.best.reposition
    settled = "reposition" in trials.plan.policy or trials.best.pool == "vendor"
    rules = [own] if settled else [own, "none", "nearby", "paper"]
    cases = (_case(trials, {"reposition": rule}, part, markets) for rule in dict.fromkeys(rules))
    return (yield from together(*cases))


def _case(trials: Trials, changes: dict[str, Any], part: Orders, markets: int) -> Search[Row]:
    """The answer with some settings changed, against a baseline and a fleet that suit them."""
    policy = replace(trials.best, **changes, fleet=None, couriers=None)
    policy, baseline, before = yield from staffed(
        trials.plan, policy, part, markets, precision=0.05
    )
    [run] = yield [Run(policy)]
    return Trials(trials.plan, baseline, Dial(policy, before), {}).row(policy, run)


def _on(travel: Travel | None, search: Search[Row]) -> Search[Row]:
    """A search whose runs all use this travel model."""
    try:
        runs = next(search)
        while True:
            runs = search.send((yield [run._replace(travel=travel) for run in runs]))
    except StopIteration as done:
        return done.value
