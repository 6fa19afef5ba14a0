"""The paper's batching: how its saving changes with the bundle size and the density of orders."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from fits.study.plan import StudyPlan
from sim.impact import Impact
from sim.policy import Policy
from sim.runner import Run
from sim.sweeps.rows import Row, measures, settings_of
from sim.totals import Totals

BUNDLE_SIZES = (2, 3, 4, 6)
_MOST_BATCHES = 4


@dataclass(frozen=True)
class Variations:
    """Runs of the paper's batching, with as many vehicles as it needs, and their baseline."""

    by_size: tuple[Run, ...]
    by_density: tuple[Run, ...]
    baseline: Policy

    @classmethod
    def of(cls, plan: StudyPlan, baseline: Policy, prep: float) -> Self:
        """A few batch durations with ample slack, under the baseline's frictions and rules."""
        baseline = replace(baseline, couriers=None)
        if baseline.batch_on == "ready":
            prep = min(prep, baseline.ready_lead)
        every = [next(iter(grid)).policy.batch for grid in plan.grids(prep)]
        ladder = [max((p.policy for p in grid), key=_size) for grid in plan.grids(prep, every)]
        ladder = ladder[1:] if len(ladder) > _MOST_BATCHES else ladder
        step = max((len(ladder) - 1) / (_MOST_BATCHES - 1), 1)
        picked = [ladder[round(n * step)] for n in range(len(ladder[:_MOST_BATCHES]))]
        longest = {"pickup_delay": picked[-1].pickup_delay, "max_bundle": picked[-1].max_bundle}
        curve = [replace(baseline, batch=policy.batch, **longest) for policy in picked]  # type: ignore[arg-type]
        sizes = sorted({*BUNDLE_SIZES, curve[0].max_bundle})
        return cls(
            by_size=tuple(Run(replace(p, max_bundle=size)) for size in sizes for p in curve),
            by_density=tuple(Run(p, density) for density in plan.densities for p in curve),
            baseline=baseline,
        )

    @property
    def runs(self) -> tuple[Run, ...]:
        varied = (*self.by_size, *self.by_density)
        densities = dict.fromkeys(run.density for run in varied)
        return (*varied, *(Run(self.baseline, density) for density in densities))

    def with_couriers(self, policy: Policy) -> list[Policy]:
        """The batches of the full density, run by this policy's couriers, if batches can be."""
        if policy.pool == "vendor":
            return []
        staff = {"fleet": policy.fleet, "couriers": policy.couriers}
        return list(dict.fromkeys(replace(run.policy, **staff) for run in self.by_density))  # type: ignore[arg-type]

    def rows(
        self, runs: Sequence[Run], totals: Mapping[Run, Totals], impact: Impact
    ) -> tuple[Row, ...]:
        """Rows like a sweep's, each against the baseline at its own density."""
        return tuple(
            settings_of(run.policy)
            | {"density": run.density}
            | measures(totals[run], totals[Run(self.baseline, run.density)], impact, impact.vehicle)
            for run in runs
            if totals[run].orders
        )


def _size(policy: Policy) -> tuple[int, float]:
    return policy.max_bundle, policy.pickup_delay
