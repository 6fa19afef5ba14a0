"""Where customers are."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator, NullFormatter

from fits.plots.sources import Studied
from fits.plots.style import GREY, legend, nothing_to_show, prepared, series

_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


def plot_demand(result: Studied, ax: Axes | None = None) -> Axes:
    """Deliveries in square cells. A cell with under five addresses is left blank."""
    demand = result.demand
    ax = prepared(ax, "East of the centre (km)", "North (km)", result.city.synthetic)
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


def plot_clustering(result: Studied, ax: Axes | None = None) -> Axes:
    """The clustering coefficient of the busiest vendors' customers, and of uniform customers."""
    found = result.clustering
    labels = ("Connection radius (km)", "Clustering coefficient (0 to 1)")
    ax = prepared(ax, *labels, result.city.synthetic)
    for index, vendor in enumerate(found.vendors):
        ax.plot(
            found.radii_km,
            np.array(vendor.coefficients, dtype=float),
            color=GREY,
            alpha=0.45,
            linewidth=0.8,
            label=None if index else "each of the busiest vendors",
        )
    ax.plot(found.radii_km, np.array(found.mean, dtype=float), label="their mean", **series(0))
    ax.plot(found.radii_km, found.uniform, label="uniform in a disc", **series(1))
    ax.set(xlim=(0, None), ylim=(0, 1.03))
    legend(ax, loc="lower right")
    return ax
