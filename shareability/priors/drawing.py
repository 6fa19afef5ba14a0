"""The axes and scales on which popularity is drawn, in orders a day."""

from typing import Any

import numpy as np
import scipy

from shareability import display
from shareability.curve import Floats

PER_DAY = 1440
PER_DOUBLING = 100 * np.log(2)  # turns λφ(λ) into percent of the orders for each doubling of λ
RATE_LABEL = "Vendor's popularity (orders a day)"
POSTERIOR_LABEL = "Orders (% for each doubling)"


def axes(ax: Any, ylabel: str, yscale: str = "linear") -> Any:
    """Axes with popularity on a log scale."""
    return display.axes(ax, RATE_LABEL, ylabel, xscale="log", yscale=yscale)


def grid(rates: Floats, weights: Floats) -> Floats:
    """Rates that span nearly all the orders of a quadrature rule."""
    order = np.argsort(rates)
    ends = rates[order][np.searchsorted(np.cumsum(weights[order]), [0.001, 0.999])]
    return np.geomspace(ends[0] / 1.5, min(ends[1], 1e6 * ends[0]) * 1.5, 400)


def doublings(rates: Floats, orders: Floats) -> tuple[Floats, Floats]:
    """Percent of the orders in each doubling of the rate, and the edges in orders a day."""
    count = np.ceil(np.log2(rates.max() / rates.min()) + 0.5)
    edges = rates.min() * 2 ** (np.arange(count + 1) - 0.5)
    return 100 * np.histogram(rates, edges, weights=orders / orders.sum())[0], edges * PER_DAY


def chance_band(values: Floats, shares: Floats, vendors: float) -> list[Floats]:
    """The 95% range of `values`, each in proportion to a count that expects a share of vendors."""
    trials, shares = round(vendors), np.clip(shares, 1e-300, 1)
    return [
        values * n / (trials * shares) for n in scipy.stats.binom.interval(0.95, trials, shares)
    ]
