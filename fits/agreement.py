"""How closely a model's curve follows a simulated one."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import PchipInterpolator

from fits.errors import FitError
from shareability import display
from shareability.curve import SHARES, TOTALS, Curve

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


@dataclass(frozen=True, repr=False)
class Comparison(display.Shown):
    """A model against a simulation.

    Attributes:
        calibrated: Whether the model was fitted to these same simulated values.
        shares: For each share, at equal batch durations. Under rolling dispatch, at equal patience.
        patience: For θ(Δ); its error is in minutes. Under rolling dispatch it has no points.
        saving_by_patience: For Ω(θ), at those simulated patiences that the model's curve spans.
        curve, simulated: What was compared; None if the comparison was read from a file.
    """

    calibrated: bool
    shares: Mapping[str, Agreement]
    patience: Agreement
    saving_by_patience: Agreement
    curve: Curve | None = field(default=None, compare=False)
    simulated: Curve | None = field(default=None, compare=False)

    def summary(self) -> str:
        """A table of each quantity's R² and largest error."""
        return display.printable(f"{self._caption()}\n{display.text_table(self._cells())}")

    __repr__ = summary

    def _view(self) -> display.View:
        return display.View(self._cells(), self._caption())

    @property
    def label(self) -> str:
        """What a legend calls the model."""
        return "calibrated" if self.calibrated else "model"

    @property
    def scores(self) -> dict[str, Agreement]:
        """Every agreement by name, with the day's totals that both curves have."""
        scores = dict(self.shares)
        if self.patience.points:
            scores |= {"patience_min": self.patience, "saving_by_patience": self.saving_by_patience}
        if (model := self.curve) and (simulated := self.simulated):
            rows = rows_at(model, simulated)
            for name in TOTALS:
                if name in model.columns and name in simulated.columns:
                    scores[name] = Agreement.between(model[name][rows], simulated[name])
        return scores

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each of `scores`. An error is in its quantity's unit, or a fraction."""
        return [
            {"quantity": name, **asdict(score), "calibrated": self.calibrated}
            for name, score in self.scores.items()
        ]

    def to_frame(self) -> Any:
        """`rows` as a pandas frame: `quantity`, `r2`, `max_error`, `points` and `calibrated`."""
        return display.frame(self.rows()).astype({"r2": float, "max_error": float})

    def plot(self, ax: Any = None, y: str = "saved_global", x: str = "batch_min") -> Any:
        """Draw the simulated points and the model with its band, and return the matplotlib axes.

        Rolling dispatch has no batches, and is drawn against patience.
        """
        return draw({self.label: self}, ax, y, x)

    def _texts(self, quantity: str) -> tuple[str, str]:
        """A quantity's R² and largest error as text; empty where it has none."""
        r2, error, _ = asdict(self.scores.get(quantity, Agreement(None, None, 0))).values()
        if error is None:
            return "", ""
        text = f"{error:.2f}" if quantity == "patience_min" else f"{100 * error:.1f}"
        text = f"{error:,.0f}" if quantity in TOTALS else text
        return "" if r2 is None else f"{r2:z.3f}", text

    def _cells(self) -> dict[str, list[str]]:
        r2, errors = zip(*map(self._texts, self.scores), strict=True)
        return {"quantity": list(self.scores), "R²": list(r2), "largest error": list(errors)}

    def _caption(self) -> str:
        seen = "Calibrated" if self.calibrated else "Not calibrated"
        return f"{seen} on these values. Errors of shares are in points; a flat line has R² 0."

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
        patience, saving = (Agreement(**values[key]) for key in ("patience", "saving_by_patience"))
        shares = {
            name: Agreement(r2, values["max_error"][name], patience.points or saving.points)
            for name, r2 in values["r2"].items()
        }
        return cls(values["calibrated"], shares, patience, saving)


