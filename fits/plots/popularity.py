"""How orders are spread over vendors, in the style of the report."""

from typing import Any

from matplotlib.axes import Axes

from fits.city import CityFit
from fits.city import fit as fit_source
from fits.errors import FitError
from fits.plots.style import legend, logarithmic, prepared, series
from fits.popularity import PopularityFit, Ranking, drawing
from fits.popularity.counts import OrderCounts
from shareability import City
from shareability.priors.drawing import POSTERIOR_LABEL, RATE_LABEL


def plot_popularity(result: Any, ax: Axes | None = None) -> Axes:
    """How many vendors reach each popularity: as counted, and under each fitted family.

    `result` is a study, what `fit` or `fit_popularity` returned, or anything that `fit` takes.
    """
    counts, families, synthetic = _parts(result)
    ax = prepared(ax, RATE_LABEL, drawing.VENDORS_LABEL, synthetic)
    drawing.counted_vendors(ax, counts)
    for index, fit in enumerate(families):
        style = series(index, marker="", linewidth=1.5)
        drawing.fitted_vendors(ax, counts, fit.prior, [], label=fit.label, **style)
    logarithmic(ax, "xy")
    legend(ax, loc="lower left")
    return ax


def plot_posterior(result: Any, ax: Axes | None = None) -> Axes:
    """The popularity of a random order's vendor: as counted, and φ(λ) of the leading family.

    `result` is as for `plot_popularity`.
    """
    counts, families, synthetic = _parts(result)
    ax = prepared(ax, RATE_LABEL, POSTERIOR_LABEL, synthetic)
    drawing.counted_orders(ax, counts)
    if families:
        fit = next((fit for fit in families if fit.success), families[0])
        style = series(families.index(fit), marker="")
        drawing.fitted_orders(ax, counts, fit.prior, [], label=fit.label, **style)
    logarithmic(ax, "x")
    legend(ax, loc="upper left")
    return ax


def _parts(result: Any) -> tuple[OrderCounts, list[PopularityFit], bool]:
    """The counts, the fits to them, and whether the orders are known to be synthetic."""
    if isinstance(result, PopularityFit):
        return result.checked_evidence.data, [result], False
    if isinstance(result, Ranking):
        return result[0].checked_evidence.data, _families(result), False
    if isinstance(result, City):
        raise FitError(
            "A city keeps no counts. Give fits.fit(orders), or draw its distribution alone with "
            "city.popularity.plot()."
        )
    fit = getattr(result, "fit", result)
    fit = fit if isinstance(fit, CityFit) else fit_source(result, profile=False)
    return fit.counts, _families(fit.popularity), fit.city.synthetic


def _families(ranking: Ranking | None) -> list[PopularityFit]:
    return [fit for fit in (*ranking, ranking.ccdf_fit) if fit] if ranking else []
