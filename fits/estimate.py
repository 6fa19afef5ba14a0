"""A fitted number with its standard error."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass

import numpy as np

from sim.arrays import Floats

STEP = 1e-4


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
    """Central differences, a column a coordinate. Coordinates should be of order 1."""
    steps = STEP * np.eye(len(point))
    return np.column_stack([function(point + h) - function(point - h) for h in steps]) / (2 * STEP)


def propagate(
    function: Callable[[Floats], Mapping[str, float]], point: Floats, covariance: Floats | None
) -> dict[str, Estimate]:
    """The values of `function` at a fitted point, with errors by the delta method."""
    values = function(point)
    if covariance is None:
        return {name: Estimate(value, None) for name, value in values.items()}
    with np.errstate(over="ignore", invalid="ignore"):
        slopes = jacobian(lambda near: np.array(list(function(near).values())), point)
        errors = np.sqrt(np.einsum("ij,jk,ik->i", slopes, covariance, slopes))
    return {name: Estimate(values[name], e) for name, e in zip(values, errors, strict=True)}
