"""`shareability predict`: the closed forms, for a city file or a city known by three numbers."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shareability_cli import lists, terminal
from shareability_cli.errors import UsageError
from shareability_cli.options.decision import ImpactOptions
from shareability_cli.options.groups import Json, flag, given, option
from shareability_cli.options.policy import ModelOptions, refuse_lists
from shareability_cli.options.travel import LineOptions
from shareability_cli.wording import SHARE_NAMES, fixed, percent, points

if TYPE_CHECKING:
    from shareability import City, Curve, Law
    from shareability.refined import Sketch

MODELS = ("paper", "law", "refined")
TOTAL_NAMES = {
    "total_km": "Km",
    "vehicle_hours": "Vehicle hours",
    "fleet": "Peak fleet",
    "co2_kg": "CO2, kg",
    "cost": "Cost",
}
PATIENCE = "1:7"
_NO_LOG = "A city with no order log (with --orders-per-day, in place of --city)"


def _policy(name: str, metavar: str, text: str) -> Any:
    return option("Policy", name, metavar, text)


@dataclass(frozen=True)
class LawOptions(ModelOptions):
    """The simulator's further settings that the law and the refined model take."""

    prep_spread: Annotated[
        str | None,
        _policy("--prep-spread", "MIN", "Standard deviation of --prep. [default: 0, or the log's]"),
    ] = None
    pickup_handover: Annotated[
        str | None, _policy("--pickup-handover", "MIN", "Time at each vendor. [default: 0]")
    ] = None
    dropoff_handover: Annotated[
        str | None, _policy("--dropoff-handover", "MIN", "Time at each door. [default: 0]")
    ] = None
    batch_on: Annotated[
        str | None,
        _policy("--batch-on", "WHEN", "Orders join a batch `placed` or `ready`. [default: placed]"),
    ] = None
    ready_lead: Annotated[
        str | None,
        _policy("--ready-lead", "MIN", "On `ready`, how long before they join. [default: 5]"),
    ] = None
    reposition: Annotated[
        str | None, _policy("--reposition", "RULE", "paper, nearby or none. [default: paper]")
    ] = None
    return_share: Annotated[
        str | None, _policy("--return-share", "SHARE", "0.5, or 0 for no repositioning.")
    ] = None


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
    source: "City | Law | Sketch"
    orders_per_day: float
    keywords: dict[str, Any]
    notes: tuple[str, ...] = ()

    def question(self) -> tuple["Law", dict[str, Any]]:
        """The law's numbers that answer, and the keywords to give them."""
        from shareability import City, Law

        keywords = {name: value for name, value in self.keywords.items() if name != "model"}
        if isinstance(self.source, City):
            return self.source._question(**keywords)
        radii = {name: value for name, value in keywords.items() if name.endswith("_radius")}
        return self.source if isinstance(self.source, Law) else self.source.law(**radii), keywords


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
            help="[default: paper for dubai and for a file; otherwise the law]",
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
    vehicle = _vehicle(impact)
    if number:
        subject = _numbered(city, model, orders_per_day, sketch, options | vehicle, number)
    else:
        subject = _subject(city, model, orders_per_day, sketch, options | vehicle)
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
    if vehicle.get("cost_per_day", 0) is None:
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
        law = replace(law, orders_per_day=asked.get("orders_per_day") or law.orders_per_day)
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


def _vehicle(options: ImpactOptions) -> dict[str, Any]:
    """What the chosen vehicle emits and costs, as keywords. Unknown costs are None."""
    if not given(options):
        return {}
    from sim.impact import Activity

    impact = options.impact()
    km, day = (impact.footprint(Activity(*unit)) for unit in ((1, 0, 0), (0, 1, 1)))
    return {
        "co2_g_per_km": 1000 * km.co2_kg_per_day,
        "co2_g_per_day": 1000 * day.co2_kg_per_day,
        "cost_per_km": km.cost_per_day,
        "cost_per_day": day.cost_per_day,
    }


