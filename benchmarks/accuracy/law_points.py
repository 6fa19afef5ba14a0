"""The simulated curves as points of the law: its inputs beside what the simulator gave."""

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from benchmarks.accuracy import cases, fair_runs
from fits.profile import fit_profile
from shareability.law import AFFINITIES, NUMBERS

MINUTES = (1, 2, 3, 5, 7, 10)
OTHER_DAY = {case.predicted: case.fitted for case in cases.RAPPI_CASES}
POLICY = ["max_bundle", "prep", "pickup_handover", "dropoff_handover", "speed", "pool"]
POLICY += ["patient_share"]
OUTPUTS = ["saved_global", "total_km", "vehicle_hours", "couriers", "fleet", "delay_cost"]
_LABELS = ["market", "city", "stores", "kept_out", "setting", "kind", "vendors"]


def points(runs: pd.DataFrame) -> pd.DataFrame:
    """A row a point. `kind` says what was varied. A Rappi day has another day's numbers."""
    logs = {market.name: market.orders for market in fair_runs.markets()}
    profiles = {name: fit_profile(orders) for name, orders in logs.items()}
    rows = []
    for (name, *_), group in runs.groupby(["market", "setting", "pool"], sort=False):
        profile, first = profiles[OTHER_DAY.get(name, name)], group.iloc[0]
        numbers = profile.law(0.5, 2).numbers | {"orders_per_day": first.orders_per_day}
        numbers["prep"] = profile._with_prep({"prep": first.prep})["prep"]
        group = group.assign(**numbers, vendors=len(logs[name].vendor_ids))
        on_curve = group.kind == "curve"
        rows += _on_the_grid(group[on_curve].sort_values("patience"))
        rows += group[~on_curve & group.patience.between(0.9, 10.5)].to_dict("records")
    return pd.DataFrame(rows)[
        [*_LABELS, *NUMBERS, *AFFINITIES, *POLICY, "patience", *OUTPUTS, "base_km"]
    ]


def _on_the_grid(curve: pd.DataFrame) -> list[dict]:
    curve = curve[np.append(True, np.diff(curve.patience) > 0.05)]
    values = curve[["saved_global", "total_km", "vehicle_hours"]].assign(
        dial=np.log(curve.delay_cost)
    )
    between, rows = PchipInterpolator(curve.patience, values, extrapolate=False), []
    for minutes in MINUTES:
        *found, dial = between(minutes)
        if np.isfinite(dial):
            point = dict(zip(values, found, strict=False)) | {"delay_cost": np.exp(dial)}
            rows.append(curve.iloc[0].to_dict() | point | {"patience": minutes})
    return rows
