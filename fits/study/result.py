"""A finished study."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fits.city import CityFit
from fits.clustering import Clustering
from fits.study.conditions import Conditions
from fits.study.demand import DemandMap
from fits.study.models import Validation
from fits.study.plan import StudyPlan
from shareability import City
from sim.impact import Projection
from sim.orders.quality import Quality
from sim.policy import Policy
from sim.sweeps import Frontier, Recommendation, Sweep, best_policy, frontier
from sim.sweeps.rows import Row

FORMAT = 1
FEW_ORDERS = 1000
NOTABLE_RISE = 0.01
_NOUNS = {"mileage": "mileage", "co2": "CO2", "fleet": "the peak fleet", "cost": "cost"}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Study:
    """What `run_study` found.

    Attributes:
        fit: The city, fitted to the whole log and not calibrated.
        validation: The models beside the simulation.
        sweep: The decision's candidates. `best_policy(study.sweep, budget)` answers other budgets.
        featured: The answer if it bundles, else the candidate that bundles most.
        by_bundle_size, by_density: Rows like a sweep's, for variations on `featured`.
    """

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

    def __repr__(self) -> str:
        return f"<Study of {self.city.name!r}: {self.fit.counts.orders:,} orders>"

    @property
    def city(self) -> City:
        return self.fit.city

    @cached_property
    def answer(self) -> Recommendation:
        """The best policy for the plan's budget."""
        return best_policy(self.sweep, self.plan.budget, self.plan.objective)

    @cached_property
    def frontier(self) -> Frontier:
        return frontier(self.sweep, self.plan.objective)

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
    def cautions(self) -> tuple[str, ...]:
        """What to know before quoting the answer."""
        return tuple(self._cautions())

    def summary(self) -> str:
        """The answer in plain sentences."""
        synthetic = ["The orders are synthetic."] if self.city.synthetic else []
        return " ".join([*synthetic, self.answer.summary(), *self._limits()])

    def save(self, folder: str | Path, image_format: str = "svg") -> list[str]:
        """Write the tables, the figures and the city files, and return their names."""
        from fits.study.files import save_study

        return save_study(self, Path(folder), image_format)

    def to_dict(self) -> dict[str, Any]:
        """JSON values. They hold no order and no customer's location."""
        counts, checked, source = self.fit.counts, self.validation, self.sweep.source
        policy = {k: v for k, v in checked.policy.to_dict().items() if k != "batch"}
        return {
            "format": FORMAT,
            "city": self.city.name,
            "synthetic": self.city.synthetic,
            "orders": counts.orders,
            "vendors": len(counts),
            "days": counts.days,
            "decision": {"orders": source.orders, "days": list(source.days)},
            "answer": self.answer.to_dict(),
            "cautions": list(self.cautions),
            "baseline": self.baseline,
            "validation": {"orders": checked.orders, "days": checked.days, "policy": policy},
            "simulated": checked.simulated.rows(),
            "simulated_notes": list(checked.simulated.assumptions),
            "models": {name: model.to_dict() for name, model in checked.models.items()},
            "models_left_out": dict(checked.left_out),
            "calibration": checked.calibration.to_dict() if checked.calibration else None,
            "frontier": list(self.frontier.overall),
            "unbundled_frontier": list(self.frontier.unbundled),
            "featured_policy": self.featured.to_dict(),
            "bundle_sizes": {str(size): n for size, n in enumerate(self.bundle_sizes, start=1)},
            "by_bundle_size": list(self.by_bundle_size),
            "by_density": list(self.by_density),
            "projection": [projection.to_dict() for projection in self.projections],
            "impact": self.plan.impact.to_dict(),
            "travel": source.travel,
            "conditions": asdict(self.conditions),
            "fit": self.fit.to_dict(),
            "clustering": self.clustering.to_dict(),
            "quality": self._quality(),
        }

    def _quality(self) -> dict[str, Any]:
        quality = self.quality.to_dict()
        # An example quotes cells of a row, which may be a customer's coordinates.
        dropped = [{k: v for k, v in one.items() if k != "example"} for one in quality["dropped"]]
        return quality | {"dropped": dropped}

    def _cautions(self) -> Iterator[str]:
        yield from self._limits()
        yield from self.answer.caveats

    def _limits(self) -> Iterator[str]:
        source, counts = self.sweep.source, self.fit.counts
        for objective, noun in _NOUNS.items():
            saved = self.answer.row[f"saved_{objective}"] if self.answer.row else None
            if saved is not None and saved <= -NOTABLE_RISE:
                yield (
                    f"The answer raises {noun} by {-saved:.0%}; --objective {objective} looks for "
                    "a policy that lowers it."
                )
        if len(source.days) < counts.days:
            yield (
                f"The answer rests on {len(source.days):,} of the log's {counts.days:,} days, "
                "spread from quiet to busy, and the peak fleet is that of those days. "
                "--max-days takes more."
            )
        if source.orders < FEW_ORDERS:
            yield (
                f"With only {source.orders:,} order{'s' * (source.orders > 1)}, every figure is "
                "rough, and another day could give another answer."
            )
        if dropped := sum(len(group.rows) for group in self.quality.dropped):
            yield f"Rows dropped as invalid, and in no figure: {dropped:,}."
        if counts.exposure_min < 23 * 60 * counts.days:
            yield (
                f"The log covers {counts.exposure_min / counts.days / 60:.3g} hours a day on "
                "average. The answer's figures per day and per year leave out the other hours."
            )