def _elasticities(subject: _Subject, curve: "Curve") -> dict[str, Any]:
    from shareability import City

    if isinstance(subject.source, City):
        return subject.source.elasticities(curve.patience_min, **subject.keywords)
    law, keywords = subject.question()
    return law.elasticities(curve.patience_min, **keywords)


def _numbered(
    name: str | None,
    model: str | None,
    orders_per_day: float | None,
    sketch: SketchOptions,
    options: dict[str, Any],
    settings: list[str],
) -> _Subject:
    """A city's law with some numbers changed, or a law from its numbers alone."""
    from shareability.law import NUMBERS, Law

    if model not in (None, "law"):
        raise UsageError("--number sets the law's numbers; leave out --model.")
    numbers: dict[str, Any] = {}
    for setting in settings:
        key, _, value = setting.partition("=")
        if key not in NUMBERS:
            raise UsageError(f"The law has no number {key!r}; it has {', '.join(NUMBERS)}.")
        (numbers[key],) = refuse_lists({key: lists.numbers(value, f"--number {key}")}, "").values()
    if name is not None or given(sketch):
        subject = _subject(name, "law", orders_per_day, sketch, options)
        law, keywords = subject.question()
        errors = {key: error for key, error in law.errors.items() if key not in numbers}
        law = replace(law, **numbers, errors=errors)
        volume = keywords.get("orders_per_day") or law.orders_per_day
        return replace(subject, source=law, orders_per_day=volume, keywords=keywords)
    numbers |= {"orders_per_day": orders_per_day} if orders_per_day else {}
    needed = (field.name for field in fields(Law) if field.name in NUMBERS and field.default != 0)
    if missing := [key for key in needed if key not in numbers]:
        raise UsageError(f"Give --city, or --number for {', '.join(missing)} too.")
    law = Law(**numbers)
    return _Subject("A city given by its numbers", "law", law, law.orders_per_day, options)


def _subject(
    name: str | None,
    model: str | None,
    orders_per_day: float | None,
    sketch: SketchOptions,
    options: dict[str, Any],
) -> _Subject:
    if model not in (None, *MODELS):
        raise UsageError(f"--model is {model!r}; choose paper, law or refined.")
    if given(sketch):
        if name is not None:
            raise UsageError(
                f"{flag(next(iter(given(sketch))))} describes a city with no order log; "
                "give either that or --city."
            )
        return _sketched(model, orders_per_day, sketch, options)
    city, public = _load("dubai" if name is None else name)
    if model is None and not public and city.profile is not None and not city.calibrated:
        terminal.say(
            "Note: the paper's model uses Dubai's constants. This city has a profile, so "
            "--model law or --model refined should be much closer."
        )
    model = model or ("law" if public else "paper")
    keywords = options | {"model": model, "orders_per_day": orders_per_day}
    volume = orders_per_day or city.orders_per_day
    return _Subject(city.name, model, city, volume, keywords, city.notes[:1] if public else ())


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
    # The released command called a sketch "refined", and programs may look for that.
    model = model or "refined"
    return _Subject("A city with no order log", model, source, source.orders_per_day, options)


def _load(name: str) -> tuple["City", bool]:
    """The city, and whether it is one of the public ones."""
    from shareability import City, TheoryError, preset

    if Path(name).is_file() and name.lower() != "dubai":
        return City.load(name), False
    try:
        return preset(name), name.lower() != "dubai"
    except TheoryError as error:
        if Path(name).exists():
            return City.load(name), False
        raise UsageError(
            f"--city is {name!r}, and there is no such file. {error} Or write a file with "
            "`shareability fit ORDERS --out city.json`."
        ) from None


def _shares(text: str) -> tuple[float, ...]:
    shares = lists.numbers(text, "--saving")
    if not all(0 <= share < 1 for share in shares):
        raise UsageError(f"--saving is {text!r}; give fractions below 1, such as 0.2 for 20%.")
    return shares


def _show(subject: _Subject, curve: "Curve", rows: list[dict[str, Any]], law: "Law | None") -> None:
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
