"""What a study is asked, and the policies that follow from it."""

import itertools
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral
from typing import Any, NamedTuple

from fits.errors import FitError
from fits.validation import VALIDATION
from sim.baselines import fair_baseline, paper_baseline
from sim.couriers import Couriers
from sim.errors import InputError
from sim.impact import Impact
from sim.impact.checks import amount
from sim.patience import FAIR_SETTINGS
from sim.policy import DAY_MIN, PAPER_BATCHES, SETTINGS, Policy, for_batches, unread, with_role
from sim.sweeps import OBJECTIVES, Grid, default_baseline
from sim.sweeps.grid import POLICY_AXES
from sim.totals import RUSH_MIN

LONG_BATCHES = (25.0, 30.0, 40.0, 50.0, 60.0)
# Minutes that the first order of a batch has left for a vehicle to come: just enough, and ample.
SLACKS_MIN = (RUSH_MIN, 2 * RUSH_MIN)
_DIALS = {"rolling": "delay_cost", "batch": "batch"}
_MOST_VARIANTS = 64
# The settings that the paper has. The validation keeps the default of every other.
_VALIDATED = {"max_bundle", "pickup_delay", "prep", "vendor_radius", "customer_radius", "bundler"}
_VALIDATED |= {"return_beyond", "return_after", "return_share"}
_BATCH_AXES = set(POLICY_AXES) - {"dispatch", "fleet", *unread("batch")}
# The objectives that save couriers, which runs with the same couriers cannot show.
OF_COURIERS = ("fleet", "cost")


class Goal(NamedTuple):
    """What a study looks for. `baseline` is the paper's, for the figures of its batching."""

    objective: str
    budget: float
    max_p95: float | None
    impact: Impact
    baseline: Policy


