"""How closely a model's curve follows a simulated one."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import PchipInterpolator

from fits.errors import FitError
from shareability.curve import SHARES, Curve

ROUNDING = 1e-12  # values that differ by less count as constant


@dataclass(frozen=True)
class Agreement:
    """R² = 1 − SS_res/SS_tot and the largest absolute error, over `points` simulated values.

    R² is None where the simulated values do not vary, and both are None with no points.
    """

    r2: float | None
    max_error: float | None
    points: int

    @classmethod
    def between(cls, predicted: ArrayLike, simulated: ArrayLike) -> Self:
        truth = np.asarray(simulated, dtype=float)
        error = np.asarray(predicted, dtype=float) - truth
        if not np.isfinite(error).all():
            raise FitError("A curve holds NaN or infinite values; compare finite curves only.")
        if not len(truth):
            return cls(None, None, 0)
        spread = np.sum((truth - truth.mean()) ** 2)
        r2 = float(1 - np.sum(error**2) / spread) if np.ptp(truth) > ROUNDING else None
        return cls(r2, float(np.abs(error).max()), len(truth))


@dataclass(frozen=True)
class Comparison:
    """A model against a simulation.

    Attributes:
        calibrated: Whether the model was fitted to these same simulated values.
        shares: For each share, at equal batch durations.
        patience: For θ(Δ); its error is in minutes.
        saving_by_patience: For Ω(θ), at those simulated patiences that the model's curve spans.
    """

    calibrated: bool
    shares: Mapping[str, Agreement]
    patience: Agreement
    saving_by_patience: Agreement

    @property
    def r2(self) -> dict[str, float | None]:
        return {name: share.r2 for name, share in self.shares.items()}

    @property
    def max_error(self) -> dict[str, float | None]:
        return {name: share.max_error for name, share in self.shares.items()}

    def to_dict(self) -> dict[str, Any]:
        return {
            "calibrated": self.calibrated,
            "r2": self.r2,
            "max_error": self.max_error,
            "patience": asdict(self.patience),
            "saving_by_patience": asdict(self.saving_by_patience),
        }

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        patience = Agreement(**values["patience"])
        shares = {
            name: Agreement(values["r2"][name], values["max_error"][name], patience.points)
            for name in SHARES
        }
        saving = Agreement(**values["saving_by_patience"])
        return cls(values["calibrated"], shares, patience, saving)


def compare(model: Curve, simulated: Curve, calibrated: bool) -> Comparison:
    """Score `model` against `simulated`.

    The model must hold every simulated batch duration. It may hold more, which sharpens and widens
    the interpolation that Ω(θ) is read from.
    """
    rows = _rows_at(model, simulated)

    def agreement(column: str) -> Agreement:
        return Agreement.between(getattr(model, column)[rows], getattr(simulated, column))

    return Comparison(
        calibrated=calibrated,
        shares={name: agreement(name) for name in SHARES},
        patience=agreement("patience_min"),
        saving_by_patience=_saving_by_patience(model, simulated),
    )


def _rows_at(model: Curve, simulated: Curve) -> NDArray[np.intp]:
    same = np.isclose(simulated.batch_min[:, None], model.batch_min, rtol=1e-9, atol=0)
    if len(missing := simulated.batch_min[~same.any(axis=1)]):
        raise FitError(
            f"The model's curve has no batch duration of {missing[0]:g} min; "
            "predict it with batch=simulated.batch_min."
        )
    return same.argmax(axis=1)


def _saving_by_patience(model: Curve, simulated: Curve) -> Agreement:
    # Where several batch durations force the same delay, Ω(θ) is that of the longest.
    longest_first = np.argsort(-model.batch_min)
    patience, first = np.unique(model.patience_min[longest_first], return_index=True)
    if len(patience) < 2:
        return Agreement(None, None, 0)
    spanned = (simulated.patience_min >= patience[0]) & (simulated.patience_min <= patience[-1])
    saving = PchipInterpolator(patience, model.saved_global[longest_first[first]])
    return Agreement.between(
        saving(simulated.patience_min[spanned]), simulated.saved_global[spanned]
    )
