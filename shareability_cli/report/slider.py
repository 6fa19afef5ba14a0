"""What the patience slider shows. Each stop is a simulated policy: nothing is interpolated."""

import math
from collections.abc import Sequence
from typing import Any

from fits.study import Study
from shareability_cli.tables import Row
from shareability_cli.wording import UNKNOWN, change, fixed, percent, policy_words, rounded

_MEASURES = {
    "mileage": "km_per_day",
    "co2": "co2_t_per_year",
    "fleet": "fleet",
    "cost": "cost_per_year",
}


def slider_data(study: Study) -> dict[str, Any]:
    """The stops by rising delay, the first being the baseline, and the outline of the chart."""
    column, baseline = study.frontier.saving_column, study.baseline
    best = [row for row in study.frontier.overall if row[column] > 0]
    slack = [row for row in study.frontier.unbundled if row[column] > 0]
    longest = math.ceil(max(study.plan.budget, 1, *(row["extra_delay_min"] for row in best)) + 0.5)
    top = best[-1][column] if best else 1.0
    stops = [_stop(baseline, baseline) | {"from": None}, *(_stop(row, baseline) for row in best)]
    within = [row for row in best if row["extra_delay_min"] <= study.plan.budget]
    return {
        "stops": stops,
        "first": stops[len(within)],
        "max": longest,
        "step": 0.25 if (4 * study.plan.budget).is_integer() else 0.01,
        "top": percent(top) if best else None,
        "best_path": _steps(best, column, longest, top),
        "slack_path": _steps(slack, column, longest, top),
    }


def _stop(row: Row, baseline: Row) -> dict[str, Any]:
    words = policy_words(row)
    text = {
        "policy": f"Keep the baseline: {words}." if row["is_baseline"] else f"Use {words}.",
        "delay": f"Mean delay {fixed(row['mean_delay_min'])} min against the baseline's "
        f"{fixed(baseline['mean_delay_min'])}, 95th percentile {fixed(row['p95_delay_min'])} min, "
        f"{percent(row['late_share'])} of pickups late.",
    }
    for name, key in _MEASURES.items():
        saving = row[f"saved_{name}"]
        text[name] = fixed(row[key], 0) if name == "fleet" else rounded(row[key])
        text[f"{name}-change"] = UNKNOWN if saving is None else change(saving)
    rises = [name for name in _MEASURES if (row[f"saved_{name}"] or 0) < 0]
    return {"from": row["extra_delay_min"], "text": text, "rises": rises}


def _steps(rows: Sequence[Row], column: str, longest: float, top: float) -> str:
    """A staircase in a 100 by 100 box, whose origin is at the top left."""
    path = "M0 100"
    for row in rows:
        across = 100 * min(max(row["extra_delay_min"], 0) / longest, 1)
        path += f"H{across:.2f}V{100 - 100 * row[column] / top:.2f}"
    return path + "H100"
