"""What delay buys."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fits.plots.sources import Studied
from fits.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    VERMILION,
    legend_below,
    nothing_to_show,
    prepared,
    series,
)
from sim.result import Result
from sim.sweeps import Sweep, frontier
from sim.sweeps.rows import Row

_MOST_SIZES = 8
_SAVED = {"mileage": "All km", "co2": "CO2", "fleet": "Fleet", "cost": "Cost"}


def plot_frontier(
    result: Studied | Sweep, ax: Axes | None = None, objective: str | None = None
) -> Axes:
    """Saving against extra mean delay for every policy, and the frontiers with and without bundles.

    The objective is by default the study's, or mileage. Where the study's log records real trips,
    the default shows loaded kilometres, with today's operation as a star.
    """
    study, swept = (None, result) if isinstance(result, Sweep) else (result, result.sweep)
    today = study.today if study and objective is None else None
    if today and (today.saved_delivery is None or today.extra_delay_min is None):
        today = None
    objective = objective or (study.answer.objective if study else "mileage")
    front = frontier(swept, objective, max_p95=study.answer.max_p95 if study else None)
    column, noun = (front.saving_column, _SAVED[objective])
    if today:
        column, noun = "saved_delivery", "Delivery km"
    labels = ("Mean delay beyond the baseline's (min)", f"{noun} saved (%)")
    axes = prepared(ax, *labels, swept.synthetic)

    def draw(rows: Sequence[Row], label: str, **style: Any) -> None:
        # A run that left orders undelivered has no saving.
        if rows := [row for row in rows if row[column] is not None]:
            savings = [100 * row[column] for row in rows]
            axes.plot([row["extra_delay_min"] for row in rows], savings, label=label, **style)

    beaten = [row for row in swept.distinct_rows() if row["eligible"]]
    draw(front.bundled, "with bundling", drawstyle="steps-post", zorder=3, **series(0))
    draw(front.unbundled, "slack alone, k = 1", drawstyle="steps-post", zorder=3, **series(1))
    draw(beaten, "other policies", linestyle="", marker=".", color=GREY, alpha=0.6)
    if today:
        point = {"extra_delay_min": today.extra_delay_min, column: today.saved_delivery}
        draw([point], "today", linestyle="", marker="*", markersize=13, color=GREEN, zorder=5)
    if beaten:
        # A spawned fleet can be many times the others, and would dwarf them.
        axes.set_ylim(axes.get_ylim())
    draw(front.excluded, "ruled out", linestyle="", marker="x", markersize=5, color=VERMILION)
    if study:
        axes.axvline(study.answer.budget, color=GREY, linewidth=1, linestyle=":")
        ring = {"marker": "o", "markersize": 12, "fillstyle": "none", "color": INK, "zorder": 4}
        draw([study.answer.row] if study.answer.row else [], "the answer", linestyle="", **ring)
    legend_below(axes, 3)
    return axes


def plot_bundle_size_effect(result: Studied, ax: Axes | None = None) -> Axes:
    """Distance saved against patience, for each largest bundle size k."""
    return _family(result, ax, result.by_bundle_size, "max_bundle", lambda size: f"k = {size}")


def plot_density_effect(result: Studied, ax: Axes | None = None) -> Axes:
    """Distance saved against patience, for random shares of the orders."""
    return _family(result, ax, result.by_density, "density", lambda d: f"{100 * d:g}% kept")


def plot_bundle_sizes(result: Studied | Result, ax: Axes | None = None) -> Axes:
    """The share of orders on trips of each size, in a simulation or a study's featured policy."""
    if isinstance(result, Result):
        trips, synthetic = result.totals.bundle_sizes, result.orders.synthetic
    else:
        trips, synthetic = tuple(result.bundle_sizes), result.city.synthetic
    ax = prepared(ax, "Bundle size (orders on the trip)", "Orders (%)", synthetic)
    # Under rolling dispatch, a trip that picks up between drop-offs can go on for long.
    every = np.arange(1, len(trips) + 1)
    sizes = every[:_MOST_SIZES]
    orders = np.bincount(np.minimum(every, _MOST_SIZES) - 1, every * np.array(trips))
    bars = ax.bar(sizes, 100 * orders / orders.sum(), width=0.65, color=BLUE)
    ax.bar_label(bars, fmt="%.1f", padding=2, fontsize="small")
    ax.set_xticks(sizes, [f"{n}{'+' * int(n == _MOST_SIZES < len(trips))}" for n in sizes])
    ax.margins(y=0.1)
    ax.grid(visible=False, axis="x")
    return ax


def _family(
    result: Studied, ax: Axes | None, rows: Sequence[Row], key: str, label: Callable[[Any], str]
) -> Axes:
    ax = prepared(ax, "Patience θ (min)", "All km saved (%)", result.city.synthetic)
    sound = [row for row in rows if row["eligible"] and row["saved_mileage"] is not None]
    if not sound:
        return nothing_to_show(ax, "No run gives a saving that can be trusted")
    for index, value in enumerate(sorted({row[key] for row in sound}, reverse=True)):
        line = sorted((r for r in sound if r[key] == value), key=lambda r: r["patience_min"])
        savings = [100 * row["saved_mileage"] for row in line]
        ax.plot([row["patience_min"] for row in line], savings, label=label(value), **series(index))
    ax.set_xlim(left=0)
    if ax.dataLim.y0 > 0:
        ax.set_ylim(bottom=0)
    legend_below(ax, 2)
    return ax
