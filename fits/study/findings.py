"""The data of a finished study, and what follows directly from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from fits.city import CityFit
from fits.clustering import Clustering
from fits.demand import DemandMap
from fits.study import wording
from fits.study.conditions import Conditions
from fits.study.frictions import Frictions
from fits.study.models import Validation
from fits.study.plan import StudyPlan
from fits.study.replay import policy_options, travel_options
from fits.study.robustness import Kitchens
from fits.study.roster import Unserved
from fits.study.staffing import Staffing
from fits.study.today import Today
from fits.study.what_if import WhatIf
from fits.study.worth import Worth, saving_at
from shareability import City
from sim.impact import Projection
from sim.orders.quality import Quality
from sim.policy import Policy
from sim.result import Result
from sim.sweeps import Frontier, Recommendation, Sweep, best_policy, frontier
from sim.sweeps.rows import Row


@dataclass(frozen=True, kw_only=True)
class Answer(Recommendation):
    """A study's recommendation. With no added delay, the saving is in driving for any objective."""

    @property
    def saving_without_delay(self) -> float:
        return float(self.without_delay["saved_mileage"] or 0.0) if self.without_delay else 0.0


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Findings:
    """`Study` describes each field."""

    plan: StudyPlan
    fit: CityFit
    quality: Quality
    conditions: Conditions
    validation: Validation
    sweep: Sweep
    featured: Policy
    by_bundle_size: tuple[Row, ...]
    by_density: tuple[Row, ...]
    clustering: Clustering
    demand: DemandMap
    frictions: Frictions = field(default_factory=Frictions.none)
    today: Today | None = None
    staffing: Staffing | None = None
    what_if: WhatIf | None = None
    tried: tuple[Row, ...] = ()
    robustness: tuple[Row, ...] = ()
    file_options: tuple[str, ...] = ()
    repositioning: tuple[Row, ...] = ()
    curve: tuple[Row, ...] = ()
    batch_curve: tuple[Row, ...] = ()
    kitchens: Kitchens | None = None
    unserved: Unserved = field(default_factory=Unserved)
    too_few: bool = False
    routes: Mapping[str, Result] = field(default_factory=dict)
    free: Row | None = None

    @property
    def city(self) -> City:
        return self.fit.city

    @cached_property
    def answer(self) -> Recommendation:
        """The best policy for the plan's budget."""
        plan = self.plan
        best = best_policy(self.sweep, plan.budget, plan.objective, max_p95=plan.max_p95)
        found = vars(best).copy()
        if self.free:
            own = {name: self.free.get(name, cell) for name, cell in self.baseline.items()}
            found["without_delay"] = own | {
                "is_baseline": own["total_km"] == self.baseline["total_km"]
            }
        if self.tried and not any(row["allowed"] for row in self.tried):
            found |= dict.fromkeys(("row", "unbundled"))
        if self.too_few:
            found |= dict.fromkeys(("row", "unbundled", "without_delay", "next_step"))
        return Answer(**found)

    @property
    def couriers(self) -> int:
        """The reference fleet: the couriers of the baseline and of every point of the curve."""
        return self.baseline["fleet"]

    @cached_property
    def worth(self) -> Worth | None:
        """What each minute that a customer waits saves; None where the curve cannot show it."""
        if self.answer.row is None or self.plan.objective == "fleet":
            return None
        priced = self.plan.impact.own_prices
        return Worth.of(self.curve, self.answer.row["extra_delay_min"], self.baseline, priced)

    @cached_property
    def frontier(self) -> Frontier:
        return frontier(self.sweep, self.plan.objective, max_p95=self.plan.max_p95)

    @property
    def baseline(self) -> Row:
        """The sweep's row for the baseline."""
        return next(row for row in self.sweep.rows() if row["is_baseline"])

    @property
    def bundle_sizes(self) -> tuple[int, ...]:
        """How many of the featured policy's trips carry 1, 2, … k orders."""
        return self.sweep.totals(self.featured).bundle_sizes

    @property
    def projections(self) -> tuple[Projection, ...]:
        """The global saving, were all online groceries to save the answer's share of CO2."""
        saved = self.answer.row["saved_co2"] if self.answer.row else None
        return self.plan.impact.project(saved) if saved is not None and saved > 0 else ()

    @property
    def headline(self) -> str:
        """The saving at the budget, and then what the first minute buys."""
        if self.too_few:
            return wording.too_few(self.baseline)
        need = self.staffing.unbundled_need if self.staffing else None
        return wording.headline(self.answer, saving_at(self.curve, 1.0), self.baseline, need)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the headline takes for granted, and how far it moves if that is wrong."""
        return (
            wording.comparison(self.baseline, "fleet" in self.plan.policy),
            *wording.assumptions(self.frictions, self.sweep.source.travel),
            *wording.robustness(
                self.robustness, self.plan.objective, not self.plan.dial_values(self.featured)
            ),
        )

    def options(self, policy: Policy, speed_factor: float = 1.0) -> list[str]:
        """The words with which `shareability simulate LOG` replays `policy` as it was run here."""
        travel = travel_options(self.sweep.source.travel, speed_factor)
        files = list(self.file_options)
        if policy.couriers is None and "--couriers" in files:
            del files[files.index("--couriers") : files.index("--couriers") + 2]
        return [*policy_options(policy), *travel, *files]
