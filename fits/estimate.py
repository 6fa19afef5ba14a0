"""A fitted number with its standard error."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass

import numpy as np
import scipy

from sim.arrays import Floats

STEP = 1e-7


@dataclass(frozen=True)
class Estimate:
    """`stderr` is None where the data does not give one."""

    value: float
    stderr: float | None

    def __post_init__(self) -> None:
        known = self.stderr is not None and math.isfinite(self.stderr)
        object.__setattr__(self, "value", float(self.value))
        object.__setattr__(self, "stderr", float(self.stderr or 0) if known else None)

    def __str__(self) -> str:
        return f"{self.value:.4g}" + ("" if self.stderr is None else f" ± {self.stderr:.2g}")


def estimates_to_dict(estimates: Mapping[str, Estimate]) -> dict[str, dict[str, float | None]]:
    return {name: asdict(estimate) for name, estimate in estimates.items()}


def jacobian(function: Callable[[Floats], Floats], point: Floats) -> Floats:
    """A row a value and a column a coordinate. Coordinates should be of order 1."""
    return scipy.optimize.approx_fprime(point, function, STEP).reshape(-1, len(point))


@np.errstate(all="ignore")
def covariance_of(
    function: Callable[[Floats], Mapping[str, float]], point: Floats, covariance: Floats
) -> Floats:
    """The covariance of the values of `function` at a fitted point, by the delta method."""
    slopes = jacobian(lambda near: np.array(list(function(near).values())), point)
    return np.einsum("ij,jk,lk->il", slopes, covariance, slopes)


@np.errstate(all="ignore")
def propagate(
    function: Callable[[Floats], Mapping[str, float]], point: Floats, covariance: Floats | None
) -> dict[str, Estimate]:
    """The values of `function` at a fitted point, with their standard errors."""
    values = function(point)
    if covariance is None:
        return {name: Estimate(value, None) for name, value in values.items()}
    errors = np.sqrt(np.diag(covariance_of(function, point, covariance)))
    return {name: Estimate(values[name], e) for name, e in zip(values, errors, strict=True)}
