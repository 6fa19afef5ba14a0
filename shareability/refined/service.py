"""The empty driving between deliveries, and with it the share of all distance saved."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shareability.curve import Floats
from shareability.refined import _formulas as formulas

POOLS = 2 ** np.arange(9)
IDLE_LIMIT_MIN = 10.0
# The service leg of a job, in trips. It sets only the time scale T.
_LEG_IN_CYCLE = 0.75
# a_1 to a_4. Fitted to synthetic towns, and to no real log: `python -m benchmarks.service_legs`.
LEG_CONSTANTS = (1.22, 0.121, 0.56, 0.241)


class Layout(NamedTuple):
    """Where vehicles are left and where they are needed, in km as the crow flies.

    Attributes:
        trip_km: The mean trip, d.
        home_km: From a customer to the nearest of the vendors that take half of the orders, r.
        city_rate: The whole city's orders per minute at the time of an average order.
        transport_km: For each of `POOLS`, the least mean distance that takes the customers of that
            many successive orders to their vendors, any to any, E.
    """

    trip_km: float
    home_km: float
    city_rate: float
    transport_km: Floats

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
    pool = trips * layout.city_rate * cycle
    transport = np.interp(np.log(pool), np.log(POOLS), layout.transport_km)
    returning = formulas.returning(batch, cycle, IDLE_LIMIT_MIN)
    return formulas.service_leg(
        trips, batch, cycle, returning, layout.home_km, transport, *constants
    )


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
