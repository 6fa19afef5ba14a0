"""The look that all figures share. Series differ in line or marker as well as in colour."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
INK, GREY, PALE = "#1b232b", "#77818b", "#e4e8ec"
SIZE_IN = (4.8, 3.5)

_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY)
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vP"


def series(index: int, **changes: Any) -> dict[str, Any]:
    """Keywords for the `index`th line of a plot."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4,
        "linewidth": 1.8,
        **changes,
    }


def prepared(ax: Axes | None, xlabel: str, ylabel: str, synthetic: bool = False) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=SIZE_IN, layout="constrained")[1]
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.grid(color=PALE, linewidth=0.8)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.tick_params(which="both", color=GREY)
    if synthetic:
        ax.set_title("Synthetic orders", loc="right", fontsize="small", color=GREY)
    return ax


def legend(ax: Axes, **placement: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", frameon=False, **placement)


def legend_below(ax: Axes, columns: int) -> None:
    """For plots whose lines leave no corner free."""
    spacing = {"columnspacing": 1, "handletextpad": 0.4}
    legend(ax, ncols=columns, loc="upper center", bbox_to_anchor=(0.45, -0.2), **spacing)


def logarithmic(ax: Axes, which: str) -> None:
    """Log scales on the axes named in `which`, labelled 0.1, 1, 10 rather than in powers."""
    for name in which:
        getattr(ax, f"set_{name}scale")("log")
        axis = getattr(ax, f"{name}axis")
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1,) if high > 30 * low else (1, 2, 5)))
        axis.set_major_formatter(FuncFormatter(lambda value, _position: f"{value:,g}"))
        axis.set_minor_formatter(NullFormatter())


def nothing_to_show(ax: Axes, reason: str) -> Axes:
    ax.text(0.5, 0.5, reason, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set(xticks=[], yticks=[])
    return ax
