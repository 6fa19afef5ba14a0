"""One row of a sweep's table."""

from typing import TYPE_CHECKING, Any

from sim.couriers import Couriers
from sim.impact.footprint import Activity, Savings, saving
from sim.impact.parameters import Impact
from sim.metrics import METRICS, shown_in
from sim.policy import SETTINGS, Policy
from sim.sweeps.eligibility import objections
from sim.totals import Totals

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]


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
        **{name: getattr(totals, name) for name in shown_in("S")},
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
    cells = {name: getattr(policy, name) for name in SETTINGS}
    if policy.couriers is not None:
        cells["couriers"] = count = _ShiftCount(len(policy.couriers))
        count.couriers = policy.couriers
    return cells


def policy_of(row: Row) -> Policy:
    values: Row = {name: row[name] for name in SETTINGS if name in row}
    values["couriers"] = getattr(row.get("couriers"), "couriers", row.get("couriers"))
    if not row["real_fleet"] or values["couriers"]:
        values["fleet"] = None
    return Policy(**values)


def frame(rows: list[Row]) -> "pd.DataFrame":
    """Rows as a table, with each release's columns after those of the releases before it."""
    import pandas as pd

    table = pd.DataFrame(rows)
    releases = {name: each.release for name, each in SETTINGS.items()}
    releases |= {name: each.release for name, each in METRICS.items()}
    table = table[sorted(table, key=lambda name: releases.get(name, 0))]
    # An unknown figure is NaN, to stay numeric. `give_up` is None, to join `Policy.to_dict()`.
    unknown = [name for name in table if table[name].isna().all() and name != "give_up"]
    return table.astype(dict.fromkeys(unknown, float))