def compare(model: Curve, simulated: Curve, calibrated: bool | None = None) -> Comparison:
    """Score `model` against `simulated`.

    The model must hold every simulated batch duration. It may hold more, which sharpens and widens
    the interpolation that Ω(θ) is read from. `calibrated` says whether the model was fitted to
    these values; by default, whether its curve is of a calibrated city.
    """
    if not isinstance(model, Curve) or not isinstance(simulated, Curve):
        raise FitError(
            "Give two curves, from City.predict and fits.simulate_curve. To go from a log to its "
            "scores in one call, use fits.validate(orders)."
        )
    if model.orders_per_day is not None and (
        np.ptp(model.orders_per_day) or len(set(model.city or ())) > 1
    ):
        raise FitError("The curve holds several volumes or cities; compare one at a time.")
    if _axis(model) != _axis(simulated):
        raise FitError(
            "One curve is of batches, and the other of rolling dispatch. To score the law of "
            "rolling dispatch, use fits.validate(orders, dispatch='rolling')."
        )
    if calibrated is None:
        calibrated = model.calibrated
    rows = rows_at(model, simulated)

    def agreement(column: str) -> Agreement:
        return Agreement.between(getattr(model, column)[rows], getattr(simulated, column))

    return Comparison(
        calibrated=calibrated,
        shares={name: agreement(name) for name in SHARES if name in simulated},
        patience=agreement("patience_min") if "batch_min" in model else Agreement(None, None, 0),
        saving_by_patience=_saving_by_patience(model, simulated),
        curve=model,
        simulated=simulated,
    )


def draw(
    comparisons: Mapping[str, Comparison], ax: Any, y: str, x: str, synthetic: bool = False
) -> Any:
    """The simulated points, and a line for each model that has the column `y`."""
    simulated = next(iter(comparisons.values())).simulated
    if simulated is None:
        raise FitError("This comparison holds scores alone; plot one from fits.compare.")
    x = _axis(simulated) if x == "batch_min" else x
    label = "simulated" + ", synthetic orders" * synthetic
    ax = simulated.plot(ax, y, x, label=label, color="black", marker="o", linestyle="", zorder=3)
    by_patience = (x, y) == ("patience_min", "saved_global")
    scored = y if x == _axis(simulated) else "saving_by_patience" if by_patience else ""
    for index, (name, one) in enumerate(comparisons.items()):
        if one.curve is None or y not in one.curve.columns or np.ptp(one.curve[x]) == 0 < index:
            continue
        style: dict[str, Any] = {"linestyle": ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)))[index % 4]}
        if name == "no model":
            style = {"color": "grey", "linestyle": ":"}
        r2 = one._texts(scored)[0]
        one.curve.plot(ax, y, x, label=f"{name}: R² {r2}" if r2 else name, **style)
    return ax


def _axis(curve: Curve) -> str:
    """The column that says at which points a curve was asked for."""
    return "batch_min" if "batch_min" in curve else "patience_min"


def rows_at(model: Curve, simulated: Curve) -> NDArray[np.intp]:
    """The model's row at each simulated batch duration, or else at each simulated patience."""
    axis = _axis(simulated)
    same = np.isclose(simulated[axis][:, None], model[axis], rtol=1e-9, atol=0)
    if len(missing := simulated[axis][~same.any(axis=1)]):
        keyword = axis.removesuffix("_min")
        raise FitError(
            f"The model's curve has no {keyword}{' duration' * (keyword == 'batch')} of "
            f"{missing[0]:g} min; predict it with {keyword}=simulated.{axis}."
        )
    return same.argmax(axis=1)


def _saving_by_patience(model: Curve, simulated: Curve) -> Agreement:
    # Where several batch durations force the same delay, Ω(θ) is that of the longest.
    longest_first = np.argsort(-model[_axis(model)])
    patience, first = np.unique(model.patience_min[longest_first], return_index=True)
    if len(patience) < 2:
        return Agreement(None, None, 0)
    spanned = (simulated.patience_min >= patience[0]) & (simulated.patience_min <= patience[-1])
    saving = PchipInterpolator(patience, model.saved_global[longest_first[first]])
    return Agreement.between(
        saving(simulated.patience_min[spanned]), simulated.saved_global[spanned]
    )
