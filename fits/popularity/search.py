"""Where an optimiser looks for a family's best parameters, and the search itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import lmfit
import numpy as np

from fits.errors import FitError
from fits.popularity.counts import OrderCounts
from fits.popularity.families import PARAMETER_OF, BuiltIn
from fits.popularity.family import Family
from fits.popularity.likelihood import CountLikelihood
from shareability.errors import TheoryError
from shareability.priors.prior import Prior
from sim.arrays import Floats

MAX_EVALUATIONS = 600
NEAR_LIMIT = 0.02  # in the logarithm of a coordinate
_FARTHEST = 25.0  # an open end lies this many e-folds from the start
_STEPS = (1, -1, 3, -3, 7, -7, 12, -12)
_IMPOSSIBLE = 1e6  # a residual that no prior has


@dataclass(frozen=True, eq=False)
class Search:
    """Coordinates of order 1, mostly logarithms.

    Attributes:
        names: The parameter that each coordinate is, or stands in for.
        limits: A row of (least, greatest) for each.
        prior: The prior at a point.
        family: The family with its start at a point.
        logarithmic: Which coordinates are logarithms.
        rough: Whether the starts may be far off.
    """

    names: list[str]
    limits: Floats
    starts: list[Floats]
    prior: Callable[[Floats], Prior]
    family: Callable[[Floats], Family]
    logarithmic: np.ndarray
    rough: bool = False

    @classmethod
    def tuned(cls, kind: BuiltIn, data: OrderCounts) -> "Search":
        """A built-in family with nothing fixed, in the coordinates that suit it."""

        def prior(point: Floats) -> Prior:
            return kind.build(*np.exp(point)).scaled(1 / data.exposure_min)

        return cls(
            names=[PARAMETER_OF.get(name, name) for name in kind.limits],
            limits=np.log(list(kind.limits.values())),
            starts=[np.log([start[name] for name in kind.limits]) for start in kind.starts(data)],
            prior=prior,
            family=lambda point: kind.family(prior(point)),
            logarithmic=np.ones(len(kind.limits), bool),
        )

    @classmethod
    def direct(cls, guesses: list[Family]) -> "Search":
        """One family from each of several starts, in its own free parameters."""
        family, names = guesses[0], guesses[0].free
        ranges = np.reshape([family.range_of(name) for name in names], (-1, 2)).astype(float)
        logarithmic = ranges[:, 0] >= 0

        def coordinates(values: Floats) -> Floats:
            return np.where(logarithmic, np.log(np.maximum(values, 1e-300)), values)

        def named(point: Floats) -> Mapping[str, float]:
            return dict(zip(names, np.where(logarithmic, np.exp(point), point), strict=True))

        starts = [np.clip([one.start[name] for name in names], *ranges.T) for one in guesses]
        centre = coordinates(np.where(logarithmic & (starts[0] == 0), 1, starts[0]))
        limits = np.column_stack([coordinates(ends) for ends in ranges.T])
        open_ends = logarithmic[:, None] & (ranges == (0, np.inf))
        limits = np.where(open_ends, np.add.outer(centre, (-_FARTHEST, _FARTHEST)), limits)
        return cls(
            names=names,
            limits=limits,
            starts=[coordinates(start) for start in starts],
            prior=lambda point: family.prior(**named(point)),
            family=lambda point: family.at(named(point)),
            logarithmic=logarithmic,
            rough=True,
        )

    @property
    def margins(self) -> Floats:
        """How near to a limit counts as at it."""
        return np.minimum(NEAR_LIMIT, np.diff(self.limits)[:, 0] / 200)

    def at_limits(self, point: Floats) -> list[str]:
        room = np.abs(self.limits - point[:, None]).min(axis=1)
        return [name for name, near in zip(self.names, room < self.margins, strict=True) if near]


class Optimum(NamedTuple):
    point: Floats
    converged: bool
    log_likelihood: float


def maximise(search: Search, likelihood: CountLikelihood) -> Optimum:
    """The best of the optima reached from the starting points."""

    def residuals(point: Floats) -> Floats:
        try:
            return likelihood.residuals(likelihood.of_prior(search.prior(point)))
        except TheoryError:  # a corner of the limits where there is no prior
            return np.full(len(likelihood.observed), _IMPOSSIBLE)

    def minimise(start: lmfit.Parameters) -> lmfit.minimizer.MinimizerResult:
        return lmfit.minimize(
            lambda parameters: residuals(_point(parameters)),
            start,
            method="least_squares",
            max_nfev=MAX_EVALUATIONS,
            ftol=1e-6,
        )

    low, high = search.limits[:, 0] + search.margins, search.limits[:, 1] - search.margins
    starts = [np.clip(start, low, high) for start in search.starts]
    if search.rough:
        # A constraint can make a start impossible, and a guess in the wrong unit lies on a plateau.
        steps = [size * unit for size in _STEPS for unit in np.eye(len(search.names))]
        moved = starts + [np.clip(start + step, low, high) for start in starts for step in steps]
        starts.append(min(moved, key=lambda start: np.square(residuals(start)).sum()))
    point, converged = starts[0], True
    if search.names:
        runs = [minimise(_parameters(search, start)) for start in starts]
        best = min(runs, key=lambda run: run.chisqr)
        edges = [f"x{index}" for index, name in enumerate(search.names) if name in ("z1", "z2")]
        if 0 < len(edges) < len(search.names):
            # The likelihood has a kink where the density jumps, which can stall the others.
            for name in edges:
                best.params[name].vary = False
            best = minimise(best.params)
        point, converged = _point(best.params), bool(best.success)
    try:
        prior = search.prior(point)
    except TheoryError as error:
        raise FitError(f"No prior has the values that the fit starts from. {error}") from error
    return Optimum(point, converged, likelihood.log_likelihood(likelihood.of_prior(prior)))


def _parameters(search: Search, start: Floats) -> lmfit.Parameters:
    parameters = lmfit.Parameters()
    for index, (value, (low, high)) in enumerate(zip(start, search.limits, strict=True)):
        parameters.add(f"x{index}", value=value, min=low, max=high)
    return parameters


def _point(parameters: lmfit.Parameters) -> Floats:
    return np.array([parameter.value for parameter in parameters.values()])
