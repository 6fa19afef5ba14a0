"""Which of two fits the counts favour, and whether that could be chance."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from fits.errors import FitError
from fits.popularity.likelihood import CountLikelihood
from fits.popularity.result import PopularityFit


class LikelihoodRatio(NamedTuple):
    """ln L of the first fit less that of the second, and the chance of so large a gap by luck."""

    log_ratio: float
    p_value: float


@np.errstate(all="ignore")
def likelihood_ratio(first: PopularityFit, second: PopularityFit) -> LikelihoodRatio:
    """Compare two fits to the same counts. A `log_ratio` above 0 favours the first.

    Two families are compared by Vuong's test, whose sign means little if `p_value` is over 0.1.
    A family against itself with more parameters fixed is compared by Wilks's χ² test.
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
    for sign, wide, narrow in ((1, first, second), (-1, second, first)):
        if freedom := _extra_parameters(wide, narrow):
            return LikelihoodRatio(total, float(stats.chi2.sf(2 * sign * total, freedom)))
    spread = np.sqrt(vendors @ (gains - total / vendors.sum()) ** 2)
    score = abs(total) / spread if abs(total) > 1e-6 else 0.0
    return LikelihoodRatio(total, float(2 * stats.norm.sf(score)))


def _extra_parameters(wide: PopularityFit, narrow: PopularityFit) -> int:
    """How many more are free in `wide`, if `narrow` is a special case of it; otherwise 0."""
    same = wide.family == narrow.family and wide.method == narrow.method == "likelihood"
    nested = same and all(
        name in narrow.fixed and narrow.parameters[name] == wide.parameters[name]
        for name in wide.fixed
    )
    return len(narrow.fixed) - len(wide.fixed) if nested else 0
