"""One row of a sweep's table."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from sim.couriers import Couriers
from sim.impact.footprint import Activity, Savings, saving
from sim.impact.parameters import Impact
from sim.policy import Policy
from sim.sweeps.eligibility import objections
from sim.totals import Totals

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]

_MEASURED = (
    "days",
    "orders",
    "bundles",
    "shareable",
    "bundled",
    "saved_delivery",
    "delivery_km",
    "service_km",
    "total_km",
    "fleet",
    "mean_fleet",
    "patience_min",
    "mean_delay_min",
    "p95_delay_min",
    "late_pickups",
    "rushed_vehicles",
    "spawning",
    "vehicle_hours",
    "return_km",
    "one_vendor_share",
    "repositioning_share",
    "over_max_delay",
    "undelivered",
    "utilisation",
    "orders_per_courier_hour",
    "on_time_share",
    "scheduled_on_time_share",
)


def measures(totals: Totals, baseline: Totals, impact: Impact, vehicle: str) -> Row:
    """A run's figures and its savings, each a ratio of sums over the same orders.

    A run that leaves orders undelivered has no savings, since it spared itself their kilometres.
    """
    now, before = Activity.of(totals), Activity.of(baseline)
    change = Savings(
        impact.footprint(now, vehicle), impact.footprint(before, impact.vehicle_before)
    )
    reasons = objections(totals, baseline)
    savings = {
        "saved_mileage": saving(totals.total_km, baseline.total_km),
        "saved_fleet": saving(totals.fleet, baseline.fleet),
        **change.savings(),
        "saved_km_per_day": before.km_per_day - now.km_per_day,
        "saved_vehicles": baseline.fleet - totals.fleet,
    }
    return {
        **{name: getattr(totals, name) for name in _MEASURED},
        "real_fleet": bool(totals.courier_hours or totals.undelivered),
        "orders_per_day": totals.orders / totals.days,
        "km_per_day": now.km_per_day,
        "extra_delay_min": totals.mean_delay_min - baseline.mean_delay_min,
        "late_share": totals.late_pickups / totals.orders,
        **change.policy.to_dict(),
        **(dict.fromkeys(savings) if totals.undelivered else savings),
        **({"saved_delivery": None} if totals.undelivered else {}),
        "eligible": not reasons,
        "excluded_because": "; ".join(reasons),
    }


class _ShiftCount(int):
    """What a row shows of a policy's couriers. It holds them too, for `policy_of`."""

    couriers: Couriers


def settings_of(policy: Policy) -> Row:
    """A policy as cells. A row's `fleet` is the measured one, which is given if `real_fleet`."""
    cells = replace(policy, couriers=None).to_dict() | {"fleet": policy.fleet, "couriers": None}
    if policy.couriers is not None:
        cells["couriers"] = count = _ShiftCount(len(policy.couriers))
        count.couriers = policy.couriers
    return cells


def policy_of(row: Row) -> Policy:
    values: Row = {field.name: row.get(field.name) for field in fields(Policy)}
    values["couriers"] = getattr(values["couriers"], "couriers", values["couriers"])
    if not row["real_fleet"] or values["couriers"]:
        values["fleet"] = None
    return Policy(**values)


def frame(rows: list[Row]) -> "pd.DataFrame":
    """Rows as a table, in which a column of unknown figures is NaN and so stays numeric."""
    import pandas as pd

    table = pd.DataFrame(rows)
    return table.astype({name: float for name in table if table[name].isna().all()})
