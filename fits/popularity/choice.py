"""Which prior stands for a city.

The likelihood counts each vendor once, but a prediction counts each order once, so it hangs on the
busiest few. A family can win on AIC and still miss them. A prior is therefore also checked on what
the theory uses it for: the chance that an order has another from its vendor within a few minutes.
"""

import numpy as np

from fits.errors import FitError
from fits.popularity.counts import OrderCounts
from fits.popularity.families import FAMILIES
from fits.popularity.family import Family
from fits.popularity.ranking import MIN_VENDORS, Ranking, rank_families
from shareability.priors.empirical import Empirical
from shareability.priors.prior import Prior

CHOICES = (*FAMILIES, Empirical.family)
WINDOWS_MIN = np.array([0.5, 1.0, 2.0, 5.0, 10.0, 20.0])
TOLERANCE = 0.01


@np.errstate(under="ignore")
def shareable_error(prior: Prior, data: OrderCounts) -> float:
    """The prior's largest error in that chance, over the windows, at steady rates.

    For a Poisson count n over T, n(1 − t/T)^(n−1) is unbiased for λT·exp(−λt): it needs no prior.
    """
    windows = np.minimum(WINDOWS_MIN, data.exposure_min / 2)[:, None]
    counts = data.counts[data.counts > 0]
    alone = (1 - windows / data.exposure_min) ** (counts - 1) @ counts / counts.sum()
    rates, weights = prior.quadrature()
    return float(np.abs(np.exp(-windows * rates) @ weights - alone).max())


def choose_prior(
    data: OrderCounts, ranking: Ranking | None, family: str | Family | None = None
) -> tuple[Prior, list[str]]:
    """The prior of `family`, or else the best one for predictions, with notes that say why."""
    if family is None:
        prior, notes = _best(data, ranking)
    else:
        prior, notes = _named(data, ranking, family)
    if (error := shareable_error(prior, data)) > TOLERANCE:
        notes.append(
            f"This popularity misses the share of orders that have another from their vendor "
            f"within minutes by up to {100 * error:.1f} points, and predictions will miss likewise."
        )
    return prior, notes


def _own_rates(data: OrderCounts) -> Empirical:
    return Empirical(data.rates)


def _best(data: OrderCounts, ranking: Ranking | None) -> tuple[Prior, list[str]]:
    own = _own_rates(data)
    if ranking is None:
        reason = f"under {MIN_VENDORS} vendors are too few to fit a family"
    elif (best := ranking.best) is None:
        reason = "no family's fit succeeded"
    # Over a very short time, counts are such noisy rates that a poor family is still nearer.
    elif (error := shareable_error(best.prior, data)) > max(TOLERANCE, shareable_error(own, data)):
        reason = (
            f"the best family, {best.family}, misses the share of orders that have another from "
            f"their vendor within minutes by {100 * error:.1f} points"
        )
    else:
        return best.prior, [f"Popularity is {best.family}, the successful fit of lowest AIC."]
    return own, [f"Popularity is each vendor's own rate: {reason}."]


def _named(
    data: OrderCounts, ranking: Ranking | None, family: str | Family
) -> tuple[Prior, list[str]]:
    if isinstance(family, Family):
        ranking, family = rank_families(data, family), family.name
    elif family not in CHOICES:
        raise FitError(f"family is {family!r}; choose one of {', '.join(CHOICES)}.")
    if family == Empirical.family:
        return _own_rates(data), ["Popularity is each vendor's own rate, as asked."]
    if ranking is None:
        raise FitError(f"Fitting {family} needs {MIN_VENDORS} vendors with orders; use empirical.")
    fit = ranking[family]
    return fit.prior, [" ".join([f"Popularity is the {family} fit, as asked.", *fit.problems])]
