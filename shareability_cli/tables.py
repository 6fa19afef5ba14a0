"""The columns of the tables that the terminal and the report have in common."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from shareability_cli.wording import (
    REPOSITIONING,
    SHARE_NAMES,
    change,
    fixed,
    percent,
    points,
    r_squared,
    rounded,
)
from sim.metrics import METRICS
from sim.policy import ANY_RADIUS, SETTINGS, unread

if TYPE_CHECKING:
    from fits.agreement import Agreement
    from fits.study import Study
    from fits.study.models import Validation

Row = Mapping[str, Any]

# The order of the columns. Any other setting that a sweep can vary follows these.
_FIRST = (
    *("max_bundle", "dispatch", "fleet", "batch", "delay_cost", "pickup_delay", "vendor_radius"),
    *("customer_radius", "max_delay", "bundler", "batch_on", "ready_lead", "reposition"),
)
_SETTINGS = {"density": "Density"} | {
    name: SETTINGS[name].label for name in (*_FIRST, *SETTINGS) if SETTINGS[name].axis is not None
}
_ALWAYS = ("max_bundle", "batch", "pickup_delay", "delay_cost", "fleet")
_BRIEF = {
    "km_per_day",
    "hours_per_day",
    "fleet",
    "co2_kg_per_day",
    "mean_delay_min",
    "p95_delay_min",
    "on_time_share",
}
_SAVINGS = {"mileage": "km", "co2": "CO2", "fleet": "Fleet", "cost": "Cost"}


class Table(NamedTuple):
    """Cells as text. The first `left` columns hold words, and the others numbers."""

    header: list[str]
    rows: list[list[str]]
    left: int = 0


def policies(rows: Iterable[Row]) -> Table:
    """Rows of a sweep: the settings that tell them apart, their delays and what they save."""
    rows = list(rows)
    cells = [{name: _cell(row, name) for name in _SETTINGS} for row in rows]
    bundled = [cell for cell, row in zip(cells, rows, strict=True) if row["max_bundle"] > 1]
    shown = [
        name
        for name in _SETTINGS
        if len({cell[name] for cell in (cells if name in _ALWAYS else bundled)} - {""})
        > (name not in _ALWAYS)
    ]
    return Table(
        [
            *(_SETTINGS[name] for name in shown),
            *("Extra delay", "95th pct", "Late"),
            *(f"{label} saved" for label in _SAVINGS.values()),
        ],
        [
            [
                *(cell[name] for name in shown),
                fixed(row["extra_delay_min"]),
                fixed(row["p95_delay_min"]),
                percent(row["late_share"]),
                *(percent(row[f"saved_{name}"]) for name in _SAVINGS),
            ]
            for cell, row in zip(cells, rows, strict=True)
        ],
    )


def side_by_side(checked: "Validation", share: str) -> Table:
    """One share at each batch duration, simulated and by each model."""
    simulated = checked.simulated
    curves = [simulated, *(model.curve for model in checked.models.values())]
    return Table(
        ["Batch, min", "Patience, min", "simulated", *checked.models],
        [
            [
                f"{batch:g}",
                fixed(simulated.patience_min[row], 2),
                *(percent(getattr(curve, share)[row]) for curve in curves),
            ]
            for row, batch in enumerate(simulated.batch_min)
        ],
    )


def agreement(checked: "Validation") -> Table:
    """R² and the largest error of each model, for each quantity."""
    scored = [model.comparison for model in checked.models.values()]
    rows = [
        [title, *(_score(one.shares[share]) for one in scored)]
        for share, title in SHARE_NAMES.items()
    ]
    rows.append(["Patience", *(_score(one.patience, minutes=True) for one in scored)])
    rows.append(["Saving by patience", *(_score(one.saving_by_patience) for one in scored)])
    return Table(["Quantity", *checked.models], rows, left=1)


def impact(study: "Study", brief: bool = False) -> Table:
    """The answer beside the baseline."""
    before, after = (_with_hours(row, study.against) for row in (study.against, study.answer.row))
    prices = "" if study.plan.impact.own_prices else " at Dubai's prices"
    measures: dict[str, tuple[str, Callable[[Any], str], str | None]] = {
        "Driving, km a day": ("km_per_day", rounded, "saved_mileage"),
        "Vehicle hours a day": ("hours_per_day", rounded, "saved_hours"),
        "Couriers": ("fleet", lambda fleet: fixed(fleet, 0), "saved_fleet"),
        "Couriers on the mean day": ("mean_fleet", fixed, None),
        "CO2, kg a day": ("co2_kg_per_day", rounded, "saved_co2"),
        "NOx, g a day": ("nox_kg_per_day", lambda kg: rounded(1000 * kg), "saved_nox"),
        "VOC, g a day": ("voc_kg_per_day", lambda kg: rounded(1000 * kg), "saved_voc"),
        f"Cost{prices}, {study.plan.impact.currency} a year": (
            "cost_per_year",
            rounded,
            "saved_cost",
        ),
        "Mean delay, min": ("mean_delay_min", fixed, None),
        "95th percentile, min": ("p95_delay_min", fixed, None),
        "Delayed over 15 min": ("long_delay_share", percent, None),
        "Delivered on time": ("on_time_share", percent, None),
        "Vehicle": ("vehicle", str, None),
    }
    if not (study.given_couriers or before["couriers"]):
        # The reference fleet is a yardstick whom no one would pay. The rosters have the cost.
        measures = {title: row for title, row in measures.items() if row[0] != "cost_per_year"}
    elif not study.given_couriers:
        measures["Shifts"] = measures.pop("Couriers")
    if before.get("on_time_share") is None:
        del measures["Delivered on time"]
    if before["days"] == 1:
        del measures["Couriers on the mean day"]
    rows = [
        [title, shown(before[key]), shown(after[key]), change(after[saved]) if saved else ""]
        for title, (key, shown, saved) in measures.items()
        if not brief or key in _BRIEF or (key == "cost_per_year" and not prices)
    ]
    return Table(["Measure", "Baseline", "Answer", "Change"], rows, left=1)


def curve(rows: Iterable[Row]) -> Table:
    """Points of the curve of patience."""
    names = ("total_km", "vehicle_hours", "p95_delay_min", "long_delay_share")
    return Table(
        ["Added delay, min", "Saved", *(METRICS[name].heading for name in names), "Dial"],
        [
            [
                fixed(row["added_delay_min"], 2),
                percent(row["saving"]),
                *(METRICS[name].text(row[name]) for name in names),
                f"batch {row['batch']:g}"
                if row["delay_cost"] is None
                else f"{row['delay_cost']:g}",
            ]
            for row in rows
        ],
    )


def robustness(study: "Study") -> Table:
    """The answer under other handovers and speeds."""
    from fits.study.wording import saving_column

    column = saving_column(study.plan.objective)
    return Table(
        ["At vendor, min", "At door, min", "Speed", "Saving", "Added delay, min", "Couriers"],
        [
            [
                fixed(row["pickup_handover"]),
                fixed(row["dropoff_handover"]),
                percent(row["speed_factor"], 0),
                percent(row[column]),
                fixed(row["extra_delay_min"]),
                fixed(row["fleet"], 0),
            ]
            for row in study.robustness
        ],
    )


def repositioning(study: "Study") -> Table:
    """The answer's added delay under each rule for idle couriers."""
    from sim.sweeps.recommendation import idle_rule

    return Table(
        ["Rule", "Km", "Added delay, min", "Baseline km", "Baseline delay"],
        [
            [
                REPOSITIONING[idle_rule(row)],
                fixed(row["total_km"], 0),
                fixed(row["extra_delay_min"]),
                fixed(row["baseline_km"], 0),
                fixed(row["baseline_delay_min"]),
            ]
            for row in study.repositioning
        ],
        left=1,
    )


