"""Which of two fits the counts favour, and whether that could be chance."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from fits.errors import FitError
from fits.popularity.likelihood import CountLikelihood
from fits.popularity.result import PopularityFit
from fits.popularity.search import Search, maximise

_EXACT_DEVIANCE = 1e-4


class LikelihoodRatio(NamedTuple):
    """ln L of the first fit less that of the second, and the chance of so large a gap by luck."""

    log_ratio: float
    p_value: float


@np.errstate(all="ignore")
def likelihood_ratio(
    first: PopularityFit, second: PopularityFit, nested: bool | None = None
) -> LikelihoodRatio:
    """Compare two fits to the same counts. A `log_ratio` above 0 favours the first.

    Two families are compared by Vuong's test, whose sign means little if `p_value` is over 0.1.
    Where one is a special case of the other, Vuong's test is far too weak, and Wilks's χ² is used.

    Args:
        nested: Whether the fit with fewer free parameters is a special case of the other. By
            default it is if the other's family can give exactly the same distribution.
    """
    if not (isinstance(first, PopularityFit) and isinstance(second, PopularityFit)):
        raise FitError('Give two fits, such as ranking["gamma"] and ranking["lognormal"].')
    data, other = first.checked_evidence.data, second.checked_evidence.data
    if data.exposure_min != other.exposure_min or not np.array_equal(data.counts, other.counts):
        raise FitError("The two fits are to different counts; fit both to the same log.")
    likelihood = CountLikelihood.of(data)
    chances = [likelihood.expected(likelihood.of_prior(fit.prior)) for fit in (first, second)]
    gains, vendors = np.log(chances[0]) - np.log(chances[1]), likelihood.observed
    total = float(vendors @ gains)
    narrow, wide = sorted((first, second), key=_free)
    freedom = _free(wide) - _free(narrow)
    if nested and not freedom:
        raise FitError(
            f"Both fits have {_free(wide)} free parameters, so neither is a special case of the "
            "other; leave out nested."
        )
    if freedom and (_holds(wide, narrow, likelihood) if nested is None else nested):
        gain = total if wide is first else -total
        return LikelihoodRatio(total, float(stats.chi2.sf(2 * gain, freedom)))
    spread = np.sqrt(vendors @ (gains - total / vendors.sum()) ** 2)
    score = abs(total) / spread if abs(total) > 1e-6 else 0.0
    return LikelihoodRatio(total, float(2 * stats.norm.sf(score)))


def _free(fit: PopularityFit) -> int:
    return len(fit.checked_evidence.family.free)


def _holds(wide: PopularityFit, narrow: PopularityFit, likelihood: CountLikelihood) -> bool:
    """Whether the family of `wide` can match the very counts that `narrow` expects."""
    if not wide.method == narrow.method == "likelihood":
        return False
    if wide.family == narrow.family and all(
        name in narrow.fixed and narrow.parameters[name] == wide.parameters[name]
        for name in wide.fixed
    ):
        return True
    vendors = likelihood.vendors.copy()
    vendors[likelihood.first_seen :] = likelihood.expected(likelihood.of_prior(narrow.prior))
    exact, search = (
        replace(likelihood, vendors=vendors),
        Search.direct([wide.checked_evidence.family]),
    )
    nearest = search.prior(maximise(search, exact).point)
    return bool(np.square(exact.residuals(exact.of_prior(nearest))).sum() < _EXACT_DEVIANCE)
