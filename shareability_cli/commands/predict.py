"""`shareability predict`: the closed forms, for a city file or a city known by three numbers."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shareability_cli import lists, terminal
from shareability_cli.errors import UsageError
from shareability_cli.options.groups import Json, flag, given, option
from shareability_cli.options.policy import ModelOptions, refuse_lists
from shareability_cli.options.travel import LineOptions
from shareability_cli.wording import SHARE_NAMES, fixed, percent, points

if TYPE_CHECKING:
    from shareability import City, Curve
    from shareability.refined import Sketch

MODELS = ("paper", "refined")
PATIENCE = "1:7"
_NO_LOG = "A city with no order log (with --orders-per-day, in place of --city)"


@dataclass(frozen=True)
class SketchOptions:
    vendors: Annotated[int | None, option(_NO_LOG, "--vendors", "N", "Number of vendors.")] = None
    trip_km: Annotated[
        float | None, option(_NO_LOG, "--trip-km", "KM", "Mean trip, as the crow flies.")
    ] = None
    concentration: Annotated[
        float | None,
        option(
            _NO_LOG,
            "--concentration",
            "SHARE",
            "Share of the orders that the busiest tenth of vendors take.",
        ),
    ] = None
    peakiness: Annotated[
        float | None,
        option(
            _NO_LOG,
            "--peakiness",
            "RATIO",
            "Orders in the busiest hour over those in an average hour.",
        ),
    ] = None


@dataclass(frozen=True)
class _Subject:
    """What is predicted, and the keywords that every question to it carries."""

    name: str
    model: str
    source: "City | Sketch"
    orders_per_day: float
    keywords: dict[str, Any]


def predict(
    *,
    city: Annotated[
        str | None,
        typer.Option(metavar="dubai|FILE", help="The paper's city, or a file that `fit` wrote."),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="paper|refined", help="[default: paper; with no log, refined]"),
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
    orders_per_day: Annotated[
        float | None, typer.Option(metavar="N", help="Scale the city to this many orders a day.")
    ] = None,
    as_json: Json = False,
    sketch: SketchOptions,
    policy: ModelOptions,
    line: LineOptions,
) -> None:
    """Predict savings from closed forms, with no simulation.

    Give one of --patience, --batch and --saving, as a list such as 1,2,5 or 1:7. The defaults are
    the paper's: pairs of orders from one vendor, and a pickup delay of 22 minutes. Other policies
    need --model refined.
    """
    axes = policy.axes()
    batches = axes.pop("batch", None)
    if sum(axis is not None for axis in (patience, batches, saving)) > 1:
        raise UsageError("--patience, --batch and --saving each set the points; give only one.")
    if axes.get("prep") == ("log",):
        raise UsageError("--prep log needs an order log, and predict reads none; give minutes.")
    options = refuse_lists(axes, " Only --batch takes a list here.") | given(line)
    subject = _subject(city, model, orders_per_day, sketch, options)
    source, keywords = subject.source, subject.keywords
    if batches is not None:
        curve = source.predict(batch=batches, **keywords)
    elif saving is not None:
        needed = source.patience_for(_shares(saving), **keywords)
        curve = source.predict(patience=needed, **keywords)
    else:
        minutes = lists.numbers(PATIENCE if patience is None else patience, "--patience")
        curve = source.predict(patience=minutes, **keywords)
    rows = curve.rows()
    if marginal:
        gains = source.marginal_gain(curve.patience_min, **keywords)
        rows = [row | {"marginal_gain": float(g)} for row, g in zip(rows, gains, strict=True)]
    if not as_json:
        _show(subject, curve, rows)
        return
    terminal.show_json(
        {
            "city": subject.name,
            "model": subject.model,
            "orders_per_day": subject.orders_per_day,
            "policy": options,
            "curve": rows,
            "assumptions": curve.assumptions,
        }
    )


def _subject(
    name: str | None,
    model: str | None,
    orders_per_day: float | None,
    sketch: SketchOptions,
    options: dict[str, Any],
) -> _Subject:
    if model not in (None, *MODELS):
        raise UsageError(f"--model is {model!r}; choose {' or '.join(MODELS)}.")
    if given(sketch):
        if name is not None:
            raise UsageError(
                f"{flag(next(iter(given(sketch))))} describes a city with no order log; "
                "give either that or --city."
            )
        return _sketched(model, orders_per_day, sketch, options)
    city = _load("dubai" if name is None else name)
    if model is None and city.profile is not None and not city.calibrated:
        terminal.say(
            "Note: the paper's model uses Dubai's constants. This city has a profile, so "
            "--model refined should be much closer."
        )
    model = model or MODELS[0]
    keywords = options | {"model": model, "orders_per_day": orders_per_day}
    return _Subject(city.name, model, city, orders_per_day or city.orders_per_day, keywords)


def _sketched(
    model: str | None, orders_per_day: float | None, sketch: SketchOptions, options: dict[str, Any]
) -> _Subject:
    from shareability.refined import Sketch

    facts = given(sketch)
    if orders_per_day is not None:
        facts["orders_per_day"] = orders_per_day
    if missing := [flag(n) for n in ("orders_per_day", "vendors", "trip_km") if n not in facts]:
        raise UsageError(f"A city with no order log also needs {' and '.join(missing)}.")
    if model == "paper":
        raise UsageError(
            "The paper's model needs the vendors' popularity, from `shareability fit`. For a city "
            "with no order log, leave out --model."
        )
    source = Sketch(**facts)
    return _Subject("A city with no order log", "refined", source, source.orders_per_day, options)


def _load(name: str) -> "City":
    from shareability import DUBAI, City

    if name.lower() == "dubai":
        return DUBAI
    if not Path(name).exists():
        raise UsageError(
            f"--city is {name!r}, and there is no such file. Give dubai, or a file from "
            "`shareability fit ORDERS --out city.json`."
        )
    return City.load(name)


def _shares(text: str) -> tuple[float, ...]:
    shares = lists.numbers(text, "--saving")
    if not all(0 <= share < 1 for share in shares):
        raise UsageError(f"--saving is {text!r}; give fractions below 1, such as 0.2 for 20%.")
    return shares


def _show(subject: _Subject, curve: "Curve", rows: list[dict[str, float]]) -> None:
    marginal = "marginal_gain" in rows[0]
    terminal.show(
        f"{subject.name}, {subject.orders_per_day:,.0f} orders a day: the {subject.model} model", ""
    )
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
    terminal.show_notes("Assumptions", curve.assumptions)


def _with_band(row: dict[str, float], share: str) -> str:
    if f"{share}_low" not in row:
        return percent(row[share])
    return f"{percent(row[share])} ({points(row[f'{share}_low'])}-{points(row[f'{share}_high'])})"
