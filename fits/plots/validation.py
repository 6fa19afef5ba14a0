"""Theory against simulation, in the style of the report."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from fits.agreement import Comparison, rows_at
from fits.calibration import Calibration
from fits.errors import FitError
from fits.plots.style import GREY, INK, legend, prepared, series
from shareability import Curve
from shareability.curve import COLUMNS
from shareability.curve_plots import LABELS, factor

_MODELS = ("law", "paper", "calibrated", "refined")
_SIMULATED: dict[str, Any] = {"color": INK, "markersize": 4.5, "zorder": 3, "label": "simulated"}


class _Curves(NamedTuple):
    simulated: Curve
    models: Mapping[str, Curve]
    synthetic: bool


def plot_validation(result: Any, ax: Axes | None = None, quantity: str = "saved_global") -> Axes:
    """A column of the curve against batch duration: simulated, and by each model with its band.

    `result` is a study, or what `validate`, `compare` or `calibrate` returned.
    """
    return _against(result, ax, "batch_min", _checked(quantity), bands=True)


def plot_saving_by_patience(result: Any, ax: Axes | None = None) -> Axes:
    """Ω(θ): the share of all distance saved, against the delay that batching and bundling force.

    `result` is as for `plot_validation`.
    """
    return _against(result, ax, "patience_min", "saved_global", bands=False)


def plot_residuals(result: Any, ax: Axes | None = None, quantity: str = "saved_global") -> Axes:
    """Each model's value minus the simulated one. `result` is as for `plot_validation`."""
    simulated, models, synthetic = _curves(result)
    unit = "min" if _checked(quantity) == "patience_min" else "points"
    ax = prepared(ax, LABELS["batch_min"], f"Error ({unit})", synthetic)
    ax.axhline(0, color=GREY, linewidth=0.9)
    for name, curve in models.items():
        error = curve[quantity][rows_at(curve, simulated)] - simulated[quantity]
        ax.plot(simulated.batch_min, factor(quantity) * error, **_line(name, len(simulated)))
    legend(ax)
    return ax


def _against(result: Any, ax: Axes | None, x: str, y: str, bands: bool) -> Axes:
    simulated, models, synthetic = _curves(result)
    ax = prepared(ax, LABELS[x], LABELS[y], synthetic)
    ax.plot(simulated[x], factor(y) * simulated[y], "o", **_SIMULATED)
    for name, curve in models.items():
        style = _line(name, len(curve))
        ax.plot(curve[x], factor(y) * curve[y], **style)
        if bands and y in curve.bands:
            low, high = (factor(y) * limit for limit in curve.bands[y])
            ax.fill_between(curve[x], low, high, color=style["color"], alpha=0.15, lw=0)
    ax.set_xlim(left=0)
    if ax.dataLim.y0 > 0:
        ax.set_ylim(bottom=0)
    legend(ax)
    return ax


def _curves(result: Any) -> _Curves:
    synthetic = hasattr(result, "city") and getattr(result.city, "synthetic", False)
    if hasattr(result, "validation"):
        models = {name: model.curve for name, model in result.validation.models.items()}
        return _Curves(result.validation.simulated, models, synthetic)
    if hasattr(result, "comparisons"):
        models = {name: result[name].curve for name in result if name in _MODELS}
        if "calibrated" in models and not result["calibrated"].calibrated:
            models["calibrated on another log"] = models.pop("calibrated")
        return _Curves(result.simulated, models, synthetic)
    one = result.comparison if isinstance(result, Calibration) else result
    if isinstance(one, Comparison) and one.curve and one.simulated:
        return _Curves(one.simulated, {one.label: one.curve}, synthetic)
    raise FitError(
        f"This plot needs a simulation, and got a {type(result).__name__}. Give it "
        "fits.validate(orders) or a study; a curve draws itself with curve.plot()."
    )


def _checked(quantity: str) -> str:
    if quantity not in COLUMNS[1:]:
        raise FitError(f"quantity is {quantity!r}; choose {', '.join(COLUMNS[1:])}.")
    return quantity


def _line(model: str, points: int) -> dict[str, Any]:
    style = series(next((n for n, name in enumerate(_MODELS) if model.startswith(name)), 0))
    label = "calibrated on these points" if model == "calibrated" else model
    return style | {"label": label} | ({"marker": ""} if points > 1 else {})
