"""Where customers are."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator, NullFormatter

from fits.clustering import Clustering, customer_clustering
from fits.demand import DemandMap
from fits.plots.style import legend, nothing_to_show, prepared, series
from sim.orders import Orders, as_orders

_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


def plot_demand(result: Any, ax: Axes | None = None) -> Axes:
    """Deliveries in square cells. A cell with under five addresses is left blank.

    `result` is a study, or orders: `Orders`, a path or a data frame.
    """
    demand, synthetic = _part(result, "demand", DemandMap.of)
    ax = prepared(ax, "East of the centre (km)", "North (km)", synthetic)
    if not len(demand.cells):
        return nothing_to_show(ax, "Too few addresses to map\nwithout showing single customers")
    low, high = demand.orders_per_day.min(), demand.orders_per_day.max()
    cells = PolyCollection(
        list((demand.cells[:, None] + _CORNERS) * demand.cell_km),
        array=demand.orders_per_day,
        cmap="viridis_r",
        norm=LogNorm(low, max(high, 3 * low)),
        edgecolors="face",
        linewidths=0.2,
    )
    ax.add_collection(cells)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    bar = ax.figure.colorbar(
        cells,
        ax=ax,
        label=f"Orders a day in a {demand.cell_km:g} km cell",
        format="%g",
        ticks=LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)),
    )
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    return ax


def plot_clustering(result: Any, ax: Axes | None = None) -> Axes:
    """The clustering coefficient of the busiest vendors' customers, and of uniform customers.

    `result` is a study, what `customer_clustering` returned, or orders.
    """
    if isinstance(result, Clustering):
        found, synthetic = result, False
    else:
        found, synthetic = _part(result, "clustering", customer_clustering)
    ax = found.plot(prepared(ax, "", "", synthetic))
    for index, line in enumerate(ax.lines[-2:]):
        line.set(**series(index))
    legend(ax, loc="lower right")
    return ax


def _part(result: Any, name: str, measure: Callable[[Orders], Any]) -> tuple[Any, bool]:
    """A part of a study, or the same measured on orders; and whether those are synthetic."""
    if hasattr(result, "validation") and not hasattr(result, "columns"):
        return getattr(result, name), result.city.synthetic
    orders = as_orders(result)
    return measure(orders), orders.synthetic
