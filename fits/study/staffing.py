"""The other thing that minutes can buy: the fewest couriers for one mean delay."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

from fits.study.decision import Trials
from sim.baselines import unbundled
from sim.patience import Runs, fewest_couriers, keeps
from sim.policy import Policy
from sim.runner import Search, together
from sim.sweeps.rows import Row

_FIGURES = (
    *("undelivered", "mean_delay_min", "p95_delay_min", "total_km", "utilisation"),
    "orders_per_courier_hour",
)
# First guesses, as shares of the busiest hour's work.
_WITH_BUNDLES, _WITHOUT = 0.6, 0.8


@dataclass(frozen=True)
class Staffing:
    """Whole days with fixed numbers of couriers, around the fewest that keep a mean delay.

    Attributes:
        orders: How many were simulated.
        delay_min: The mean delay to keep: the baseline's and the budget, with everyone patient.
        bundled, unbundled: The quickest run of each fleet tried, by rising `couriers`.
        runs: All of those, by their policies.
    """

    orders: int
    delay_min: float
    bundled: tuple[Row, ...]
    unbundled: tuple[Row, ...]
    runs: Runs = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def search(cls, trials: Trials, peak: int, least: int) -> Search[Self]:
        """`peak` is the count of orders in the busiest hour, and `least` the smallest fleet."""
        before, policy = trials.dial.baseline, trials.best
        prompt_min = 0.0 if trials.too_few else before.mean_delay_min
        delay_min = math.ceil(10 * (prompt_min + trials.plan.budget)) / 10
        if before.patient_orders < before.delivered:
            policy = replace(policy, patient_share=1.0, prompt_delay_cost=Policy.prompt_delay_cost)
        single = unbundled(policy) if policy.dispatch == "rolling" else trials.baseline
        work = peak * (before.vehicle_hours or 0.0) / max(before.delivered, 1)
        found = yield from together(
            fewest_couriers(policy, delay_min, round(_WITH_BUNDLES * work), least),
            fewest_couriers(single, delay_min, round(_WITHOUT * work), least),
        )
        bundled, alone = (_rows(runs, delay_min) for runs in found)
        return cls(before.orders, delay_min, bundled, alone, found[0] | found[1])

    @property
    def bundled_need(self) -> int | None:
        """The fewest couriers that keep the delay; None if no number tried does."""
        return _need(self.bundled)

    @property
    def unbundled_need(self) -> int | None:
        return _need(self.unbundled)

    def smallest(self, bundles: bool) -> Policy | None:
        """The policy of the fewest couriers that keep the delay, with bundles or without."""
        need = self.bundled_need if bundles else self.unbundled_need
        return next((p for p in self.runs if (p.max_bundle > 1, p.fleet) == (bundles, need)), None)

    def summary(self) -> str:
        service = f"a mean delay of {self.delay_min:g} min over all orders"
        ours, alone = self.bundled_need, self.unbundled_need
        if ours is None or alone is None:
            which = "with" if ours is None else "without"
            return f"No number of couriers tried keeps {service} {which} bundling."
        return (
            f"To keep {service} takes {ours:,} courier{'s' * (ours != 1)} with bundling, and "
            f"{alone:,} without."
        )

    def to_dict(self) -> dict[str, Any]:
        rows = {"bundled": list(self.bundled), "unbundled": list(self.unbundled)}
        needs = {"bundled_need": self.bundled_need, "unbundled_need": self.unbundled_need}
        service = {"orders": self.orders, "delay_min": self.delay_min}
        return service | rows | needs | {"summary": self.summary()}


def _need(rows: tuple[Row, ...]) -> int | None:
    return next((row["couriers"] for row in rows if row["enough"]), None)


def _rows(runs: Runs, delay_min: float) -> tuple[Row, ...]:
    return tuple(
        {"couriers": policy.fleet, "enough": keeps(run, delay_min)}
        | {name: getattr(run, name) for name in _FIGURES}
        | {"delay_cost": policy.delay_cost if policy.dispatch == "rolling" else None}
        for policy, run in runs.items()
    )
