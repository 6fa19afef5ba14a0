"""The likelihood of vendor counts as Poisson draws from a prior over rates.

    P(n) = ∫ Poisson(n | λT) f(λ) dλ,   divided by 1 − P(0) where idle vendors are unseen.

Counts are grouped into classes, single values up to about 25 and 4% wide above, so a year costs
little more than a day. The integral is a sum over narrow cells of λ, each weighted by its exact
prior mass; a prior needs only a complementary CDF, and may have edges and gaps.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammainc, gammaincc, xlogy
from scipy.stats import chi2

from fits.popularity.counts import OrderCounts
from shareability.priors.prior import Prior
from sim.arrays import Floats

Ccdf = Callable[[Floats], Floats]

CLASS_STEP = 0.04  # in ln(count)
CELLS_PER_CLASS = 4
TINY = 1e-250
MIN_EXPECTED = 5.0  # vendors in each pooled class of the goodness-of-fit test


@dataclass(frozen=True, eq=False)
class CountLikelihood:
    """Class k holds the counts from `firsts[k]` up to the next; class 0 is zero, the last is open.

    `kernel[k, j]` is the chance of class k at the middle of the cell that starts at `means[j]`.
    A cCDF here is a function of the mean count λT; `of_prior` makes one.
    """

    firsts: Floats
    vendors: Floats
    means: Floats
    kernel: Floats
    first_seen: int
    exposure_min: float

    @classmethod
    @np.errstate(under="ignore")
    def of(cls, data: OrderCounts) -> Self:
        top = np.log(4.0 * data.counts[-1] + 20)
        firsts = np.unique(np.append(0.0, np.exp(np.arange(0, top, CLASS_STEP)).round()))
        step = CLASS_STEP / CELLS_PER_CLASS
        means = np.exp(np.append(np.arange(-16, -2, 5 * step), np.arange(-2, top + 1, step)))
        middles = np.concatenate([[0.0], np.sqrt(means[:-1] * means[1:]), means[-1:]])
        classes = np.searchsorted(firsts, data.counts, side="right") - 1
        return cls(
            firsts=firsts,
            vendors=np.bincount(classes, minlength=len(firsts)).astype(float),
            means=np.append(0.0, means),
            kernel=_class_chances(firsts, middles),
            first_seen=0 if data.lists_idle_vendors else 1,
            exposure_min=data.exposure_min,
        )

    def of_prior(self, prior: Prior) -> Ccdf:
        return lambda means: prior.ccdf(means / self.exposure_min)

    @property
    def observed(self) -> Floats:
        return self.vendors[self.first_seen :]

    def chances(self, ccdf: Ccdf) -> Floats:
        """The chance of each class that the data can show."""
        above = ccdf(self.means)
        mass = np.maximum(above - np.append(above[1:], 0.0), 0.0)
        return (self.kernel @ mass + TINY)[self.first_seen :]

    def all_vendors(self, ccdf: Ccdf) -> float:
        """The vendors listed, and those estimated to have had no order."""
        return float(self.observed.sum() / self.chances(ccdf).sum())

    def expected(self, ccdf: Ccdf) -> Floats:
        chances = self.chances(ccdf)
        return self.observed.sum() * chances / chances.sum()

    def log_likelihood(self, ccdf: Ccdf) -> float:
        widths = np.diff(self.firsts, append=2 * self.firsts[-1])[self.first_seen :]
        return float(self.observed @ np.log(self.expected(ccdf) / self.observed.sum() / widths))

    def residuals(self, ccdf: Ccdf) -> Floats:
        return deviance_residuals(self.observed, self.expected(ccdf))

    def p_value(self, ccdf: Ccdf, fitted: int) -> float | None:
        """The G-test of a fit with `fitted` free parameters; None if too few classes remain."""
        expected = self.expected(ccdf)
        starts = _pool_starts(expected)
        if (freedom := len(starts) - 1 - fitted) < 1:
            return None
        pooled = [np.add.reduceat(column, starts) for column in (self.observed, expected)]
        return float(chi2.sf(_deviances(*pooled).sum(), freedom))


def deviance_residuals(observed: Floats, expected: Floats) -> Floats:
    """Their squares sum to −2 ln L plus a constant."""
    return np.sign(observed - expected) * np.sqrt(_deviances(observed, expected))


def _class_chances(firsts: Floats, means: Floats) -> Floats:
    """Each class is a difference within the nearer tail of the Poisson, which does not cancel."""
    ones, zeros = np.ones((1, len(means))), np.zeros((1, len(means)))
    at_least = np.vstack([ones, gammainc(firsts[1:, None], means), zeros])
    fewer = np.vstack([zeros, gammaincc(firsts[1:, None], means), ones])
    chances = np.where(firsts[:, None] > means, -np.diff(at_least, axis=0), np.diff(fewer, axis=0))
    return np.where(chances > 1e-150, chances, 0.0)  # subnormal products are very slow


def _deviances(observed: Floats, expected: Floats) -> Floats:
    return np.maximum(2 * (xlogy(observed, observed / expected) - observed + expected), 0.0)


def _pool_starts(expected: Floats) -> list[int]:
    """Join neighbouring classes, from the top down, until each expects enough vendors."""
    starts, held = [], 0.0
    for index in reversed(range(len(expected))):
        held += expected[index]
        if held >= MIN_EXPECTED:
            starts.append(index)
            held = 0.0
    return [0, *reversed(starts[:-1])]
