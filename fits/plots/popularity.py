"""How orders are spread over vendors, in the style of the report."""

from matplotlib.axes import Axes

from fits.city import CityFit
from fits.plots.sources import Studied
from fits.plots.style import legend, logarithmic, prepared, series
from fits.popularity import PopularityFit, Ranking, drawing
from fits.popularity.counts import OrderCounts
from shareability.priors.drawing import POSTERIOR_LABEL, RATE_LABEL

Fitted = Studied | CityFit | Ranking | PopularityFit


def plot_popularity(result: Fitted, ax: Axes | None = None) -> Axes:
    """How many vendors reach each popularity: as counted, and under each fitted family."""
    counts, families, synthetic = _parts(result)
    ax = prepared(ax, RATE_LABEL, drawing.VENDORS_LABEL, synthetic)
    drawing.counted_vendors(ax, counts)
    for index, fit in enumerate(families):
        style = series(index, marker="", linewidth=1.5)
        drawing.fitted_vendors(ax, counts, fit.prior, [], label=fit.label, **style)
    logarithmic(ax, "xy")
    legend(ax, loc="lower left")
    return ax


def plot_posterior(result: Fitted, ax: Axes | None = None) -> Axes:
    """The popularity of a random order's vendor: as counted, and φ(λ) of the leading family."""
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


def _parts(result: Fitted) -> tuple[OrderCounts, list[PopularityFit], bool]:
    """The counts, the fits to them, and whether the orders are known to be synthetic."""
    if isinstance(result, PopularityFit):
        return result.checked_evidence.data, [result], False
    if isinstance(result, Ranking):
        return result[0].checked_evidence.data, _families(result), False
    fit = result if isinstance(result, CityFit) else result.fit
    return fit.counts, _families(fit.popularity), fit.city.synthetic


def _families(ranking: Ranking | None) -> list[PopularityFit]:
    return [fit for fit in (*ranking, ranking.ccdf_fit) if fit] if ranking else []
