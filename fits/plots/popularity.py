"""How orders are spread over vendors."""

import numpy as np
from matplotlib.axes import Axes

from fits.city import CityFit
from fits.plots.style import GREY, INK, PALE, legend, logarithmic, prepared, series
from fits.popularity.result import PopularityFit
from fits.study.result import Study
from sim.arrays import Floats
from sim.policy import DAY_MIN

_RATE = "Vendor's popularity (orders a day)"


def plot_popularity(result: Study | CityFit, ax: Axes | None = None) -> Axes:
    """How many vendors reach each popularity: as counted, and under each fitted family."""
    fit = result.fit if isinstance(result, Study) else result
    ax = prepared(ax, _RATE, "Vendors at or above it (count)", fit.city.synthetic)
    rates, vendors = np.unique(_active_rates(fit), return_counts=True)
    at_least = np.cumsum(vendors[::-1])[::-1]
    ax.plot(rates * DAY_MIN, at_least, "o", color=INK, markersize=3, zorder=3, label="counted")
    grid = _grid(rates)
    for index, family in enumerate(_families(fit)):
        expected = family.all_vendors * family.prior.ccdf(grid)
        style = series(index, marker="", linewidth=1.5)
        ax.plot(
            grid * DAY_MIN, np.where(expected > 0, expected, np.nan), label=_name(family), **style
        )
    ax.set(xlim=DAY_MIN * grid[[0, -1]], ylim=(0.5, 2 * at_least[0]))
    logarithmic(ax, "xy")
    legend(ax, loc="lower left")
    return ax


def plot_posterior(result: Study | CityFit, ax: Axes | None = None) -> Axes:
    """The popularity of a random order's vendor: as counted, and φ(λ) of the leading family."""
    fit = result.fit if isinstance(result, Study) else result
    ax = prepared(ax, _RATE, "Orders (% for each doubling)", fit.city.synthetic)
    rates = _active_rates(fit)
    doublings = np.ceil(np.log2(rates.max() / rates.min()) + 0.5)
    edges = rates.min() * 2 ** (np.arange(doublings + 1) - 0.5)
    shares = 100 * np.histogram(rates, edges, weights=rates / rates.sum())[0]
    ax.stairs(shares, edges * DAY_MIN, fill=True, color=PALE, label="counted", zorder=2)
    ax.stairs(shares, edges * DAY_MIN, color=GREY, zorder=2)
    if families := _families(fit):
        leading = next((family for family in families if family.success), families[0])
        grid = _grid(rates)
        density = 100 * np.log(2) * grid * leading.prior.posterior(grid)
        style = series(families.index(leading), marker="")
        ax.plot(grid * DAY_MIN, density, label=_name(leading), zorder=3, **style)
    ax.set_xlim(DAY_MIN * edges[0] / 1.2, DAY_MIN * edges[-1] * 1.2)
    ax.set_ylim(0, min(ax.get_ylim()[1], 2 * shares.max()) * 1.1)
    logarithmic(ax, "x")
    legend(ax, loc="upper left")
    return ax


def _active_rates(fit: CityFit) -> Floats:
    return fit.counts.rates[fit.counts.counts > 0]


def _grid(rates: Floats) -> Floats:
    return np.geomspace(rates.min() / 1.5, rates.max() * 2, 300)


def _families(fit: CityFit) -> list[PopularityFit]:
    ranking = fit.popularity
    return [one for one in (*ranking.fits, ranking.ccdf_fit) if one] if ranking else []


def _name(family: PopularityFit) -> str:
    name = "paper's fit" if family.method == "ccdf" else family.family
    return name.replace("_lomax", " Lomax") + ("" if family.success else " (not usable)")
