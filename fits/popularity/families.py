"""The built-in families of priors, in coordinates that an optimiser handles well.

Every coordinate is positive and is fitted as its logarithm. Rates are in orders per observed
period, so that one set of limits serves a day and a year alike.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fits.popularity.counts import OrderCounts
from fits.popularity.family import Family
from fits.popularity.gaps import Gap, widest_gaps
from shareability.priors.one_mode import Gamma, Lognormal
from shareability.priors.power_laws import Bimodal, TruncatedLomax
from shareability.priors.prior import Prior

Start = dict[str, float]

GAPS_TRIED = 3
_RATE = (1e-4, 1e10)
_EXPONENT = (0.01, 30.0)
_STEEPNESS = (0.01, 300.0)  # c·z2; beyond this d overflows
_UNITLESS = ("b", "shape", "sigma")


@dataclass(frozen=True)
class BuiltIn:
    """How to fit one kind of prior.

    Attributes:
        build: Makes the prior from the coordinates.
        limits: The range of each coordinate, in the order that `build` takes them.
        starts: Guesses to optimise from.
        parameters: The prior's attributes that a user may fix or bound.
        derived: Others that a result lists.
    """

    kind: Any
    build: Callable[..., Prior]
    limits: Mapping[str, tuple[float, float]]
    starts: Callable[[OrderCounts], list[Start]]
    parameters: tuple[str, ...]
    derived: tuple[str, ...] = ()

    @property
    def reported(self) -> tuple[str, ...]:
        return (*self.parameters, *self.derived, "mean")

    def family(self, prior: Prior, by_height: bool = False) -> Family:
        """The family in its own parameters, starting at `prior`.

        The bimodal prior's tail is placed by its start z2, or with `by_height` by its factor d.
        """
        start = {name: float(getattr(prior, name)) for name in self.parameters}
        start.pop("z2" if by_height else "d", None)
        bounds: dict[str, Any] = {name: self.limits[name] for name in _UNITLESS if name in start}
        bounds |= {"mu": (None, None)} if "mu" in start else {}
        return Family(prior.family, _with_gap if "z2" in start else self.kind, start, bounds)


def _with_gap(a: float, b: float, c: float, z1: float, z2: float) -> Bimodal:
    return Bimodal.from_gap(a=a, b=b, c=c, z1=z1, z2=max(z1, z2))


def _gamma(mean: float, shape: float) -> Gamma:
    return Gamma(shape, mean / shape)


def _lognormal(median: float, sigma: float) -> Lognormal:
    return Lognormal(np.log(median), sigma)


def _lomax(typical: float, b: float, z1: float) -> TruncatedLomax:
    return TruncatedLomax(1 / (typical * b), b, z1)


def _bimodal(typical: float, b: float, z1: float, steepness: float, gap: float = 1.0) -> Bimodal:
    z2 = z1 * max(gap, 1.0)
    return _with_gap(1 / (typical * b), b, steepness / z2, z1, z2)


def _median(data: OrderCounts) -> float:
    return max(float(np.median(data.counts)), 0.5)


def _gamma_starts(data: OrderCounts) -> list[Start]:
    mean = float(data.counts.mean())
    return [{"mean": mean, "shape": mean**2 / max(data.counts.var() - mean, 0.01 * mean**2)}]


def _lognormal_starts(data: OrderCounts) -> list[Start]:
    return [{"median": _median(data), "sigma": max(float(np.log1p(data.counts).std()), 0.1)}]


def _lomax_starts(data: OrderCounts) -> list[Start]:
    return [{"typical": _median(data), "b": 1.0, "z1": 1.02 * data.counts[-1]}]


def _split_at(data: OrderCounts, z1: float, z2: float) -> Start:
    excess = float(np.mean(data.counts[data.counts >= z2] - z2))
    return {
        "typical": min(_median(data), z1),
        "b": 1.0,
        "z1": z1,
        "steepness": z2 / (excess + 0.01 * z2),
    }


def _bimodal_starts(data: OrderCounts) -> list[Start]:
    split = max(int(np.quantile(data.counts, 0.9)), 1)
    gaps = widest_gaps(data)[:GAPS_TRIED] or [Gap(split, split, 0)]
    return [
        _split_at(data, 1.01 * gap.below, 0.99 * gap.above) | {"gap": 0.98 * gap.above / gap.below}
        for gap in gaps
    ]


def _gapless_starts(data: OrderCounts) -> list[Start]:
    splits = {gap.below for gap in widest_gaps(data)[:1]}
    splits |= {max(int(count), 1) for count in np.quantile(data.counts, [0.7, 0.95])}
    return [_split_at(data, split, split) for split in sorted(splits)]


# The parameter of the prior that each coordinate stands in for.
PARAMETER_OF = {"typical": "a", "steepness": "c", "gap": "z2", "median": "mu", "mean": "scale"}
_TWO_PARTS = {"typical": _RATE, "b": _EXPONENT, "z1": _RATE, "steepness": _STEEPNESS}

FAMILIES = {
    Bimodal.family: BuiltIn(
        Bimodal,
        _bimodal,
        _TWO_PARTS | {"gap": (1.0, 1e9)},
        _bimodal_starts,
        ("a", "b", "c", "d", "z1", "z2"),
        ("big_share",),
    ),
    TruncatedLomax.family: BuiltIn(
        TruncatedLomax,
        _lomax,
        {"typical": _RATE, "b": _EXPONENT, "z1": _RATE},
        _lomax_starts,
        ("a", "b", "z1"),
    ),
    Lognormal.family: BuiltIn(
        Lognormal,
        _lognormal,
        {"median": _RATE, "sigma": (0.01, 6.0)},
        _lognormal_starts,
        ("mu", "sigma"),
    ),
    Gamma.family: BuiltIn(
        Gamma,
        _gamma,
        {"mean": _RATE, "shape": (1e-3, 1e4)},
        _gamma_starts,
        ("shape", "scale"),
    ),
}

# The bimodal prior with z2 = z1: what a second mode has to improve on.
GAPLESS = BuiltIn(Bimodal, _bimodal, _TWO_PARTS, _gapless_starts, ())
