"""`shareability predict`: the closed forms, for a city, a sketch or the law's numbers."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shareability_cli import lists, terminal
from shareability_cli.errors import UsageError
from shareability_cli.options.decision import ImpactOptions
from shareability_cli.options.groups import Json, given
from shareability_cli.options.policy import refuse_lists
from shareability_cli.options.subject import (
    LawOptions,
    SketchOptions,
    Subject,
    named_subject,
    numbered_subject,
    vehicle_keywords,
)
from shareability_cli.options.travel import LineOptions
from shareability_cli.wording import SHARE_NAMES, fixed, percent, points

if TYPE_CHECKING:
    from shareability import Curve, Law

TOTAL_NAMES = {
    "total_km": "Km",
    "vehicle_hours": "Vehicle hours",
    "fleet": "Peak fleet",
    "co2_kg": "CO2, kg",
    "cost": "Cost",
}
PATIENCE = "1:7"


def predict(
    *,
    city: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE",
            help="A file that `fit` wrote; or dubai, medellin, cali, bucaramanga, grubhub, "
            "helsinki, dalian or santiago. [default: dubai]",
        ),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="paper|law|refined",
            help="The law predicts a real city best. "
            "[default: paper for dubai and for a file; otherwise the law]",
        ),
    ] = None,
    patience: Annotated[
        str | None, typer.Option(metavar="LIST", help=f"Minutes of patience. [default: {PATIENCE}]")
    ] = None,
    saving: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Find the patience that saves these shares of all km."),
    ] = None,
    marginal: Annotated[
        bool, typer.Option("--marginal", help="Add what one more minute of patience saves.")
    ] = False,
    elasticities: Annotated[
        bool,
        typer.Option(
            "--elasticities",
            help="Add by how many percent the saving rises for 1% more of each input.",
        ),
    ] = False,
    number: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="Set one of the law's numbers. May be repeated; with all, give no --city.",
        ),
    ] = None,
    orders_per_day: Annotated[
        float | None, typer.Option(metavar="N", help="Scale the city to this many orders a day.")
    ] = None,
    as_json: Json = False,
    sketch: SketchOptions,
    policy: LawOptions,
    line: LineOptions,
    impact: ImpactOptions,
) -> None:
    """Predict savings from closed forms, with no simulation.

    Give one of --patience, --batch and --saving, as a list such as 1,2,5 or 1:7. The defaults are
    the paper's: pairs of orders from one vendor, and a pickup delay of 22 minutes. Other policies
    need --model law or refined, which also give a day's kilometres, fleet, CO2 and cost.
    """
    axes = policy.axes()
    batches = axes.pop("batch", None)
    if sum(axis is not None for axis in (patience, batches, saving)) > 1:
        raise UsageError("--patience, --batch and --saving each set the points; give only one.")
    options = refuse_lists(axes, " Only --batch takes a list here.") | given(line)
    vehicle = vehicle_keywords(impact)
    if number:
        subject = numbered_subject(city, model, orders_per_day, sketch, options | vehicle, number)
    else:
        subject = named_subject(city, model, orders_per_day, sketch, options | vehicle)
    source, keywords = subject.source, subject.keywords
    if batches is not None:
        curve = source.predict(batch=batches, **keywords)
    elif saving is not None:
        needed = source.patience_for(_shares(saving), **keywords)
        curve = source.predict(patience=needed, **keywords)
    else:
        minutes = lists.numbers(PATIENCE if patience is None else patience, "--patience")
        curve = source.predict(patience=minutes, **keywords)
    rows: list[dict[str, Any]] = curve.rows()
    if vehicle.get("cost_per_day") == 0 == vehicle["cost_per_km"]:
        rows = [row | {"cost": None} for row in rows]
    if marginal:
        gains = source.marginal_gain(curve.patience_min, **keywords)
        rows = [row | {"marginal_gain": float(g)} for row, g in zip(rows, gains, strict=True)]
    if elasticities:
        slopes = _elasticities(subject, curve)
        for index, row in enumerate(rows):
            row["elasticities"] = {name: float(slope[index]) for name, slope in slopes.items()}
    law = None
    if subject.model == "law" or not hasattr(source, "popularity"):
        law, asked = subject.question()
        if volume := asked.get("orders_per_day"):
            errors = {name: error for name, error in law.errors.items() if name != "orders_per_day"}
            law = replace(law, orders_per_day=volume, errors=errors)
    if not as_json:
        _show(subject, curve, rows, law)
        return
    numbers = {} if law is None else {"parameters": law.parameters, "standard_errors": law.errors}
    terminal.show_json(
        {
            "city": subject.name,
            "model": subject.model,
            "orders_per_day": subject.orders_per_day,
            **numbers,
            "policy": options,
            "curve": rows,
            "assumptions": (*subject.notes, *curve.assumptions),
        }
    )


def _elasticities(subject: Subject, curve: "Curve") -> dict[str, Any]:
    from shareability import City

    if isinstance(subject.source, City):
        return subject.source.elasticities(curve.patience_min, **subject.keywords)
    law, keywords = subject.question()
    return law.elasticities(curve.patience_min, **keywords)


def _shares(text: str) -> tuple[float, ...]:
    shares = lists.numbers(text, "--saving")
    if not all(0 <= share < 1 for share in shares):
        raise UsageError(f"--saving is {text!r}; give fractions below 1, such as 0.2 for 20%.")
    return shares


def _show(subject: Subject, curve: "Curve", rows: list[dict[str, Any]], law: "Law | None") -> None:
    marginal = "marginal_gain" in rows[0]
    model = "the law" if law else f"the {subject.model} model"
    terminal.show(f"{subject.name}, {subject.orders_per_day:,.0f} orders a day: {model}", "")
    terminal.show_table(
        ["Patience, min", "Batch, min", *SHARE_NAMES.values(), *["Points a minute"] * marginal],
        (
            [
                fixed(row["patience_min"], 2),
                fixed(row["batch_min"], 2),
                *(_with_band(row, share) for share in SHARE_NAMES),
                *([points(row["marginal_gain"])] if marginal else []),
            ]
            for row in rows
        ),
    )
    minutes = [fixed(row["patience_min"], 2) for row in rows]
    if curve.total_km is not None:
        terminal.show("", "Each day")
        terminal.show_table(
            ["Patience, min", *TOTAL_NAMES.values()],
            (
                [m, *(fixed(row[name], 0) for name in TOTAL_NAMES)]
                for m, row in zip(minutes, rows, strict=True)
            ),
        )
    if "elasticities" in rows[0]:
        terminal.show("", "Percent more saving for 1% more of each input")
        terminal.show_table(
            ["Patience, min", *minutes],
            (
                [name, *(fixed(row["elasticities"][name], 2) for row in rows)]
                for name in rows[0]["elasticities"]
            ),
            left=1,
        )
    if law:
        terminal.show("", law.summary())
    terminal.show_notes("Assumptions", (*subject.notes, *curve.assumptions))


def _with_band(row: dict[str, float], share: str) -> str:
    if f"{share}_low" not in row:
        return percent(row[share])
    return f"{percent(row[share])} ({points(row[f'{share}_low'])}-{points(row[f'{share}_high'])})"
