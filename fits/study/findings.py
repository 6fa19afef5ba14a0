"""The data of a finished study, and what follows directly from it."""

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
from fits.study.staffing import Staffing
from fits.study.today import Today
from fits.study.what_if import WhatIf
from shareability import City
from sim.impact import Projection
from sim.orders.quality import Quality
from sim.policy import Policy
from sim.sweeps import Frontier, Recommendation, Sweep, best_policy, frontier
from sim.sweeps.pareto import AMOUNTS
from sim.sweeps.rows import Row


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

    @property
    def city(self) -> City:
        return self.fit.city

    @cached_property
    def answer(self) -> Recommendation:
        """The best policy for the plan's budget."""
        plan = self.plan
        return best_policy(self.sweep, plan.budget, plan.objective, max_p95=plan.max_p95)

    @cached_property
    def frontier(self) -> Frontier:
        return frontier(self.sweep, self.plan.objective, max_p95=self.plan.max_p95)

    @property
    def baseline(self) -> Row:
        """The sweep's row for the baseline."""
        return next(row for row in self.sweep.rows() if row["is_baseline"])

    @property
    def repositioning(self) -> tuple[Row, ...]:
        """For each repositioning rule, the best run within the limits, or else the nearest."""
        column, best = AMOUNTS[self.plan.objective], dict[str, Row]()
        # Runs on different orders cannot be compared, so take those that tried most rules.
        groups: dict[int, list[Row]] = {}
        for row in self.tried:
            groups.setdefault(row["orders"], []).append(row)
        rows = max(
            groups.values(), key=lambda rows: len({r["reposition"] for r in rows}), default=[]
        )
        for row in sorted(rows, key=lambda row: (not row["allowed"], row[column])):
            best.setdefault(row["reposition"], row)
        return tuple(best.values())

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
        """The saving with no added delay and with the budget, or beyond today's recorded trips."""
        beyond = self.today and wording.beyond_today(self.answer, self.today)
        return beyond or wording.headline(self.answer)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the headline takes for granted, and how far it moves if that is wrong."""
        return (
            *wording.assumptions(self.frictions, self.sweep.source.travel),
            *wording.robustness(self.robustness, self.plan.objective, self.sweep.source.orders),
        )

    def options(self, policy: Policy) -> list[str]:
        """The words with which `shareability simulate LOG` replays `policy` as it was run here."""
        travel = travel_options(self.sweep.source.travel)
        return [*policy_options(policy), *travel, *self.file_options]
