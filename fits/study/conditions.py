"""What the simulator takes from the log and the travel model, reduced to the theory's numbers."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fits.errors import FitError
from sim.arrays import Floats
from sim.orders.table import Orders
from sim.places import Places
from sim.policy import Policy
from sim.travel.model import Travel

_DIGITS = 6  # so that straight lines give back their own speed and detour exactly


@dataclass(frozen=True)
class Conditions:
    """Ratios of sums over the orders' direct trips.

    Attributes:
        speed: Km an hour, in the traffic of the hour of each order. None if no trip has length.
        detour: Km driven for each crow-flies km; likewise.
        prep: Mean minutes from order to ready.
        quick_prep: The minutes that all but 5% of orders take at least.
    """

    speed: float | None
    detour: float | None
    prep: float
    quick_prep: float

    @classmethod
    def of(cls, orders: Orders, policy: Policy, travel: Travel) -> Self:
        prep = _prep_min(orders, policy)
        rows = np.arange(len(orders), dtype=np.int32)
        places = Places(np.concatenate((orders.pickup, orders.dropoff)), orders.geographic)
        km, minutes = travel.legs(places, rows, rows + len(orders))
        if not np.isfinite(km).all():
            raise FitError("Some orders have no route; screen them first, with `roads.screen`.")
        clock, minute = np.unique(
            np.floor(orders.clock_min(orders.ordered_min)), return_inverse=True
        )
        hours = minutes @ np.array([travel.slowdown(time) for time in clock])[minute] / 60
        crow_km = orders.trip_km.sum()
        moves = hours > 0 and crow_km > 0
        return cls(
            speed=round(float(km.sum() / hours), _DIGITS) if moves else None,
            detour=max(round(float(km.sum() / crow_km), _DIGITS), 1.0) if moves else None,
            prep=float(prep.mean()),
            quick_prep=float(np.quantile(prep, 0.05)),
        )


def _prep_min(orders: Orders, policy: Policy) -> Floats:
    if policy.prep != "log":
        return np.array([policy.prep])
    if orders.ready_min is None:
        raise FitError("--prep log needs ready times, and the log has none; give minutes.")
    return np.maximum(orders.ready_min - orders.ordered_min, 0.0)
