"""The distribution over orders of the rate of partners, and its correction for time scale."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fits.profile.log import Log
from fits.profile.partners import PER_SIDE
from shareability.refined.neighbourhood import CLASS_SHARES, CLOCK_MIN, LEAST_RATE, class_overlap
from shareability.refined.profile_file import CLOCK_RANGE
from sim.arrays import Floats, Indices

_BINS_PER_E_FOLD = 8
_RATES_PER_E_FOLD = 3
# Stopping early keeps the mixture smooth; run to its end it would collapse onto a few spikes.
_ITERATIONS = 50
# Below this the clock changes only where the log shows a burst of over two standard errors.
_POOLED_BELOW_MIN, _SIGNIFICANT = 30.0, 2.0
_PRIOR_ORDERS = 20


class Mixture(NamedTuple):
    """Each class's rate, and which orders it holds.

    Orders with like evidence share a `group`; `membership` has a row of class chances for each.
    """

    rates: Floats
    group: NDArray[np.intp]
    membership: Floats

    def class_means(self, total: Floats, count: NDArray[np.intp]) -> Floats:
        """The mean of total/count in each class. A class with few orders leans on the whole."""
        known = count > 0
        if not known.any():
            return np.zeros(len(self.rates))
        group, value, size = self.group[known], total[known] / count[known], len(self.membership)
        sums = np.bincount(group, value, size) @ self.membership
        orders = np.bincount(group, minlength=size) @ self.membership
        return (sums + _PRIOR_ORDERS * value.mean()) / (orders + _PRIOR_ORDERS)


def fit_mixture(log: Log, focal: NDArray[np.int64], partners: Indices) -> Mixture:
    """Estimate the rates by EM, with the likelihood λⁿ e^(−λE) of n partners in an exposure E.

    An order's exposure runs from its third partner before to its third after, or to the day's
    ends. It is counted in the city's orders and turned into minutes at the order's own hour, so
    that a window that reaches into the night does not dilute a peak.
    """
    count = (partners >= 0).sum(axis=(1, 2))
    first, last = (
        np.where(partners[:, side, -1] >= 0, partners[:, side, -1], edge[focal])
        for side, edge in enumerate(log.day_rows)
    )
    exposure = np.maximum(last - first, 1) / log.city_rate[focal]
    counts = 2 * PER_SIDE + 1
    key = np.rint(np.log(exposure) * _BINS_PER_E_FOLD).astype(np.int64) * counts + count
    keys, group, orders = np.unique(key, return_inverse=True, return_counts=True)
    minutes, seen = np.exp(keys // counts / _BINS_PER_E_FOLD), keys % counts

    low, high = 0.01 / minutes.max(), counts / minutes.min()
    grid = np.geomspace(low, high, int(_RATES_PER_E_FOLD * np.log(high / low)))
    likelihood = seen[:, None] * np.log(grid) - minutes[:, None] * grid
    likelihood = np.exp(likelihood - likelihood.max(axis=1, keepdims=True))
    shares = np.full(len(grid), 1 / len(grid))
    for _ in range(_ITERATIONS):
        shares = shares * ((orders / (likelihood @ shares)) @ likelihood) / len(focal)
    overlap = class_overlap(shares)
    rates = np.maximum(grid @ overlap / CLASS_SHARES * count.any(), LEAST_RATE)
    return Mixture(rates, group, likelihood @ overlap / (likelihood @ shares)[:, None])


def fit_clock(log: Log, focal: NDArray[np.int64], partners: Indices, rates: Floats) -> Floats:
    """τ(Δ)/Δ, such that the mixture gives the share of orders with a partner in the batch."""
    observed = shareable_at_any_phase(log.minute, focal, partners, CLOCK_MIN)
    # Half a pair keeps the share off 0 and 1, where no duration would match it.
    observed = np.clip(observed, 1 / len(focal), 1 - 1 / len(focal))
    minutes = np.geomspace(CLOCK_MIN[0] * CLOCK_RANGE[0], CLOCK_MIN[-1] * CLOCK_RANGE[1], 400)
    modelled = -np.expm1(-minutes[:, None] * rates) @ CLASS_SHARES
    log_clock = np.interp(observed, modelled, np.log(minutes)) - np.log(CLOCK_MIN)

    mean = (np.exp(log_clock) * CLOCK_MIN)[:, None] * rates
    slope = (mean * np.exp(-mean)) @ CLASS_SHARES
    variance = 2 * observed * (1 - observed) / len(focal) / np.maximum(slope, 1e-12) ** 2
    # Where partners are so many that nearly every order has one, the share says little of τ.
    anchor = min(np.searchsorted(CLOCK_MIN, _POOLED_BELOW_MIN), np.argmax(observed > 0.5) or 99)
    for knot in range(anchor - 1, -1, -1):
        step = log_clock[knot] - log_clock[knot + 1]
        kept = max(0.0, 1 - _SIGNIFICANT**2 * variance[knot] / max(step**2, 1e-12))
        log_clock[knot] = log_clock[knot + 1] + kept * step
    if rates.max() <= LEAST_RATE:
        return np.ones(len(CLOCK_MIN))
    # A longer batch never holds fewer partners.
    rising = np.maximum.accumulate(np.exp(log_clock) * CLOCK_MIN)
    return np.clip(rising / CLOCK_MIN, *CLOCK_RANGE)


def shareable_at_any_phase(
    minute: Floats, focal: NDArray[np.int64], partners: Indices, batch: Floats
) -> Floats:
    """F_S, averaged over where the batches start.

    With the nearest partners a before and b after, an order is alone for a share
    (min(a, Δ) + min(b, Δ) − Δ)₊/Δ of the starts.
    """
    before, after = (
        np.where(nearest >= 0, np.abs(minute[nearest] - minute[focal]), np.inf)
        for nearest in partners[:, :, 0].T
    )
    alone = [np.maximum(np.minimum(before, b) + np.minimum(after, b) - b, 0).mean() for b in batch]
    return 1 - np.array(alone) / batch