@dataclass(frozen=True, kw_only=True)
class StudyPlan:
    """A study has two parts: it *validates* the theory, and *decides* on a policy.

    Attributes:
        policy: `Policy` settings by name. One value is held fixed, and several are the choices. A
            setting that only batches read selects the paper's dispatcher. One value of a setting
            that the paper has holds in the validation too, which also runs every `batch`. Left
            out, `prep` comes from the log if it has ready times, and the handovers are measured
            from it or else taken as 2 and 3 minutes.
        budget: Minutes that the answer may add to the baseline's.
        budget_on: What it adds them to: the "mean" delay, or the "promise", which is the time from
            order to door that 95% of orders beat.
        max_p95: Longest that the answer's 95th percentile of delay may be, in minutes.
        objective: What the answer saves most of: "mileage", "co2", "fleet" or "cost".
        baseline: Settings by name that differ from the fair baseline's. A `batch` makes it one of
            the paper's batches.
        densities: Shares of the orders at which the effect of density is measured.
        seed: Decides which orders a lower density keeps, who is patient, and the kitchens' errors.
        max_days: Most days to simulate. By default, as many as take a few minutes.
        value_of_time: What an hour of waiting costs a customer, in the currency of `impact`.
        shift_hours: The shortest and the longest shift of a roster.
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
    value_of_time: float | None = None
    budget_on: str = "mean"
    shift_hours: tuple[float, float] = (4.0, 8.0)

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
        if self.value_of_time is not None:
            amount("value_of_time (--value-of-time)", self.value_of_time)
        if self.budget_on not in ("mean", "promise"):
            raise FitError(
                f"budget_on (--budget-on) is {self.budget_on!r}; choose mean or promise."
            )
        object.__setattr__(self, "shift_hours", _shift_hours(self.shift_hours))
        self.baseline_policy()
        for variant in self.variants({}):
            self.baseline_of(variant)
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
        """The baseline of the paper's batching, before the frictions that are left to the log."""
        base = self._batching
        return replace(default_baseline(base), **self.baseline)

    def goal(self, frictions: Mapping[str, Any]) -> Goal:
        """The aim of the study. Its baseline has the same `frictions` as every policy."""
        settings = {**_batch_rules({**self.fixed, **frictions}), **self.fixed, **frictions}
        shared: dict[str, Any] = {
            name: settings[name] for name in ("batch_on", "ready_lead") if name in settings
        }
        shared |= for_batches({"reposition": self.variants(frictions)[0].reposition})
        baseline = replace(self.baseline_policy(), **{**frictions, **shared, **self.baseline})
        return Goal(self.objective, self.budget, self.max_p95, self.impact, baseline)

    def variants(self, frictions: Mapping[str, Any]) -> list[Policy]:
        """A policy for each combination of the choices, with its dial yet to be set."""
        readers = {SETTINGS[name].dispatch for name in self.policy}
        variants = []
        for dispatch in self.policy.get("dispatch", ["batch" if "batch" in readers else "rolling"]):
            usual = dict(FAIR_SETTINGS) if dispatch == "rolling" else _batch_rules(frictions)
            if self.policy.keys() & {"return_beyond", "return_after", "return_share"}:
                usual["reposition"] = "paper"
            ignored = {name for name in unread(dispatch) if not SETTINGS[name].essential}
            choices = {
                k: v for k, v in self.policy.items() if k not in (*ignored, *_DIALS.values())
            }
            if dispatch == "rolling" and self.max_p95 and "max_delay" not in choices:
                # A cap near the limit trims the tail, and so leaves more delay to spend.
                caps = (usual["max_delay"], 1.3 * self.max_p95, 0.9 * self.max_p95)
                choices["max_delay"] = tuple({min(round(cap, 1), caps[0]): 0 for cap in caps})
            choices["dispatch"] = (dispatch,)
            if (count := math.prod(map(len, choices.values()))) > _MOST_VARIANTS:
                raise FitError(
                    f"The lists make {count:,} combinations, and a study takes {_MOST_VARIANTS}. "
                    "Give fewer choices, or compare them with `shareability sweep`."
                )
            for values in itertools.product(*choices.values()):
                chosen = dict(zip(choices, values, strict=True))
                variants.append(Policy(**{"seed": self.seed, **usual, **frictions, **chosen}))
        return variants

    def dial_values(self, policy: Policy) -> tuple[float, ...]:
        """The values to which the plan holds this policy's dial; none if it is free."""
        return tuple(self.policy.get(_DIALS[policy.dispatch], ()))

    def baseline_of(self, policy: Policy) -> Policy:
        """Single orders, with the policy's dispatcher, couriers, frictions and shared rules."""
        shared = {name: getattr(policy, name) for name in with_role("fact", "shared")}
        if "batch" in self.baseline:
            if policy.pool == "vendor":
                raise InputError(
                    "pool (--pool) is 'vendor', which needs rolling dispatch, and --baseline-batch "
                    "asks for the paper's batches. Leave out one or the other."
                )
            shared = for_batches(shared)
        if shared["dispatch"] == "rolling":
            baseline = fair_baseline(Policy(**{**FAIR_SETTINGS, **shared}))
        else:
            baseline = paper_baseline(Policy(**shared, pickup_delay=5.0))
        return replace(baseline, **self.baseline)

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
            ample = overdue <= RUSH_MIN or batch in ruled_out or self.objective in OF_COURIERS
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
        return Policy(**for_batches(self.fixed))

    def _choices(self) -> dict[str, Any]:
        return {
            name: tuple(for_batches({name: value})[name] for value in values)
            for name, values in self.policy.items()
            if name in _BATCH_AXES
        }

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


def _batch_rules(frictions: Mapping[str, Any]) -> dict[str, Any]:
    """The settings with which the paper's batches do about their best."""
    rules: dict[str, Any] = {"reposition": "none", "vendor_radius": 1.5, "customer_radius": 4.0}
    prep = frictions.get("prep", Policy.prep)
    if prep == "log" or prep > 10:
        rules |= {"batch_on": "ready", "ready_lead": 10.0}
    return rules


def _shift_hours(given: Any) -> tuple[float, ...]:
    listed = given if isinstance(given, tuple | list) else ()
    hours = tuple(amount("shift_hours (--shift)", each) for each in listed)
    if len(hours) != 2 or hours[0] > hours[1]:
        raise FitError(
            f"shift_hours (--shift) is {given!r}; give the shortest shift and then the longest."
        )
    return hours


def _values(name: str, given: Any) -> tuple[Any, ...]:
    rolling: dict[str, Any] = {"dispatch": "rolling"}  # which takes every setting
    several = isinstance(given, Iterable) and not isinstance(given, str | Couriers)
    listed: Iterable[Any] = given if several else [given]
    values = tuple(
        dict.fromkeys(getattr(Policy(**rolling | {name: value}), name) for value in listed)
    )
    fact = SETTINGS[name].role == "fact"
    if not values or (len(values) > 1 and fact):
        wanted = "one" if fact else "at least one"
        raise FitError(f"{name} has {len(values)} values; give {wanted}.")
    return values
