"""The built-in city: synthetic orders with the paper's Dubai popularity."""

from collections.abc import Callable, Sequence
from numbers import Integral

import numpy as np

from shareability import DUBAI
from sim.arrays import Floats
from sim.errors import InputError
from sim.orders.table import Orders
from sim.policy import DAY_MIN
from sim.synthetic.generator import AREA_KM2, generate

VENDORS = 1455
# The orders of the paper's median day, which the built-in study has on average.
MEDIAN_DAY = 17_322
MAX_VENDORS = 1_000_000
# The paper's mean trip is 3.2 km. It measures mileage on roads, so we read that as road distance;
# at the default detour factor of 1.3 it is 2.46 km as the crow flies.
TRIP_KM = 3.2 / 1.3


def dubai_rates(vendors: int = VENDORS, orders_per_day: float | None = None) -> Floats:
    """Orders per minute for each vendor, the busiest first.

    They are evenly spaced quantiles of the paper's prior, not draws: a dozen big vendors take half
    of the orders, so drawing them would change the city's size from seed to seed. They are scaled
    to `orders_per_day` in all; by default to the prior's mean, 16.2 a vendor.
    """
    if not isinstance(vendors, Integral) or not 1 <= vendors <= MAX_VENDORS:
        raise InputError(f"vendors is {vendors!r}; give a whole number from 1 to {MAX_VENDORS:,}.")
    if orders_per_day is None:
        orders_per_day = DUBAI.orders_per_day * vendors / DUBAI.vendors
    if not 0 < orders_per_day < np.inf:
        raise InputError(f"orders_per_day is {orders_per_day!r}; give a number above 0.")
    rates = DUBAI.popularity.quantile(1 - (np.arange(vendors) + 0.5) / vendors)
    return rates * orders_per_day / DAY_MIN / rates.sum()


def synthetic_dubai(
    seed: int = 0,
    days: int = 1,
    orders_per_day: float | None = None,
    vendors: int = VENDORS,
    *,
    customers: str = "clustered",
    rhythm: str | Sequence[float] = "daily",
    trip_km: float = TRIP_KM,
    area_km2: float = AREA_KM2,
    centre: Sequence[float] = (25.15, 55.3),
    bounds: Sequence[float] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Orders:
    """A Dubai-like synthetic log, of about 23,500 orders a day by default.

    Only the popularity, the number of vendors and the mean trip come from the paper. The map and
    the daily rhythm are invented. `sim.synthetic.generate` describes the keyword options.
    """
    return generate(
        dubai_rates(vendors, orders_per_day),
        seed=seed,
        days=days,
        customers=customers,
        rhythm=rhythm,
        trip_km=trip_km,
        area_km2=area_km2,
        centre=centre,
        bounds=bounds,
        progress=progress,
    )
