"""Which runs a sweep needs: the points asked for, and those that they are measured against."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from sim.baselines import default_baseline, unbundled
from sim.errors import InputError
from sim.policy import SETTINGS, Policy
from sim.sweeps.grid import MAX_POINTS, Grid, Point, too_many_points
from sim.sweeps.keys import canonical

# A saving is measured against a baseline that has the same values of these settings.
_SHARED = [name for name, setting in SETTINGS.items() if setting.like_for_like]


def unbundled_twin(point: Point) -> Point:
    return Point(unbundled(point.policy), point.density)


@dataclass(frozen=True)
class Plan:
    """With `twins`, each requested point is also run with k = 1."""

    requested: tuple[Point, ...]
    baseline: Policy
    seed: int
    twins: bool = True

    @classmethod
    def of(cls, grids: Grid | Iterable[Grid], baseline: Policy | None) -> Self:
        """The union of some grids. The first one's base gives the default baseline."""
        listed = (
            list(grids) if isinstance(grids, Iterable) and not isinstance(grids, Grid) else [grids]
        )
        if not listed or not all(isinstance(grid, Grid) for grid in listed):
            raise InputError("A sweep takes a Grid, or a list of at least one.")
        if not isinstance(baseline, Policy | None):
            raise InputError(f"The baseline is {baseline!r}; give a Policy.")
        if (size := sum(map(len, listed))) > MAX_POINTS:
            raise too_many_points(f"The grids have {size:,} points together")
        seeds = {grid.seed for grid in listed if any(point.density < 1 for point in grid)}
        if len(seeds) > 1:
            raise InputError(
                f"The grids thin the orders with different seeds, {sorted(seeds)}; "
                "use one seed in a sweep, so that its policies see the same orders."
            )
        requested = tuple(dict.fromkeys(point for grid in listed for point in grid))
        shared = {name: getattr(requested[0].policy, name) for name in _SHARED}
        plan = cls(
            requested=requested,
            baseline=baseline or default_baseline(replace(listed[0].base, **shared)),
            seed=seeds.pop() if seeds else listed[0].seed,
        )
        return replace(plan, baseline=plan.baseline_of(requested[0]).policy)

    @cached_property
    def densities(self) -> tuple[float, ...]:
        return tuple(sorted({point.density for point in self.requested}))

    def baseline_of(self, point: Point) -> Point:
        """The baseline at a point's density, and with its handovers and rule where those vary."""
        shared = {name: getattr(point.policy, name) for name in self._varied}
        return Point(replace(self.baseline, **shared) if shared else self.baseline, point.density)

    @cached_property
    def baselines(self) -> tuple[Point, ...]:
        """The distinct baselines, by rising density."""
        found = dict.fromkeys(map(self.baseline_of, self.requested))
        return tuple(sorted(found, key=lambda point: point.density))

    @property
    def _paired(self) -> tuple[Point, ...]:
        return self.requested if self.twins else ()

    @cached_property
    def _varied(self) -> list[str]:
        return [n for n in _SHARED if len({getattr(p.policy, n) for p in self.requested}) > 1]

    @cached_property
    def added(self) -> tuple[Point, ...]:
        """The baselines and each point's unbundled twin, unless requested."""
        covered = set(map(canonical, self.requested))
        added = []
        for point in (*self.baselines, *map(unbundled_twin, self._paired)):
            if (run := canonical(point)) not in covered:
                covered.add(run)
                added.append(point)
        return tuple(added)

    @cached_property
    def runs(self) -> tuple[Point, ...]:
        """The distinct simulations of each day."""
        points = (*self.requested, *self.baselines, *self.bundled_twins)
        return tuple(dict.fromkeys(map(self.run_of, points)))

    @cached_property
    def bundled_twins(self) -> dict[Point, Point]:
        """For each unbundled twin, a requested point that differs from it in k alone."""
        return {unbundled_twin(p): p for p in self._paired if p.policy.max_bundle > 1}

    def run_of(self, point: Point) -> Point:
        """The simulation that stands for a point.

        With k = 1 the radii and the cap on delay change only the counts of orders that are
        shareable or over the cap. A bundled twin has those, so such points can share one run.
        """
        return canonical(point) if point in self.bundled_twins else point
