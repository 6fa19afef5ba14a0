"""The empty driving between deliveries, and with it the share of all distance saved."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shareability.curve import Floats
from shareability.refined import _formulas as formulas

POOLS = 2 ** np.arange(9)
# The service leg of a job, in trips. It sets only the time scale T.
_LEG_IN_CYCLE = 0.75
# a_1 to a_3. Fitted to synthetic towns, and to no real log: `python -m benchmarks.service_legs`.
LEG_CONSTANTS = (1.225, 0.143, 0.214)


class Layout(NamedTuple):
    """Where vehicles are left and where they are needed, in km as the crow flies.

    Attributes:
        trip_km: The mean trip, d.
        city_rate: The whole city's orders per minute at the time of an average order.
        transport_km: For each of `POOLS`, the least mean distance that takes the customers of that
            many successive orders to their vendors, any to any, E.
    """

    trip_km: float
    city_rate: float
    transport_km: Floats

    def transport(self, pool: Floats) -> Floats:
        """E for a pool of any size. Past the table, what chance adds to it falls as 1/√n."""
        quarter, _, last = self.transport_km[-3:]
        gain = min(quarter - last, last / 2) * np.maximum(1 - np.sqrt(POOLS[-1] / pool), 0)
        return np.interp(np.log(pool), np.log(POOLS), self.transport_km) - gain

    def busy_vehicles(self, pace: float) -> float:
        """How many vehicles are at work around an average order, without bundling."""
        return self.city_rate * pace * self.trip_km * (1 + _LEG_IN_CYCLE)


def service_leg(
    layout: Layout,
    batch: Floats,
    trips: Floats,
    saved_delivery: Floats,
    pace: float,
    constants: Sequence[float] = LEG_CONSTANTS,
) -> Floats:
    """The empty km for each trip, ℓ."""
    cycle = pace * layout.trip_km * ((1 - saved_delivery) / trips + _LEG_IN_CYCLE)
    transport = layout.transport(trips * layout.city_rate * cycle)
    return formulas.service_leg(trips, batch, cycle, transport, *constants)


def saved_global(
    layout: Layout,
    batch: Floats,
    trips: Floats,
    saved_delivery: Floats,
    pace: float,
    constants: Sequence[float] = LEG_CONSTANTS,
) -> Floats:
    """F_gm against k = 1 and Δ = 1. A batch under a minute is taken to match as well as that."""
    one = np.ones(1)
    base = service_leg(layout, one, one, 0 * one, pace, constants)
    leg = service_leg(layout, np.maximum(batch, 1.0), trips, saved_delivery, pace, constants)
    return formulas.saved_global(layout.trip_km, trips, saved_delivery, leg, base) + 0.0
