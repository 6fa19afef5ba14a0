"""Policies that have been simulated, each scored against its own baseline."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sim.impact.parameters import Impact
from sim.orders.table import Orders
from sim.policy import Policy
from sim.sweeps.pareto import AMOUNTS
from sim.sweeps.rows import MAX_FLEET_GROWTH, MAX_LATE_SHARE, Row, measures, settings_of
from sim.totals import SPAWNING_SHARE, Totals

Runs = dict[Policy, list[Totals]]  # each day's totals
Simulate = Callable[[Orders, Policy], Totals]

# A minute more of mean delay comes with about two more at the 95th percentile.
_P95_PER_MEAN = 2.0


@dataclass(frozen=True)
class Goal:
    """The least `objective` within `budget` minutes of mean delay beyond the baseline's.

    Attributes:
        baseline: The baseline, but for the rules that it takes from each policy.
        shared: The settings that it takes, so that no saving comes from a change in them.
        max_p95: Longest 95th percentile of delay, or None.
    """

    objective: str
    budget: float
    max_p95: float | None
    impact: Impact
    baseline: Policy
    shared: tuple[str, ...] = ("reposition", "batch_on")

    def baseline_of(self, policy: Policy) -> Policy:
        return replace(self.baseline, **{name: getattr(policy, name) for name in self.shared})

    def trial(self, policy: Policy, runs: Mapping[Policy, Sequence[Totals]]) -> "Trial":
        before = runs[self.baseline_of(policy)]
        return Trial(self, policy, Totals.combine(runs[policy]), Totals.combine(before))


@dataclass(frozen=True)
class Trial:
    goal: Goal
    policy: Policy
    totals: Totals
    baseline: Totals

    @cached_property
    def row(self) -> Row:
        """As in a sweep's table."""
        impact = self.goal.impact
        vehicle = impact.vehicle if self.policy.max_bundle > 1 else impact.vehicle_before
        return settings_of(self.policy) | measures(self.totals, self.baseline, impact, vehicle)

    @property
    def value(self) -> float:
        """The objective itself, such as the kilometres driven."""
        return float(self.row[AMOUNTS[self.goal.objective]])

    @property
    def eligible(self) -> bool:
        return bool(self.row["eligible"])

    @property
    def overrun(self) -> float:
        """The minutes of mean delay to give up to meet the goal; negative for minutes to spare."""
        tail = math.inf if self.goal.max_p95 is None else self.goal.max_p95
        return max(
            self.row["extra_delay_min"] - self.goal.budget,
            (self.totals.p95_delay_min - tail) / _P95_PER_MEAN,
        )

    @property
    def haste(self) -> float:
        """How far the run leans on added vehicles or on late or lost orders; above 0 is too far."""
        totals = self.totals
        if self.policy.real_fleet:
            return 0.0 if self.eligible else 0.1 + 10 * totals.undelivered / totals.orders
        growth = totals.vehicle_days / self.baseline.vehicle_days - 1
        nearness = max(
            totals.rushed_vehicles / totals.vehicle_days / SPAWNING_SHARE,
            growth / MAX_FLEET_GROWTH,
            # Late pickups set in abruptly, and the logarithm keeps them from swamping the rest.
            math.log2(1 + totals.late_pickups / totals.orders / MAX_LATE_SHARE),
        )
        return min(nearness - 1, 0.0) if self.eligible else max(nearness - 1, 0.1)

    @property
    def allowed(self) -> bool:
        return self.eligible and self.overrun <= 0


class Trials:
    """Simulates a policy, and its baseline, the first time that each is asked for."""

    def __init__(self, orders: Orders, simulate: Simulate, goal: Goal, known: Runs) -> None:
        self.goal, self.runs = goal, dict(known)
        self._days, self._simulate = list(orders.by_day()), simulate

    def __call__(self, policy: Policy) -> Trial:
        for run in (self.goal.baseline_of(policy), policy):
            if run not in self.runs:
                self.runs[run] = [self._simulate(day, run) for day in self._days]
        return self.goal.trial(policy, self.runs)
