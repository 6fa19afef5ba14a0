"""The columns of the tables that the terminal and the report have in common."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from shareability_cli.options.groups import flag
from shareability_cli.wording import (
    SHARE_NAMES,
    change,
    fixed,
    percent,
    points,
    r_squared,
    rounded,
)

if TYPE_CHECKING:
    from fits.agreement import Agreement
    from fits.study import Study
    from fits.study.models import Validation

Row = Mapping[str, Any]

_SETTINGS = {
    "density": "Density",
    "max_bundle": "k",
    "batch": "Batch",
    "pickup_delay": "Pickup delay",
    "vendor_radius": "Vendor km",
    "customer_radius": "Customer km",
    "max_delay": "Max delay",
    "bundler": "Bundler",
}
_ALWAYS = ("max_bundle", "batch", "pickup_delay")
_SAVINGS = {"mileage": "km", "co2": "CO2", "fleet": "Fleet", "cost": "Cost"}


class Table(NamedTuple):
    """Cells as text. The first `left` columns hold words, and the others numbers."""

    header: list[str]
    rows: list[list[str]]
    left: int = 0


def policies(rows: Iterable[Row]) -> Table:
    """Rows of a sweep: the settings that tell them apart, their delays and what they save."""
    rows = list(rows)
    bundled = [row for row in rows if row["max_bundle"] > 1]
    shown = [n for n in _SETTINGS if n in _ALWAYS or len({row[n] for row in bundled}) > 1]
    return Table(
        [
            *(_SETTINGS[name] for name in shown),
            *("Extra delay", "95th pct", "Late"),
            *(f"{label} saved" for label in _SAVINGS.values()),
        ],
        [
            [
                *(_setting(row[name]) for name in shown),
                fixed(row["extra_delay_min"]),
                fixed(row["p95_delay_min"]),
                percent(row["late_share"]),
                *(percent(row[f"saved_{name}"]) for name in _SAVINGS),
            ]
            for row in rows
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


def impact(study: "Study") -> Table:
    """The answer beside the baseline."""
    before = study.baseline
    after = study.answer.row or before
    measures: dict[str, tuple[str, Callable[[Any], str], str | None]] = {
        "Driving, km a day": ("km_per_day", rounded, "saved_mileage"),
        "Fleet on the peak day": ("fleet", lambda fleet: fixed(fleet, 0), "saved_fleet"),
        "Fleet on the mean day": ("mean_fleet", fixed, None),
        "CO2, kg a day": ("co2_kg_per_day", rounded, "saved_co2"),
        "NOx, g a day": ("nox_kg_per_day", lambda kg: rounded(1000 * kg), "saved_nox"),
        "VOC, g a day": ("voc_kg_per_day", lambda kg: rounded(1000 * kg), "saved_voc"),
        f"Cost, {study.plan.impact.currency} a year": ("cost_per_year", rounded, "saved_cost"),
        "Patience, min": ("patience_min", fixed, None),
        "Mean delay, min": ("mean_delay_min", fixed, None),
        "95th percentile, min": ("p95_delay_min", fixed, None),
        "Late pickups": ("late_share", percent, None),
        "Vehicle": ("vehicle", str, None),
    }
    if before["days"] == 1:
        del measures["Fleet on the mean day"]
    rows = [
        [title, shown(before[key]), shown(after[key]), change(after[saved]) if saved else ""]
        for title, (key, shown, saved) in measures.items()
    ]
    return Table(["Measure", "Baseline", "Answer", "Change"], rows, left=1)


def _score(score: "Agreement", minutes: bool = False) -> str:
    if score.max_error is None:
        return r_squared(None)
    error = f"{fixed(score.max_error, 2)} min" if minutes else f"{points(score.max_error)} pts"
    return f"{r_squared(score.r2)} ({error})"


def policy_options(policy: Row, defaults: Row) -> list[str]:
    """The options that give a policy: the main three, and any other that is not the default."""
    return [
        word
        for name, default in defaults.items()
        if name in _ALWAYS or policy[name] != default
        for word in (flag(name), _setting(policy[name]))
    ]


def _setting(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value).lower()
