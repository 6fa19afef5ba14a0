"""How far customers are from where vehicles are next needed, and how long preparation takes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from fits.profile.log import Log
from shareability.refined.layout import POOLS, Layout
from sim.arrays import Floats

_ORDERS_PER_POOL = 4096
_MOST_POOLS = 256
_RETURN_SHARE = 0.5
_MOST_DAYS = 100
_SLOT_CYCLE_MIN = 120
_LEAST_SLOT_SHARE = 0.1  # the profile's clock takes up any fewer


def measure_layout(log: Log) -> Layout:
    """The layout of a log whose trips are not all of zero length. Markets are measured apart."""
    markets = log.markets()
    shares = np.array([len(market) / len(log) for market in markets])
    transport = [
        _transport_km(market, share) for market, share in zip(markets, shares, strict=True)
    ]
    return Layout(
        trip_km=_trip_km(log),
        # Each market needs vehicles for its own peak, so their rates add up.
        city_rate=float(sum(market.city_rate.mean() for market in markets)),
        transport_km=np.minimum.accumulate(shares @ transport),
        return_km=float(shares @ [_return_km(market) for market in markets]),
        prep_min=None if log.prep is None else _preparation(log.prep, log.vendor),
        **_slots(log.minute),
    )


def _trip_km(log: Log) -> float:
    return float(np.linalg.norm(log.dropoff - log.pickup, axis=1).mean())


def _transport_km(market: Log, share: float) -> Floats:
    """A market's transport distances, with its `share` of each pool of the whole log's orders."""
    pools = np.clip(np.rint(POOLS * share), 1, len(market)).astype(int)
    measured = {pool: _transport_share(market, pool) for pool in set(pools)}
    return _trip_km(market) * np.array([measured[pool] for pool in pools])


def _transport_share(log: Log, pool: int) -> float:
    """The earth mover's distance from customers to vendors, over the same orders' trips."""
    least = direct = 0.0
    samples = min(_MOST_POOLS, _ORDERS_PER_POOL // pool)
    for start in np.unique(np.linspace(0, len(log) - pool, samples).astype(int)):
        km = cdist(log.dropoff[start : start + pool], log.pickup[start : start + pool])
        least += km[linear_sum_assignment(km)].sum()
        direct += km.trace()
    return least / direct if direct else 1.0


def _return_km(market: Log) -> float:
    """The return locations are each day's busiest vendors, which together take half its orders."""
    days = np.split(np.arange(len(market)), np.flatnonzero(np.diff(market.day)) + 1)
    km = orders = 0.0
    for rows in days[:: 1 + len(days) // _MOST_DAYS]:
        _, first, counts = np.unique(market.vendor[rows], return_index=True, return_counts=True)
        ranked = np.argsort(-counts, kind="stable")
        busiest = ranked[np.cumsum(counts[ranked]) - counts[ranked] < _RETURN_SHARE * len(rows)]
        sites = market.pickup[rows[first]]
        km, orders = km + KDTree(sites[busiest]).query(sites)[0] @ counts, orders + len(rows)
    return km / orders


def _preparation(prep: Floats, vendor: NDArray[np.integer]) -> Floats:
    """The mean, and the spreads between successive orders of one vendor, and of any.

    A spread is the standard deviation of a normal variable with the same mean gap, since it is
    the gap between partners that makes one wait for the other.
    """
    by_vendor = np.argsort(vendor, kind="stable")
    own = np.diff(prep[by_vendor])[np.diff(vendor[by_vendor]) == 0]
    gaps = [np.abs(gap).sum() / max(len(gap), 1) for gap in (own, np.diff(prep))]
    return np.array([prep.mean(), *np.sqrt(np.pi) / 2 * np.array(gaps)])


def _slots(minute: Floats) -> dict[str, Any]:
    """The share of orders that arrive together at fixed minutes of the clock, and their spacing."""
    counts = np.bincount(np.rint(minute).astype(int) % _SLOT_CYCLE_MIN, minlength=_SLOT_CYCLE_MIN)
    usual = np.median(counts)
    excess = (counts - usual)[counts > 2 * usual + 5 * np.sqrt(usual + 1)]
    if excess.sum() < _LEAST_SLOT_SHARE * len(minute):
        return {}
    slots = excess.sum() ** 2 / (excess @ excess)  # a small slot counts for less than a large one
    return {"slot_share": excess.sum() / len(minute), "slot_min": _SLOT_CYCLE_MIN / slots}
