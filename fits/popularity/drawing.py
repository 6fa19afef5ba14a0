"""Fitted popularity beside the counts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fits.popularity.counts import OrderCounts
from fits.popularity.evidence import band
from fits.popularity.likelihood import CountLikelihood
from shareability import display
from shareability.priors import drawing
from shareability.priors.drawing import PER_DAY
from shareability.priors.prior import Prior, quietly
from sim.arrays import Floats

VENDORS_LABEL = "Vendors at or above it (count)"
_INK, _GREY, _PALE = "#1b232b", "#77818b", "#e4e8ec"


def counted_vendors(ax: Any, data: OrderCounts) -> None:
    """How many vendors reach each popularity. It sets the limits of both axes."""
    rates, vendors = np.unique(_active_rates(data), return_counts=True)
    at_least = np.cumsum(vendors[::-1])[::-1]
    ax.plot(rates * PER_DAY, at_least, "o", color=_INK, markersize=3, zorder=3, label="counted")
    ax.set(xlim=PER_DAY * _grid(data)[[0, -1]], ylim=(0.5, 2 * at_least[0]))


def counted_orders(ax: Any, data: OrderCounts) -> None:
    """The share of orders in each doubling of popularity. It sets the limits of both axes."""
    rates = _active_rates(data)
    shares, edges = drawing.doublings(rates, rates)
    ax.stairs(shares, edges, fill=True, color=_PALE, label="counted", zorder=0.8)
    ax.stairs(shares, edges, color=_GREY, zorder=0.8)
    ax.set(xlim=(edges[0] / 1.2, edges[-1] * 1.2), ylim=(0, 1.7 * shares.max()))


def fitted_vendors(
    ax: Any, data: OrderCounts, prior: Prior, plausible: list[Prior], **style: Any
) -> None:
    """The same as `counted_vendors` under a prior, with the band of the plausible ones."""
    likelihood, grid = CountLikelihood.of(data), _grid(data)

    def vendors(one: Prior) -> Floats:
        return np.maximum(likelihood.all_vendors(likelihood.of_prior(one)) * one.ccdf(grid), 1e-9)

    _line(ax, grid, vendors, prior, plausible, style)


def fitted_orders(
    ax: Any, data: OrderCounts, prior: Prior, plausible: list[Prior], **style: Any
) -> None:
    """The same as `counted_orders` under a prior, with the band of the plausible ones."""
    grid = _grid(data)
    scale = drawing.PER_DOUBLING * grid
    _line(ax, grid, lambda one: scale * one.posterior(grid), prior, plausible, style)


def legend(ax: Any) -> None:
    """Name each line once, since several fits may be drawn over the same counts."""
    handles, labels = ax.get_legend_handles_labels()
    named = dict(zip(labels, handles, strict=True))
    ax.legend(named.values(), named.keys(), fontsize="small", frameon=False)


@quietly
def _line(
    ax: Any,
    grid: Floats,
    height: Callable[[Prior], Floats],
    prior: Prior,
    plausible: list[Prior],
    style: dict[str, Any],
) -> None:
    others = [height(one) for one in plausible]
    display.line(ax, grid * PER_DAY, height(prior), band(others) if others else None, **style)


def _active_rates(data: OrderCounts) -> Floats:
    return data.rates[data.counts > 0]


def _grid(data: OrderCounts) -> Floats:
    rates = _active_rates(data)
    return np.geomspace(rates.min() / 1.5, rates.max() * 2, 300)
