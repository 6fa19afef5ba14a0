"""The paper's fit: least squares on the two parts of the empirical complementary CDF.

    ln S(λ) = −b ln(aλ + 1) below the gap,        ln S(λ) = ln d − cλ above it.

It takes each count for its vendor's true rate, and knows only the vendors that are listed. That
suits a week or more; on one day's small counts the likelihood fit is the better one.
"""

from collections.abc import Callable

import lmfit
import numpy as np
from scipy.linalg import block_diag

from fits.errors import FitError
from fits.estimate import jacobian, propagate
from fits.popularity.counts import OrderCounts
from fits.popularity.families import FAMILIES
from fits.popularity.gaps import MIN_BIG, Gap
from fits.popularity.likelihood import CountLikelihood
from fits.popularity.poisson import widen_edges
from fits.popularity.result import PopularityFit
from shareability.errors import TheoryError
from shareability.priors.power_laws import Bimodal
from sim.arrays import Floats

Law = Callable[[Floats, Floats], Floats]

MAX_POINTS = 400


def fit_ccdf(data: OrderCounts, gap: Gap, likelihood: CountLikelihood) -> PopularityFit:
    """Fit each side of `gap`. z1 is where the power law falls to the share of big vendors."""
    counts, shares = _empirical_ccdf(data)
    small, big = counts <= gap.below, counts >= gap.above
    if min(small.sum(), big.sum()) < MIN_BIG:
        raise FitError(f"it needs {MIN_BIG} different counts on each side of the gap")
    # In units of the counts at the gap, every coordinate is of order 1.
    low, high = counts[small] / gap.below, counts[big] / gap.above
    big_share = gap.big / len(data)
    fitted = [
        _least_squares(_power_law, [-np.log(big_share), 0.0], low, shares[small]),
        _least_squares(_exponential, [0.0, np.log(big_share)], high, shares[big]),
    ]
    point = np.concatenate([*(part for part, _ in fitted), [np.log(big_share)]])
    influence = block_diag(*(part for _, part in fitted), 1.0)
    noise = _log_share_covariance(np.concatenate([shares, [big_share]]), len(data))

    def prior_at(near: Floats) -> Bimodal:
        a, b, c = np.exp(near[:3]) * data.exposure_min / (gap.below, data.exposure_min, gap.above)
        with np.errstate(over="ignore"):
            return Bimodal(a, b, c, np.exp(near[3] + np.exp(near[2])), np.expm1(-near[4] / b) / a)

    def reported(near: Floats) -> dict[str, float]:
        prior = prior_at(near)
        return {name: getattr(prior, name) for name in (*FAMILIES["bimodal"].reported, "mean")}

    try:
        parameters = propagate(reported, point, influence @ noise @ influence.T)
    except TheoryError as error:
        raise FitError("its two parts do not join into one distribution") from error
    ccdf = prior_at(point).scaled(data.exposure_min).ccdf
    return PopularityFit(
        family=Bimodal.family,
        method="ccdf",
        parameters=widen_edges(parameters, prior_at(point), len(data)),
        all_vendors=float(len(data)),
        log_likelihood=likelihood.log_likelihood(ccdf),
        p_value=None,
        problems=_problems(data),
    )


def _problems(data: OrderCounts) -> tuple[str, ...]:
    if np.mean(data.counts <= 1) <= 0.1:
        return ()
    return ("Over a tenth of the vendors have one order or none, which biases this method.",)


def _empirical_ccdf(data: OrderCounts) -> tuple[Floats, Floats]:
    """At each distinct count, the share of vendors above it plus half of those at it."""
    counts, vendors = np.unique(data.counts, return_counts=True)
    shares = 1 - (np.cumsum(vendors) - vendors / 2) / len(data)
    # Thin a long list, but never its top, where the big vendors are.
    spaced = np.linspace(1, len(counts), MAX_POINTS), np.geomspace(1, len(counts), MAX_POINTS)
    kept = len(counts) - np.unique(np.concatenate(spaced).round().astype(int))[::-1]
    kept = kept[counts[kept] > 0]
    return counts[kept].astype(float), shares[kept]


def _power_law(point: Floats, size: Floats) -> Floats:
    a, b = np.exp(point)
    return -b * np.log1p(a * size)


def _exponential(point: Floats, size: Floats) -> Floats:
    return point[1] - np.exp(point[0]) * (size - 1)


def _least_squares(
    law: Law, start: list[float], size: Floats, shares: Floats
) -> tuple[Floats, Floats]:
    """The fitted point, and how it moves with each ln S. Points are weighted by √S."""
    weights = np.sqrt(shares)

    def residuals(parameters: lmfit.Parameters) -> Floats:
        return weights * (
            law(np.array(list(parameters.valuesdict().values())), size) - np.log(shares)
        )

    limits = {"min": -25.0, "max": 25.0}
    guess = lmfit.create_params(
        first={"value": start[0], **limits}, second={"value": start[1], **limits}
    )
    with np.errstate(invalid="ignore"):
        result = lmfit.minimize(residuals, guess, method="least_squares", max_nfev=2000)
    point = np.array(list(result.params.valuesdict().values()))
    slopes = weights[:, None] * jacobian(lambda near: law(near, size), point)
    if not result.success or np.linalg.cond(slopes) > 1e3:
        raise FitError("the counts do not determine its parameters")
    return point, np.linalg.pinv(slopes) * weights


def _log_share_covariance(shares: Floats, vendors: int) -> Floats:
    """The points of a cCDF share their vendors, so errors that assume independence are far too
    small. For shares S and S' the covariance of the logarithms is (1/max(S, S') − 1)/N.
    """
    return (1 / np.maximum.outer(shares, shares) - 1) / vendors
