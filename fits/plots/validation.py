"""Theory against simulation."""

from typing import Any

from matplotlib.axes import Axes

from fits.errors import FitError
from fits.plots.sources import Studied
from fits.plots.style import GREY, INK, legend, prepared, series

# The label, the factor from the library's unit, and the unit of a difference.
_QUANTITIES = {
    "shareable": ("Shareable orders (%)", 100, "points"),
    "bundled": ("Bundled orders (%)", 100, "points"),
    "saved_delivery": ("Delivery km saved (%)", 100, "points"),
    "saved_global": ("All km saved (%)", 100, "points"),
    "patience_min": ("Patience θ (min)", 1, "min"),
}
_MODELS = ("refined", "paper", "calibrated")
_BATCH = "Batch duration Δ (min)"
_SIMULATED: dict[str, Any] = {"color": INK, "markersize": 4.5, "zorder": 3, "label": "simulated"}


def plot_validation(
    result: Studied, ax: Axes | None = None, quantity: str = "saved_global"
) -> Axes:
    """A column of the curve against batch duration: simulated, and by each model with its band."""
    label, factor, _ = _described(quantity)
    ax = prepared(ax, _BATCH, label, result.city.synthetic)
    simulated = result.validation.simulated
    ax.plot(simulated.batch_min, factor * getattr(simulated, quantity), "o", **_SIMULATED)
    for name, model in result.validation.models.items():
        curve, style = model.curve, _line(name, len(simulated))
        ax.plot(curve.batch_min, factor * getattr(curve, quantity), **style)
        if quantity in curve.bands:
            low, high = (factor * limit for limit in curve.bands[quantity])
            ax.fill_between(curve.batch_min, low, high, color=style["color"], alpha=0.15, lw=0)
    _from_zero(ax)
    legend(ax)
    return ax


def plot_residuals(result: Studied, ax: Axes | None = None, quantity: str = "saved_global") -> Axes:
    """Each model's value minus the simulated one."""
    _, factor, unit = _described(quantity)
    ax = prepared(ax, _BATCH, f"Error ({unit})", result.city.synthetic)
    simulated = result.validation.simulated
    ax.axhline(0, color=GREY, linewidth=0.9)
    for name, model in result.validation.models.items():
        error = getattr(model.curve, quantity) - getattr(simulated, quantity)
        ax.plot(simulated.batch_min, factor * error, **_line(name, len(simulated)))
    legend(ax)
    return ax


def plot_saving_by_patience(result: Studied, ax: Axes | None = None) -> Axes:
    """Ω(θ): the share of all distance saved, against the delay that batching and bundling force."""
    labels = (_QUANTITIES[name][0] for name in ("patience_min", "saved_global"))
    ax = prepared(ax, next(labels), next(labels), result.city.synthetic)
    simulated = result.validation.simulated
    ax.plot(simulated.patience_min, 100 * simulated.saved_global, "o", **_SIMULATED)
    for name, model in result.validation.models.items():
        curve = model.curve
        ax.plot(curve.patience_min, 100 * curve.saved_global, **_line(name, len(curve)))
    _from_zero(ax)
    legend(ax)
    return ax


def _described(quantity: str) -> tuple[str, int, str]:
    if quantity not in _QUANTITIES:
        raise FitError(f"quantity is {quantity!r}; choose {', '.join(_QUANTITIES)}.")
    return _QUANTITIES[quantity]


def _line(model: str, points: int) -> dict[str, Any]:
    style = series(_MODELS.index(model))
    label = "calibrated on these points" if model == "calibrated" else model
    return style | {"label": label} | ({"marker": ""} if points > 1 else {})


def _from_zero(ax: Axes) -> None:
    ax.set_xlim(left=0)
    if ax.dataLim.y0 > 0:
        ax.set_ylim(bottom=0)
