"""The paper's fit: least squares on the two parts of the empirical complementary CDF.

    ln S(λ) = −b ln(aλ + 1) below the gap,        ln S(λ) = ln d − cλ above it.

It takes each count for its vendor's true rate, and knows only the vendors that are listed. That
suits a week or more; on one day's small counts the likelihood fit is the better one.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import lmfit
import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import brentq

from fits.errors import FitError
from fits.estimate import covariance_of, jacobian
from fits.popularity.counts import OrderCounts, Source, count_orders
from fits.popularity.evidence import MAX_LOG_ERROR, Evidence, estimates
from fits.popularity.families import FAMILIES
from fits.popularity.family import Family, check_constraints
from fits.popularity.gaps import MIN_BIG, widest_gaps
from fits.popularity.likelihood import CountLikelihood
from fits.popularity.lmfit_result import Result, finished
from fits.popularity.result import PopularityFit
from shareability.errors import TheoryError
from shareability.priors.power_laws import Bimodal
from sim.arrays import Floats
from sim.policy import DAY_MIN

Law = Callable[[Floats, Floats], Floats]
Range = tuple[float | None, float | None]

MAX_POINTS = 400
BIG_SHARE = 0.1
_BIMODAL = FAMILIES[Bimodal.family]


@np.errstate(all="ignore")
def fit_ccdf(
    source: Source,
    days: float | None = None,
    *,
    small: Range | None = None,
    big: Range | None = None,
) -> PopularityFit:
    """The paper's least squares on the complementary CDF, with or without a second mode.

    Args:
        source, days: As for `fit_popularity`.
        small: The (least, greatest) orders a day over which the power law is fitted. None leaves
            an end open. By default, all below `big`.
        big: The same for the exponential tail. By default, all above `small`. With neither
            range, the parts meet at the widest gap or below the busiest tenth of the vendors,
            whichever fits better.
    """
    data = count_orders(source, days)
    given = {name: ends for name, ends in (("small", small), ("big", big)) if ends is not None}
    check_constraints({}, given)
    if given:
        return _over_ranges(data, given)
    tenth = np.quantile(data.counts[data.counts > 0], 1 - BIG_SHARE)
    fits, failure = [], None
    for top in (*(gap.below for gap in widest_gaps(data)[:1]), tenth):
        try:
            fits.append(_over_ranges(data, {"small": (0, top * DAY_MIN / data.exposure_min)}))
        except FitError as error:
            failure = error
    if not fits:
        raise FitError(f"The counts do not split into two parts: {failure}")
    return max(fits, key=lambda fit: fit.log_likelihood)


def _over_ranges(data: OrderCounts, given: dict[str, Range]) -> PopularityFit:
    counts, _ = _empirical_ccdf(data)
    per_day = counts * DAY_MIN / data.exposure_min
    chosen = {
        name: (per_day >= (low or 0)) & (per_day <= (np.inf if high is None else high))
        for name, (low, high) in given.items()
    }
    if "small" not in chosen:
        chosen["small"] = counts < counts[chosen["big"]].min(initial=np.inf)
    elif "big" not in chosen:
        chosen["big"] = counts > counts[chosen["small"]].max(initial=0)
    low, high = counts[chosen["small"]], counts[chosen["big"]]
    # A count at which the two ranges meet belongs to the tail.
    low = low[low != high.min(initial=np.inf)]
    if min(len(low), len(high)) < MIN_BIG or low.max() > high.min():
        raise FitError(
            f"small holds {len(low)} different counts and big {len(high)}. Each needs {MIN_BIG}, "
            f"and small must lie below big. Give both in orders a day; these vendors have from "
            f"{per_day.min():,.4g} to {per_day.max():,.4g}."
        )
    return fit_two_parts(data, (low.min(), low.max()), (high.min(), high.max()), forced=True)


def fit_two_parts(
    data: OrderCounts, small: tuple[float, float], big: tuple[float, float], forced: bool = False
) -> PopularityFit:
    """Fit each range of counts. z1 is where the power law falls to the share of big vendors.

    Unless `forced`, parts that are not determined or do not join raise a FitError.
    """
    counts, shares = _empirical_ccdf(data)
    in_small, in_big = ((counts >= low) & (counts <= high) for low, high in (small, big))
    if min(in_small.sum(), in_big.sum()) < MIN_BIG:
        raise FitError(f"it needs {MIN_BIG} different counts on each side of the gap")
    # In units of the counts where the parts meet, every coordinate is of order 1.
    below, above = small[1], big[0]
    level = np.log(np.mean(data.counts >= above))
    power, tail = (
        _least_squares(_power_law, [-level, 0.0], counts[in_small] / below, shares[in_small]),
        _least_squares(_exponential, [0.0, level], counts[in_big] / above, shares[in_big]),
    )
    point, used = np.r_[power[0], tail[0], level], in_small | in_big
    problems, covariance = _biases(data), None
    if power[1] is not None and tail[1] is not None:
        influence = block_diag(power[1], tail[1], 1.0)
        noise = _log_share_covariance(np.r_[shares[used], np.exp(level)], len(data))
        covariance = influence @ noise @ influence.T
    elif not forced:
        raise FitError("the counts do not determine its parameters")
    if forced and (covariance is None or np.diag(covariance)[:3].max() > MAX_LOG_ERROR**2):
        problems += ("The counts in these ranges do not determine the parameters.",)

    def laws(near: Floats) -> dict[str, float]:
        a, b, c = np.exp(near[:3]) * data.exposure_min / (below, data.exposure_min, above)
        return {"a": a, "b": b, "c": c, "d": np.exp(near[3] + np.exp(near[2]))}

    def prior_at(near: Floats) -> Bimodal:
        values = laws(near)
        z1 = np.expm1(-near[4] / values["b"]) / values["a"]
        return _joined(z1=z1, **values) if forced else Bimodal(z1=z1, **values)

    def reported(near: Floats) -> dict[str, float]:
        prior = prior_at(near)
        return {name: getattr(prior, name) for name in _BIMODAL.reported}

    try:
        prior = prior_at(point)
        family = replace(_BIMODAL.family(prior), bounds={})
        parameters, spread = estimates(reported, point, covariance, family, len(data))
    except TheoryError as error:
        remedy = "The two parts do not join into one distribution; choose other ranges."
        cause = "its two parts do not join into one distribution"
        raise FitError(remedy if forced else cause) from error
    if (raised := prior.d / laws(point)["d"]) > 1.01:
        problems += (f"The tail lies below the power law, so d was raised {raised:.3g} times.",)
    likelihood = CountLikelihood.of(data)
    four = None if covariance is None else covariance_of(laws, point, covariance)
    rates, split = counts[used] / data.exposure_min, below / data.exposure_min
    result = partial(_lmfit_result, laws(point), four, rates, shares[used], split)
    return PopularityFit(
        family=Bimodal.family,
        method="ccdf",
        parameters=parameters,
        all_vendors=float(len(data)),
        log_likelihood=likelihood.log_likelihood(likelihood.of_prior(prior)),
        p_value=None,
        problems=problems,
        evidence=Evidence(data, family, spread, result),
    )


def _joined(a: float, b: float, c: float, d: float, z1: float) -> Bimodal:
    """Parts that would overlap change over where they cross; if they never do, the tail rises."""

    def tail_over_power_law(rate: float) -> float:
        return float(np.log(d) - c * rate + b * np.log1p(a * rate))

    if tail_over_power_law(z1) >= 0:
        return Bimodal(a, b, c, d, z1)
    if tail_over_power_law(highest := max(b / c - 1 / a, 0.0)) > 0:
        z1 = brentq(tail_over_power_law, *sorted((z1, highest)), xtol=1e-300, maxiter=500)
    return Bimodal.from_gap(a=a, b=b, c=c, z1=z1, z2=z1)


def _lmfit_result(
    values: dict[str, float], covariance: Floats | None, rates: Floats, shares: Floats, split: float
) -> Result:
    def log_share(x: Floats, a: float, b: float, c: float, d: float) -> Floats:
        return np.where(x <= split, -b * np.log1p(a * x), np.log(max(d, 1e-300)) - c * x)

    family, model = Family("ccdf", Bimodal, values), lmfit.Model(log_share)
    return finished(model, family, rates, np.log(shares), covariance, np.sqrt(shares))


def _biases(data: OrderCounts) -> tuple[str, ...]:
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
) -> tuple[Floats, Floats | None]:
    """The fitted point, and how it moves with each ln S if it is determined. Weights are √S."""
    weights = np.sqrt(shares)

    def residuals(parameters: lmfit.Parameters) -> Floats:
        return weights * (
            law(np.array(list(parameters.valuesdict().values())), size) - np.log(shares)
        )

    limits = {"min": -25.0, "max": 25.0}
    guess = lmfit.create_params(
        first={"value": start[0], **limits}, second={"value": start[1], **limits}
    )
    result = lmfit.minimize(residuals, guess, method="least_squares", max_nfev=2000)
    point = np.array(list(result.params.valuesdict().values()))
    slopes = weights[:, None] * jacobian(lambda near: law(near, size), point)
    if not result.success or np.linalg.cond(slopes) > 1e3:
        return point, None
    return point, np.linalg.pinv(slopes) * weights


def _log_share_covariance(shares: Floats, vendors: int) -> Floats:
    """The points of a cCDF share their vendors, so errors that assume independence are far too
    small. For shares S and S' the covariance of the logarithms is (1/max(S, S') − 1)/N.
    """
    return (1 / np.maximum.outer(shares, shares) - 1) / vendors