def order_to_door(study: "Study") -> Table:
    """The recorded times beside the simulated ones."""
    times = study.today.order_to_door if study.today else {}
    return Table(
        ["Order to door, min", "Median", "Mean", "95th percentile"],
        [[name.capitalize(), *map(fixed, minutes[1:])] for name, minutes in times.items()],
        left=1,
    )


def staffing(study: "Study") -> Table:
    """Delay and work by the number of couriers, with bundles and without."""
    found = study.staffing
    groups = {"Yes": found.bundled, "No": found.unbundled} if found else {}
    delays = {"Mean delay, min": "mean_delay_min"}
    if found and found.prompt_min is not None:
        delays = {"Patient delay, min": "patient_delay_min", "Prompt": "prompt_delay_min"}
    return Table(
        ["Bundling", "Couriers", *delays, "95th pct", "Busy", "Orders an hour", "Undelivered"],
        [
            [
                name,
                fixed(row["couriers"], 0),
                *(fixed(row[key]) for key in (*delays.values(), "p95_delay_min")),
                percent(row["utilisation"], 0),
                fixed(row["orders_per_courier_hour"]),
                fixed(row["undelivered"], 0),
            ]
            for name, rows in groups.items()
            for row in rows
        ],
        left=1,
    )


def markets(study: "Study") -> Table:
    """Each market under the baseline and under the answer."""
    from sim.sweeps.rows import policy_of

    before, after = (
        study.totals(policy_of(row)) for row in (study.against, study.answer.row or study.against)
    )
    return Table(
        ["Market", "Orders", "Baseline km", "Answer km", "Baseline couriers", "Answer couriers"],
        [
            [
                old.name,
                *(
                    fixed(n, 0)
                    for n in (old.orders, old.total_km, new.total_km, old.fleet, new.fleet)
                ),
            ]
            for old, new in zip(before.markets, after.markets, strict=True)
        ],
        left=1,
    )


def _with_hours(row: Row | None, baseline: Row) -> Row:
    row, before = row or baseline, baseline["vehicle_hours"]
    return {
        **row,
        "hours_per_day": row["vehicle_hours"] / row["days"],
        "saved_hours": 1 - row["vehicle_hours"] / before if before else None,
    }


def _score(score: "Agreement", minutes: bool = False) -> str:
    if score.max_error is None:
        return r_squared(None)
    error = f"{fixed(score.max_error, 2)} min" if minutes else f"{points(score.max_error)} pts"
    return f"{r_squared(score.r2)} ({error})"


def _cell(row: Row, name: str) -> str:
    """Empty for a setting that the row's dispatcher does not read, or that sets no limit."""
    value = row[name]
    if name in unread(row["dispatch"]) or (name.endswith("radius") and value >= ANY_RADIUS):
        return ""
    if name == "fleet" and not row["real_fleet"]:
        return ""
    if (name, row["dispatch"]) == ("pickup_delay", "rolling") and value == row["max_delay"]:
        return ""
    return f"{value:.10g}" if isinstance(value, float) else str(value).lower()
