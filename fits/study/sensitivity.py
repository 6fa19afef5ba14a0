"""How the saving changes with the bundle size and with the density of orders."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from sim.impact import Impact
from sim.policy import Policy
from sim.sweeps import Sweep
from sim.sweeps.grid import Point
from sim.sweeps.rows import Row, measures
from sim.totals import Totals

BUNDLE_SIZES = (2, 3, 4, 6)
_MOST_BATCHES = 5


@dataclass(frozen=True)
class Variations:
    """The points around a policy, and the baseline that they are measured against."""

    by_size: tuple[Point, ...]
    by_density: tuple[Point, ...]
    baseline: Policy

    @classmethod
    def around(cls, policy: Policy, sweep: Sweep, densities: Sequence[float]) -> Self:
        """`policy` at some of the swept batch durations, each with its longest pickup delay."""
        delays: dict[float, float] = {}
        for swept, _ in sweep.plan.requested:
            delays[swept.batch] = max(swept.pickup_delay, delays.get(swept.batch, 0.0))
        step = max((len(delays) - 1) / (_MOST_BATCHES - 1), 1)
        picks = range(min(len(delays), _MOST_BATCHES))
        batches = [sorted(delays)[round(pick * step)] for pick in picks]
        curve = [replace(policy, batch=batch, pickup_delay=delays[batch]) for batch in batches]
        sizes = sorted({*BUNDLE_SIZES, policy.max_bundle})
        return cls(
            by_size=tuple(Point(replace(p, max_bundle=size)) for size in sizes for p in curve),
            by_density=tuple(Point(p, density) for density in densities for p in curve),
            baseline=sweep.baseline,
        )

    @property
    def points(self) -> tuple[Point, ...]:
        varied = (*self.by_size, *self.by_density)
        return (*varied, *(Point(self.baseline, point.density) for point in varied))

    def rows(
        self, points: Sequence[Point], totals: Mapping[Point, Totals], impact: Impact
    ) -> tuple[Row, ...]:
        """Rows like a sweep's, each against the baseline at its own density."""
        return tuple(
            point.policy.to_dict()
            | {"density": point.density}
            | measures(
                totals[point], totals[Point(self.baseline, point.density)], impact, impact.vehicle
            )
            for point in points
            if point in totals
        )
