"""What a study is asked, and the policies that follow from it."""

import itertools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral
from typing import Any

from fits.errors import FitError
from fits.validation import VALIDATION
from sim.couriers import Couriers
from sim.impact import Impact
from sim.impact.checks import amount
from sim.policy import DAY_MIN, PAPER_BATCHES, Policy
from sim.search.trials import Goal
from sim.sweeps import OBJECTIVES, Grid, default_baseline
from sim.sweeps.grid import POLICY_AXES
from sim.totals import RUSH_MIN

LONG_BATCHES = (25.0, 30.0, 40.0, 50.0, 60.0)
# Minutes that the first order of a batch has left for a vehicle to come: just enough, and ample.
SLACKS_MIN = (RUSH_MIN, 2 * RUSH_MIN)
# What the operator cannot choose, and so has one value.
_FACTS = {"prep", "pickup_handover", "dropoff_handover", "fleet", "couriers", "give_up"}
# The settings that the paper has. The validation keeps the default of every other.
_VALIDATED = {"max_bundle", "pickup_delay", "prep", "vendor_radius", "customer_radius", "bundler"}
_VALIDATED |= {"return_beyond", "return_after", "return_share"}
_BATCH_AXES = set(POLICY_AXES) - {"dispatch", "delay_cost", "fleet"}


