"""How far customers are from where vehicles are next needed."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from fits.profile.log import Log
from shareability.refined.service import POOLS, Layout

_ORDERS_PER_POOL = 4096
_MOST_POOLS = 256


def measure_layout(log: Log) -> Layout:
    """The layout of a log whose trips are not all of zero length."""
    trips = np.linalg.norm(log.dropoff - log.pickup, axis=1)
    transport = [_transport_share(log, min(int(pool), len(log))) for pool in POOLS]
    return Layout(
        trip_km=float(trips.mean()),
        city_rate=float(log.city_rate.mean()),
        transport_km=trips.mean() * np.minimum.accumulate(transport),
    )


def _transport_share(log: Log, pool: int) -> float:
    """The earth mover's distance from customers to vendors, over the same orders' trips."""
    least = direct = 0.0
    samples = min(_MOST_POOLS, _ORDERS_PER_POOL // pool)
    for start in np.unique(np.linspace(0, len(log) - pool, samples).astype(int)):
        km = cdist(log.dropoff[start : start + pool], log.pickup[start : start + pool])
        least += km[linear_sum_assignment(km)].sum()
        direct += km.trace()
    return least / direct if direct else 1.0
