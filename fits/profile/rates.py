"""The distribution over orders of the rate of partners, and its correction for time scale."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fits.profile.log import Log
from fits.profile.partners import PER_SIDE, count_partners
from shareability.law._formulas import mixed, slots
from shareability.refined.layout import Layout
from shareability.refined.neighbourhood import CLASS_SHARES, CLOCK_MIN, LEAST_RATE, class_overlap
from shareability.refined.profile_file import CLOCK_RANGE
from sim.arrays import Floats, Indices

_BINS_PER_E_FOLD = 8
_RATES_PER_E_FOLD = 3
# Stopping early keeps the mixture smooth; run to its end it would collapse onto a few spikes.
_ITERATIONS = 30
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
    """Estimate the rates by EM, with the likelihood λⁿ e^(−λE) of n partners in an exposure E."""
    evidence = _evidence(log, focal, partners)
    low, high = 0.01 / evidence.minutes.max(), 2 * PER_SIDE / evidence.minutes.min()
    grid = np.geomspace(low, high, int(_RATES_PER_E_FOLD * np.log(high / low)))
    shares = np.full(len(grid), 1 / len(grid))
    likelihood = evidence.seen[:, None] * np.log(grid) - evidence.minutes[:, None] * grid
    likelihood = np.exp(likelihood - likelihood.max(axis=1, keepdims=True))
    for _ in range(_ITERATIONS):
        shares = shares * ((evidence.share / (likelihood @ shares)) @ likelihood)
    overlap = class_overlap(shares)
    rates = np.maximum(grid @ overlap / CLASS_SHARES * evidence.seen.any(), LEAST_RATE)
    return Mixture(rates, evidence.group, likelihood @ overlap / (likelihood @ shares)[:, None])


class _Evidence(NamedTuple):
    """Each order's group; and each group's partners, exposure and share of the orders."""

    group: NDArray[np.intp]
    seen: NDArray[np.intp]
    minutes: Floats
    share: Floats


def _evidence(log: Log, focal: NDArray[np.int64], partners: Indices) -> _Evidence:
    """An order's exposure runs from its third partner before to its third after, or the day's end.

    It is counted in the city's orders and turned into minutes at the order's own hour, so that a
    window that reaches into the night does not dilute a peak.
    """
    first, last = (rows[focal] for rows in log.day_rows)
    before, after = partners[:, :, -1].T
    span = np.where(after < 0, last, after) - np.maximum(before, first)
    exposure = np.maximum(span, 1) / log.city_rate[focal]
    counts = 2 * PER_SIDE + 1
    step = np.rint(np.log(exposure) * _BINS_PER_E_FOLD).astype(np.intp)
    key = (step - step.min()) * counts + count_partners(partners)
    orders = np.bincount(key)
    keys = np.flatnonzero(orders)
    minutes = np.exp((keys // counts + step.min()) / _BINS_PER_E_FOLD)
    group = (np.cumsum(orders > 0) - 1)[key]
    return _Evidence(group, keys % counts, minutes, orders[keys] / len(focal))


def fit_clock(
    log: Log, layout: Layout, focal: NDArray[np.int64], partners: Indices, rates: Floats
) -> Floats:
    """τ(Δ)/Δ, such that the mixture gives the share of orders with a partner in the batch."""
    observed = shareable_at_any_phase(log.minute, focal, partners, CLOCK_MIN)
    if rates.max() <= LEAST_RATE:
        return np.ones(len(CLOCK_MIN))
    # Half a pair keeps the share off 0 and 1, where no duration would match it.
    observed = np.clip(observed, 1 / len(focal), 1 - 1 / len(focal))
    minutes = np.geomspace(CLOCK_MIN[0] * CLOCK_RANGE[0], CLOCK_MIN[-1] * CLOCK_RANGE[1], 400)
    steady = -np.expm1(-minutes[:, None] * rates) @ CLASS_SHARES
    log_clock = np.interp(observed, steady, np.log(minutes)) - np.log(CLOCK_MIN)
    if layout.slot_share:
        for knot, batch in enumerate(CLOCK_MIN):
            crowded, *worth = slots(batch, layout)
            full, thin = (np.interp(minutes * part / batch, minutes, steady) for part in worth)
            modelled = mixed(crowded, full, thin, layout)
            log_clock[knot] = np.interp(observed[knot], modelled, np.log(minutes / batch))

    mean = (np.exp(log_clock) * CLOCK_MIN)[:, None] * rates
    slope = (mean * np.exp(-mean)) @ CLASS_SHARES
    variance = 2 * observed * (1 - observed) / len(focal) / np.maximum(slope, 1e-12) ** 2
    # Pooling stops at a shorter batch if most orders already have a partner there: the share then
    # has all the precision it can have, and beyond it speaks only of the loneliest orders.
    anchor = int(np.argmax((observed > 0.5) | (CLOCK_MIN >= _POOLED_BELOW_MIN)))
    for knot in range(anchor - 1, -1, -1):
        step = log_clock[knot] - log_clock[knot + 1]
        kept = max(0.0, 1 - _SIGNIFICANT**2 * variance[knot] / max(step**2, 1e-12))
        log_clock[knot] = log_clock[knot + 1] + kept * step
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
