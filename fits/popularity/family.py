"""A family of priors by its named parameters, some of which may be fixed or bounded."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fits.errors import FitError
from shareability.errors import TheoryError
from shareability.priors.prior import Prior, quietly
from sim.arrays import Floats

Bounds = Mapping[str, tuple[float | None, float | None]]


@dataclass(frozen=True)
class Family:
    """A family of your own, for `fit_popularity`. Popularity is in orders per minute.

    Attributes:
        name: Its name in the ranking.
        build: Takes the parameters by name, and returns a `Prior` or a frozen `scipy.stats`
            distribution.
        start: A first guess at each parameter.
        bounds: (least, greatest) by parameter; None leaves an end open. A parameter with no
            bounds that starts above 0 stays above 0.
        fixed: The parameters that are held at their `start`.
    """

    name: str
    build: Callable[..., Any]
    start: Mapping[str, float]
    bounds: Bounds = field(default_factory=dict)
    fixed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and callable(self.build) and _by_name(self.start)):
            raise FitError('Give a family as Family("name", build, start={"parameter": guess}).')
        check_constraints(self.start, self.bounds)
        if unknown := sorted({*self.bounds, *self.fixed} - set(self.start)):
            raise FitError(f"{self.name} has no {unknown[0]}; choose from {', '.join(self.start)}.")

    @property
    def free(self) -> list[str]:
        """The parameters that a fit varies."""
        return [name for name in self.start if name not in self.fixed]

    def range_of(self, name: str) -> tuple[float, float]:
        """A parameter's bounds, as numbers."""
        low, high = self.bounds.get(name, (0 if self.start[name] > 0 else None, None))
        return -math.inf if low is None else low, math.inf if high is None else high

    def at(self, values: Mapping[str, float]) -> Self:
        """The family with these values of its free parameters as its start."""
        start = {**self.start, **{name: float(values[name]) for name in self.free}}
        return replace(self, start=start, bounds={name: self.range_of(name) for name in start})

    def constrained(self, fixed: Mapping[str, float], bounds: Bounds) -> Self:
        """The family under those of the constraints that name a parameter of it."""
        start = {name: fixed.get(name, value) for name, value in self.start.items()}
        ranges = {name: bounds.get(name, self.range_of(name)) for name in start}
        held = tuple(name for name in start if name in fixed or name in self.fixed)
        ranges |= dict.fromkeys(held, (None, None))
        return replace(self, start=start, bounds=ranges, fixed=held)

    def prior(self, **values: float) -> Prior:
        """The prior at the start, or with some parameters changed."""
        try:
            made = self.build(**{**self.start, **values})
        except TypeError as error:
            raise FitError(
                f"The family {self.name} cannot be built from {', '.join(self.start)} ({error}); "
                "give start a value for each argument of build, by its name."
            ) from error
        if isinstance(made, Prior):
            return made
        if not (hasattr(made, "dist") and hasattr(made, "pdf")):
            raise FitError(
                f"The family {self.name} builds a {type(made).__name__}; return a Prior, or a "
                "frozen continuous scipy.stats distribution."
            )
        return _Distribution(made)


def check_constraints(values: Mapping[str, float], bounds: Bounds) -> None:
    """Refuse anything but numbers, and pairs of numbers, by name."""
    if not isinstance(values, Mapping) or not isinstance(bounds, Mapping):
        raise FitError('Give values and bounds by name: fixed={"b": 1}, bounds={"b": (1, 2)}.')
    for name, value in values.items():
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise FitError(f"{name} is {value!r}; give a finite number.")
    for name, pair in bounds.items():
        ends = pair if isinstance(pair, tuple | list) else ()
        known = [end for end in ends if end is not None]
        numeric = all(isinstance(end, Real) and not math.isnan(end) for end in known)
        if len(ends) != 2 or not numeric or (len(known) == 2 and known[0] >= known[1]):
            raise FitError(f"The bounds of {name} are {pair!r}; give (least, greatest).")


def _by_name(start: object) -> bool:
    if not isinstance(start, Mapping) or not start:
        return False
    return all(isinstance(name, str) and name.isidentifier() for name in start)


@dataclass(frozen=True)
class _Distribution(Prior):
    """A frozen scipy.stats distribution as a prior."""

    distribution: Any

    @quietly
    def __post_init__(self) -> None:
        if not self.distribution.support()[0] >= 0:
            raise TheoryError("The distribution has invalid parameters, or takes values below 0.")

    def __repr__(self) -> str:
        given = self.distribution
        values = [
            *map("{:.4g}".format, given.args),
            *(f"{k}={v:.4g}" for k, v in given.kwds.items()),
        ]
        return f"{given.dist.name}({', '.join(values)})"

    @property
    def breaks(self) -> tuple[float, ...]:
        return (*self.distribution.support(), *self.quantile([0.001, 0.999]))

    @quietly
    def pdf(self, popularity: ArrayLike) -> Floats:
        return self.distribution.pdf(popularity)

    @quietly
    def cdf(self, popularity: ArrayLike) -> Floats:
        return self.distribution.cdf(popularity)

    @quietly
    def ccdf(self, popularity: ArrayLike) -> Floats:
        return self.distribution.sf(popularity)

    @quietly
    def quantile(self, share: ArrayLike) -> Floats:
        return self.distribution.ppf(np.asarray(share))
