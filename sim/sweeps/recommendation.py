"""The best policy for a budget of extra minutes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sim.impact.checks import amount
from sim.policy import Policy
from sim.sweeps.pareto import AMOUNTS, candidates, undominated, within_tail
from sim.sweeps.result import Sweep
from sim.sweeps.rows import Row, policy_of

_NOUNS = {"mileage": "mileage", "co2": "CO2", "fleet": "fleet", "cost": "cost"}
_IDLE = {
    "paper": [],
    "none": ["no repositioning"],
    "nearby": ["nearby repositioning"],
    "anticipate": ["couriers who anticipate"],
    "vendor": ["riders who belong to a store"],
}


@dataclass(frozen=True, kw_only=True)
class Recommendation:
    """Rows of a sweep that answer a budget.

    Attributes:
        budget: Minutes of mean delay allowed beyond the baseline's.
        max_p95: The longest 95th percentile of delay allowed, or None.
        row: The eligible policy within the budget that saves most; None if none saves anything.
        unbundled: The same among policies with k = 1.
        without_delay: The same for a budget of no minutes.
        next_step: The quickest eligible policy beyond the budget that saves more.
        passed_over: Policies within the budget that seem to save more but are excluded, best first.
        caveats: What to know about the baseline and the vehicles before quoting the saving.
    """

    objective: str
    budget: float
    density: float
    row: Row | None
    unbundled: Row | None
    next_step: Row | None
    passed_over: tuple[Row, ...]
    caveats: tuple[str, ...]
    without_delay: Row | None = None
    max_p95: float | None = None

    @property
    def policy(self) -> Policy | None:
        return policy_of(self.row) if self.row else None

    @property
    def saving(self) -> float:
        """The fraction of the baseline that is saved."""
        return self._saved(self.row)

    @property
    def saving_without_delay(self) -> float:
        """The part of `saving` that needs no more mean delay than the baseline has."""
        return self._saved(self.without_delay)

    @property
    def slack_saving(self) -> float:
        """What the same budget buys with no bundling, among the settings that were swept."""
        return self._saved(self.unbundled)

    @property
    def bundling_saving(self) -> float:
        return self.saving - self.slack_saving

    def summary(self) -> str:
        """The answer in plain sentences."""
        sentences = self._answer(self.row) if self.row else self._no_answer()
        if self.passed_over:
            first = self.passed_over[0]
            sentences.append(
                f"Passed over: {describe(first)}, which shows {self._saved(first):.1%}, "
                f"but {first['excluded_because']}."
            )
        return " ".join([*sentences, *self.caveats])

    def to_dict(self) -> dict[str, Any]:
        return {
            "objective": self.objective,
            "budget_min": self.budget,
            "density": self.density,
            "policy": self.policy.to_dict() if self.policy else None,
            "saving": self.saving,
            "max_p95_min": self.max_p95,
            "saving_without_delay": self.saving_without_delay,
            "without_delay": self.without_delay,
            "slack_saving": self.slack_saving,
            "bundling_saving": self.bundling_saving,
            "row": self.row,
            "unbundled": self.unbundled,
            "next_step": self.next_step,
            "passed_over": list(self.passed_over),
            "summary": self.summary(),
        }

    def _saved(self, row: Row | None) -> float:
        return float(row[f"saved_{self.objective}"]) if row else 0.0

    def _answer(self, row: Row) -> list[str]:
        against = f" against the baseline's {row['mean_delay_min'] - row['extra_delay_min']:.1f}"
        if row.get("prompt_delay_min") is not None:
            against = f", its added delay {row['extra_delay_min']:.1f}"
        baseline_fleet = row["fleet"] + row["saved_vehicles"]
        if row["max_bundle"] == 1:
            split = "No eligible bundling policy within the budget saves more."
        elif self.unbundled:
            # The printed figures have to add up, so round before subtracting.
            points = round(100 * self.saving, 1) - round(100 * self.slack_saving, 1)
            split = (
                f"Without bundling, the best of the swept settings saves {self.slack_saving:.1%}, "
                f"so bundling adds {points:.1f} points."
            )
        else:
            split = "Without bundling, none of the swept settings saves any within the budget."
        return [
            f"Within {self.budget:g} min of extra mean delay, the best policy swept saves "
            f"{self.saving:.1%} of the baseline's {_NOUNS[self.objective]}: {describe(row)}.",
            f"Its mean delay is {row['mean_delay_min']:.1f} min{against}, "
            f"and its fleet {row['fleet']:,} against {baseline_fleet:,}.",
            f"The 95th percentile of delay is {row['p95_delay_min']:.1f} min, and "
            f"{row['late_share']:.1%} of pickups are late.",
            split,
        ]

    def _no_answer(self) -> list[str]:
        answer = (
            f"No eligible policy in this sweep lowers the baseline's {_NOUNS[self.objective]} "
            f"within {self.budget:g} min of extra mean delay."
        )
        if self.next_step is None:
            return [answer, "None does with a larger budget either; sweep other settings."]
        return [
            answer,
            f"The quickest that does needs {self.next_step['extra_delay_min']:.2f} min and saves "
            f"{self._saved(self.next_step):.1%}: {describe(self.next_step)}.",
        ]


def best_policy(
    sweep: Sweep,
    budget: float,
    objective: str = "mileage",
    *,
    density: float | None = None,
    max_p95: float | None = None,
) -> Recommendation:
    """The eligible policy that saves most for at most `budget` more minutes of mean delay.

    With `max_p95`, its 95th percentile of delay is at most that many minutes too.
    """
    budget = amount("The budget of extra minutes", budget)
    every = candidates(sweep, objective, density)
    rows, density = within_tail(every, max_p95), every[0]["density"]
    column = f"saved_{objective}"
    savers = [row for row in rows if row["eligible"] and row[column] > 0]

    def best(among: list[Row], minutes: float = budget) -> Row | None:
        within = undominated((row for row in among if row["extra_delay_min"] <= minutes), objective)
        return within[-1] if within else None

    chosen = best(savers)
    least = chosen[AMOUNTS[objective]] if chosen else math.inf
    better = [row for row in rows if (row[column] or 0) > 0 and row[AMOUNTS[objective]] < least]
    passed_over = [row for row in better if row["extra_delay_min"] <= budget]
    beyond = undominated((row for row in better if row["eligible"]), objective)
    return Recommendation(
        objective=objective,
        budget=budget,
        density=density,
        row=chosen,
        unbundled=best([row for row in savers if row["max_bundle"] == 1]),
        without_delay=best(savers, 0.0),
        max_p95=max_p95,
        next_step=beyond[0] if beyond else None,
        passed_over=tuple(sorted(passed_over, key=lambda row: row[AMOUNTS[objective]])),
        caveats=sweep.caveats(density),
    )


def idle_rule(policy: Mapping[str, Any]) -> str:
    """What idle couriers really do under a policy: "vendor", or a value of `reposition`."""
    if policy.get("pool") == "vendor":
        return "vendor"
    moves = policy["return_share"] or policy["reposition"] == "anticipate"
    return str(policy["reposition"]) if moves else "none"


def describe(policy: Mapping[str, Any], with_batch: bool = True) -> str:
    """A policy, given as a dict or a sweep's row, as a phrase."""
    size, radius = policy["max_bundle"], policy["vendor_radius"]
    idle = _IDLE[idle_rule(policy)]
    if policy["dispatch"] == "rolling":
        load = "one order" if size == 1 else f"up to {size} orders"
        parts = [f"rolling dispatch with {load} on board"]
        parts.append(f"a minute of delay priced at {policy['delay_cost']:g} km")
        if policy["max_delay"] is not None:
            parts.append(f"delay capped at {policy['max_delay']:g} min")
        if size > 1 and policy.get("max_hold"):
            parts.append("trips held for a partner")
        return ", ".join([*parts, *idle])
    parts = ["no bundling" if size == 1 else f"up to {size} orders a bundle"]
    if with_batch:
        parts.append(f"batches of {policy['batch']:g} min")
    if policy["batch_on"] == "ready":
        parts.append(f"orders joining {policy['ready_lead']:g} min before they are ready")
    parts.append(f"pickup delay {policy['pickup_delay']:g} min")
    if size > 1:
        parts.append(f"vendors within {radius:g} km" if radius else "one vendor a bundle")
        parts.append(f"customers within {policy['customer_radius']:g} km")
        if policy["max_delay"] is not None:
            parts.append(f"forced delay capped at {policy['max_delay']:g} min")
        if policy["bundler"] != Policy.bundler:
            parts.append(f"the {policy['bundler']} bundler")
    return ", ".join([*parts, *idle])
