"""The law of rolling dispatch for each vendor and each hour of a log. Nothing here simulates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fits.errors import FitError
from fits.profile import fit_profile
from fits.profile.affinity import order_affinities
from fits.profile.log import Log
from shareability import checks
from shareability.law import AFFINITIES
from shareability.law.rolling import RollingSetting
from shareability.query import with_policy
from shareability.refined import Profile
from shareability.refined.source import CityLaw
from shareability.settings import DAY_MIN, ModelPolicy
from sim.arrays import Indices
from sim.orders import Orders, as_orders

PARTS = ("vendor_id", "hour")


def breakdown(
    orders: Any, patience: float = 5.0, by: str | Sequence[str] = PARTS, **policy: Any
) -> pd.DataFrame:
    """What the law saves at each vendor and in each hour, if everyone waits `patience` minutes.

    Each order gets the law at its own partner rate. A row has its `orders`, their `partner_rate`,
    `baseline_km` and `total_km` over all the log's days, and the `saving`. The rows add up to
    within about 2 points of the city's own law, or 5 below it where vendors are very unequal.

    Args:
        orders: `Orders`, a path or a data frame.
        by: "vendor_id", "hour" or both. The hour is that of the clock when an order was placed.
        policy: As for `City.predict` with dispatch="rolling", such as pool="vendor".

    Example:
        >>> import sim
        >>> len(breakdown(sim.generate_stores(3, area_km2=20), by="vendor_id"))
        3
    """
    parts = [by] if isinstance(by, str) else list(dict.fromkeys(by or ()))
    if not parts or not set(parts) <= set(PARTS):
        raise FitError(f'by is {checks.shown(by)}; give "vendor_id", "hour" or both.')
    orders = as_orders(orders)
    each = by_order(orders, fit_profile(orders), checks.number("patience", patience), policy)
    each["root"] = np.sqrt(each.pop("partner_rate"))
    frame = each.groupby(parts, as_index=False).agg(
        orders=("root", "size"),
        partner_rate=("root", "mean"),
        baseline_km=("baseline_km", "sum"),
        total_km=("total_km", "sum"),
    )
    saving = (1 - frame.total_km / frame.baseline_km).fillna(0.0)
    frame = frame.assign(partner_rate=frame.partner_rate**2, saving=saving)
    frame.attrs["assumptions"] = each.attrs["assumptions"]
    return frame


def hours_of(orders: Orders) -> Indices:
    """The hour of the clock in which each order becomes available."""
    return np.asarray(orders.clock_min(orders.ordered_min) // 60 % 24, np.int32)


def by_order(
    orders: Orders, profile: Profile, patience: float, policy: dict[str, Any]
) -> pd.DataFrame:
    """A row for each of the orders, in their own order, in a city with this profile."""
    city = CityLaw((), profile, profile.orders_per_day)
    keywords = with_policy({"dispatch": "rolling"} | policy)
    keywords.pop("batch", None)
    if keywords["dispatch"] != "rolling" or "orders_per_day" in keywords:
        raise FitError(
            "The parts are those of this log under rolling dispatch; leave out dispatch and "
            "orders_per_day."
        )
    assumptions = city.predict(patience, **keywords).assumptions
    law, asked = city.question(**keywords)
    log = Log.of(orders)
    affinities = order_affinities(log, law.numbers, log.row.argsort())
    numbers = law.numbers | dict(zip(AFFINITIES, affinities, strict=True))
    settings = ModelPolicy.of(asked)
    found = RollingSetting(numbers, settings).columns(np.array([patience]))
    saving = found["saved_global"]
    # The empty driving is shared out in proportion to the trips.
    km = orders.trip_km / law.trip_km * found["total_km"] / (1 - saving) / law.orders_per_day
    rate = law.peak_factor * law.orders_per_day / DAY_MIN
    frame = pd.DataFrame(
        {
            "vendor_id": np.asarray(orders.vendor_ids, object)[orders.vendor],
            "hour": hours_of(orders),
            "partner_rate": rate * affinities[int(settings.pool == "vendor")],
            "baseline_km": km,
            "total_km": km * (1 - saving),
        }
    )
    frame.attrs["assumptions"] = assumptions
    return frame
