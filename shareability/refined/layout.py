"""What a log says of the whole city, whatever the radii."""

from typing import NamedTuple

import numpy as np

from shareability.curve import Floats
from shareability.settings import DAY_MIN

POOLS = 2 ** np.arange(9)
TYPICAL_RETURN = 0.15  # return_km in trips: the median of the public logs
_DISTRICTS = np.geomspace(0.5, 500, 600)[:, None]


class Layout(NamedTuple):
    """Distances are in km as the crow flies.

    Profiles of format 2 lack the last two fields, and those of format 1 the last seven.

    Attributes:
        trip_km: The mean trip, d.
        city_rate: The whole city's orders per minute at the time of an average order.
        transport_km: For each of `POOLS`, the least mean distance that takes the customers of that
            many successive orders to their vendors, any to any.
        return_km: The mean distance from an order's vendor to the nearest return location.
        covered_min: The minutes of a day that the log covers.
        prep_min: The mean preparation time, and its standard deviation at one vendor and over all;
            None without ready times.
        slot_share, slot_min: The share of orders that arrive together in slots, and their spacing.
        affinities: The law's `affinity` and `own_affinity`.
        bursts: The partner rate within 10 minutes of an order, over that within 45.
    """

    trip_km: float
    city_rate: float
    transport_km: Floats
    return_km: float | None = None
    covered_min: float = DAY_MIN
    prep_min: Floats | None = None
    slot_share: float = 0.0
    slot_min: float = 60.0
    affinities: Floats | None = None
    bursts: float = 1.0

    def numbers(self, daily_pace: float) -> dict[str, float]:
        """The law's numbers that no radius changes, for a log with this pace of orders a day."""
        orders = daily_pace * self.covered_min / DAY_MIN
        imbalance, spread = self._way_back()
        return {
            "orders_per_day": orders,
            "peak_factor": self.city_rate * DAY_MIN / orders,
            "trip_km": self.trip_km,
            "imbalance_km": imbalance,
            "spread_km": max(spread, 1e-6),
            "return_km": TYPICAL_RETURN * self.trip_km
            if self.return_km is None
            else self.return_km,
        }

    def _way_back(self) -> tuple[float, float]:
        """L_E and L_S, from a fit of L_E + (d − L_E)/√(1 + (n − 1)/n₀) to the transport distances.

        One order's way back is its trip, and past n₀ orders what chance adds falls as 1/√n.
        """
        fallen, weight = 1 - (1 + (POOLS - 1) / _DISTRICTS) ** -0.5, np.log2(POOLS)
        measured = self.trip_km - self.transport_km
        excess = np.clip(fallen @ (weight * measured) / (fallen**2 @ weight), 0, self.trip_km)
        best = ((excess[:, None] * fallen - measured) ** 2 @ weight).argmin()
        return self.trip_km - float(excess[best]), float(excess[best] * _DISTRICTS[best, 0] ** 0.5)
