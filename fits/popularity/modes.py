"""Whether the big vendors form a group of their own."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fits.popularity.counts import OrderCounts
from fits.popularity.families import GAPLESS
from fits.popularity.gaps import MIN_BIG, Gap, widest_gaps
from fits.popularity.likelihood import CountLikelihood
from fits.popularity.result import PopularityFit
from fits.popularity.search import Search, maximise
from sim.policy import DAY_MIN

FALSE_ALARMS = 0.05


@dataclass(frozen=True)
class SecondMode:
    """`gain` is how much a gap raises ln L over the best fit without one; it must top `needed`."""

    found: bool
    gain: float
    needed: float
    statement: str


def second_mode(
    data: OrderCounts,
    likelihood: CountLikelihood,
    bimodal: PopularityFit,
    others: Iterable[PopularityFit],
) -> tuple[SecondMode, Gap | None]:
    """The verdict, and the gap in the counts if there is a second mode.

    AIC alone would find modes everywhere, since any sample has a widest gap. By chance a gap gains
    more than g with probability about e^(−g), and there is one place to try for each count class.
    """
    gapless = maximise(Search.tuned(GAPLESS, data), likelihood).log_likelihood
    gain = bimodal.log_likelihood - max(gapless, *(fit.log_likelihood for fit in others))
    needed = math.log(np.count_nonzero(likelihood.observed) / FALSE_ALARMS)
    z1, z2 = (bimodal.parameters[name].value * data.exposure_min for name in ("z1", "z2"))
    gap = next((gap for gap in widest_gaps(data) if gap.below < z2 and gap.above > z1), None)
    evidence = f"a gap raises the log-likelihood by {max(gain, 0):.1f}, and {needed:.1f} is needed"
    if gap is not None and gain > needed:
        below, above = (n * DAY_MIN / data.exposure_min for n in (gap.below, gap.above))
        statement = (
            f"The data has a second mode: {gap.big} vendors have {above:,.4g} orders a day or "
            f"more, and the rest at most {below:,.4g} ({evidence})."
        )
        return SecondMode(True, gain, needed, statement), gap
    if gain > needed:
        evidence = f"no gap in the counts has {MIN_BIG} or more vendors on each side"
    statement = f"The data shows no second mode of big vendors: {evidence}."
    return SecondMode(False, gain, needed, statement), None