@dataclass(frozen=True, kw_only=True)
class StudyPlan:
    """A study has two parts: it *validates* the theory, and *decides* on a policy.

    Attributes:
        policy: `Policy` settings by name. The search holds one value fixed, and chooses among
            several. One value of a setting that the paper has holds in the validation too, which
            also runs every `batch`. Left out, `prep` comes from the log if it has ready times, and
            the handovers are measured from it or else taken as 2 and 3 minutes.
        budget: Minutes of mean delay that the answer may add to the baseline's.
        max_p95: Longest that the answer's 95th percentile of delay may be, in minutes.
        objective: What the answer saves most of: "mileage", "co2", "fleet" or "cost".
        baseline: Settings by name that differ from k = 1, Δ = 1 and pickup delay 5.
        densities: Shares of the orders at which the effect of density is measured.
        seed: Decides which orders a lower density keeps.
        max_days: Most days to simulate. By default, as many as take a few minutes.
    """

    policy: Mapping[str, Any] = field(default_factory=dict)
    budget: float = 5.0
    max_p95: float | None = None
    objective: str = "mileage"
    baseline: Mapping[str, Any] = field(default_factory=dict)
    impact: Impact = field(default_factory=Impact)
    densities: tuple[float, ...] = (0.1, 0.25, 0.5, 1.0)
    seed: int = 0
    max_days: int | None = None

    def __post_init__(self) -> None:
        known = [setting.name for setting in fields(Policy)]
        if unknown := sorted({*self.policy, *self.baseline} - set(known)):
            raise FitError(f"A policy has no {', '.join(unknown)}; it has {', '.join(known)}.")
        object.__setattr__(self, "policy", {k: _values(k, v) for k, v in self.policy.items()})
        object.__setattr__(self, "budget", amount("budget (--budget)", self.budget, most=DAY_MIN))
        if self.max_p95 is not None:
            longest = amount("max_p95 (--max-p95)", self.max_p95, most=DAY_MIN)
            object.__setattr__(self, "max_p95", longest)
        thinned = Grid(density=self.densities, seed=self.seed)
        object.__setattr__(self, "densities", tuple(sorted(point.density for point in thinned)))
        self.baseline_policy()
        self._check_objective()
        days = self.max_days
        if days is not None and not (isinstance(days, Integral) and days >= 1):
            raise FitError(f"max_days (--max-days) is {days!r}; give a whole number from 1.")
        if self.policy.get("max_bundle") == (1,):
            raise FitError(
                "A study compares bundling with none, so max_bundle (--max-bundle) needs a value "
                "of 2 or more. The unbundled policies are always run."
            )

    @property
    def batches(self) -> tuple[float, ...]:
        return tuple(sorted(self.policy.get("batch", PAPER_BATCHES)))

    @property
    def fixed(self) -> dict[str, Any]:
        """The settings that have one value."""
        return {name: values[0] for name, values in self.policy.items() if len(values) == 1}

    def validation_policy(self) -> Policy:
        """Its `batch` stands for each of `batches`."""
        return replace(VALIDATION, **{k: v for k, v in self.fixed.items() if k in _VALIDATED})

    def baseline_policy(self) -> Policy:
        """Before the frictions that are left to the log, and the rules that the search chooses."""
        base = self._batching
        return replace(default_baseline(base), **self.baseline)

    def goal(self, frictions: Mapping[str, Any]) -> Goal:
        """What the search looks for. The baseline has the same `frictions` as every policy."""
        baseline = replace(self.baseline_policy(), **{**frictions, **self.baseline})
        shared = tuple(name for name in Goal.shared if name not in self.baseline)
        return Goal(self.objective, self.budget, self.max_p95, self.impact, baseline, shared)

    def grids(self, prep: float, ruled_out: Collection[float] = ()) -> list[Grid]:
        """The paper's batching at each duration, for orders ready `prep` minutes after they join.

        Unless pickup delays are given they follow the batch: any shorter would spawn vehicles, and
        any longer would add delay and save almost no distance. Long batches get ample slack only
        when the objective counts vehicles, or the batch is among those `ruled_out` with less.
        """
        base = self._batching
        grids = []
        for batch in self._decision_batches(prep):
            overdue = round(max(batch - prep, 0.0), 1)
            ample = overdue <= RUSH_MIN or batch in ruled_out or self.objective in ("fleet", "cost")
            slacks = SLACKS_MIN if ample else SLACKS_MIN[:1]
            delays = sorted({min(overdue + slack, DAY_MIN) for slack in slacks})
            # While batches close before orders are ready, pairs can be the quicker choice.
            sizes = [base.max_bundle] if overdue else [2, base.max_bundle]
            axes: dict[str, Any] = {"pickup_delay": delays, "max_bundle": sizes}
            axes.update(self._choices(), batch=batch)
            grids.append(Grid(base=base, **axes))
        return grids

    def _decision_batches(self, prep: float) -> tuple[float, ...]:
        if "batch" in self.policy:
            return self.batches
        # The mean wait for the batch alone must fit the budget, give or take the baseline's delay.
        affordable = itertools.takewhile(
            lambda batch: max(batch - prep, 0.0) ** 2 / (2 * batch) <= self.budget + 2, LONG_BATCHES
        )
        return (*PAPER_BATCHES, *affordable)

    @property
    def _batching(self) -> Policy:
        return replace(Policy(**self.fixed), dispatch="batch")

    def _choices(self) -> dict[str, Any]:
        return {name: values for name, values in self.policy.items() if name in _BATCH_AXES}

    def _check_objective(self) -> None:
        if self.objective not in OBJECTIVES:
            raise FitError(
                f"objective (--objective) is {self.objective!r}; choose {', '.join(OBJECTIVES)}."
            )
        for name in (self.impact.vehicle, self.impact.vehicle_before):
            if self.objective == "cost" and not self.impact.vehicles[name].priced:
                raise FitError(
                    f"There are no prices for a {name}; give them in an impact file (--impact), "
                    "or choose another objective."
                )


def _values(name: str, given: Any) -> tuple[Any, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str | Couriers)
    listed: Iterable[Any] = given if several else [given]
    values = tuple(dict.fromkeys(getattr(Policy(**{name: value}), name) for value in listed))
    if not values or (len(values) > 1 and name in _FACTS):
        wanted = "one" if name in _FACTS else "at least one"
        raise FitError(f"{name} has {len(values)} values; give {wanted}.")
    return values
