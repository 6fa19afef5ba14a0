"""What `predict` is asked about: a city, a sketch or the law's numbers, and under which policy."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from shareability_cli import lists, terminal
from shareability_cli.errors import UsageError
from shareability_cli.options.groups import flag, given, option
from shareability_cli.options.policy import refuse_lists

if TYPE_CHECKING:
    from shareability import City, Law
    from shareability.refined import Sketch

MODELS = ("paper", "law", "refined")
_OF_PARTNERS = {"partner_chance", "pair_saving_km", "other_vendors"}
_NO_LOG = "A city with no order log (with --orders-per-day, in place of --city)"


@dataclass(frozen=True)
class SketchOptions:
    stores: Annotated[
        int | None,
        option(_NO_LOG, "--stores", "N", "Number of grocery stores. Implies --dispatch rolling."),
    ] = None
    area_km2: Annotated[
        float | None,
        option(_NO_LOG, "--area-km2", "A", "Area that the stores serve, in place of --trip-km."),
    ] = None
    vendors: Annotated[
        int | None,
        option(_NO_LOG, "--vendors", "N", "Number of vendors, in a city of restaurants."),
    ] = None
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
class Subject:
    """What is predicted, and the keywords that every question to it carries.

    `orders_per_day` counts the orders that the totals are for: those of the `covered_hours`.
    """

    name: str
    model: str
    source: "City | Law | Sketch"
    orders_per_day: float
    keywords: dict[str, Any]
    notes: tuple[str, ...] = ()
    covered_hours: float = 24.0
    in_the_paper: bool = False

    def main_assumptions(self) -> list[str]:
        """The settings, and whether the city's numbers are only assumed."""
        from shareability import City, Sketch
        from shareability.settings import ModelPolicy

        settings = self.question()[1] | {"orders_per_day": None}
        guessed = isinstance(self.source, Sketch) or (
            isinstance(self.source, City) and not self.source._measured
        )
        sketch = (
            "There is no order log, so the law's numbers are assumed. Read the ranges and not the "
            "central figures."
        )
        synthetic = ["The city is synthetic."] * getattr(self.source, "synthetic", False)
        return [*synthetic, *[sketch] * guessed, ModelPolicy.of(settings).describe()]

    def question(self) -> tuple["Law", dict[str, Any]]:
        """The law's numbers that answer, and the keywords to give them."""
        from shareability import City, Law

        keywords = {name: value for name, value in self.keywords.items() if name != "model"}
        if isinstance(self.source, City):
            return self.source._question(**keywords)
        radii = {name: value for name, value in keywords.items() if name.endswith("_radius")}
        if keywords.get("dispatch") == "rolling":
            radii = {"vendor_radius": 0.5, "customer_radius": 2.0}
        return self.source if isinstance(self.source, Law) else self.source.law(**radii), keywords


def numbered_subject(
    name: str | None,
    model: str | None,
    orders_per_day: float | None,
    sketch: SketchOptions,
    options: dict[str, Any],
    settings: list[str],
) -> Subject:
    """A city's law with some numbers changed, or a law from its numbers alone."""
    from shareability.law import AFFINITIES, NUMBERS, Law

    known = (*NUMBERS, *AFFINITIES)
    if model not in (None, "law"):
        raise UsageError("--number sets the law's numbers; leave out --model.")
    numbers: dict[str, Any] = {}
    for setting in settings:
        key, _, value = setting.partition("=")
        if key not in known:
            raise UsageError(f"The law has no number {key!r}; it has {', '.join(known)}.")
        (numbers[key],) = refuse_lists({key: lists.numbers(value, f"--number {key}")}, "").values()
    if name is not None or given(sketch):
        subject = named_subject(name, "law", orders_per_day, sketch, options)
        law, keywords = subject.question()
        if numbers.keys() & _OF_PARTNERS and not numbers.keys() & AFFINITIES.keys():
            numbers |= dict.fromkeys(AFFINITIES)  # so that they are estimated from the new ones
        if numbers.get("affinity") and law.affinity and law.own_affinity:
            own = law.own_affinity * numbers["affinity"] / law.affinity
            numbers.setdefault("own_affinity", own)
        errors = {key: error for key, error in law.errors.items() if key not in numbers}
        law = replace(law, **numbers, errors=errors)
        volume = keywords.get("orders_per_day") or law.orders_per_day
        guessed = "The other numbers are a sketch's, and less sure than these ranges say."
        notes = (*subject.notes, *[guessed] * bool(given(sketch)))
        return replace(subject, source=law, orders_per_day=volume, keywords=keywords, notes=notes)
    numbers |= {"orders_per_day": orders_per_day} if orders_per_day else {}
    needed = (field.name for field in fields(Law) if field.name in NUMBERS and field.default != 0)
    if missing := [key for key in needed if key not in numbers]:
        raise UsageError(f"Give --city, or --number for {', '.join(missing)} too.")
    law = Law(**numbers)
    return Subject("A city given by its numbers", "law", law, law.orders_per_day, options)


def named_subject(
    name: str | None,
    model: str | None,
    orders_per_day: float | None,
    sketch: SketchOptions,
    options: dict[str, Any],
) -> Subject:
    if model not in (None, *MODELS):
        raise UsageError(f"--model is {model!r}; choose paper, law or refined.")
    if model is None and options.get("dispatch") == "rolling":
        model = "law"
    if given(sketch):
        if name is not None:
            raise UsageError(
                f"{flag(next(iter(given(sketch))))} describes a city with no order log; "
                "give either that or --city."
            )
        return _sketched(model, orders_per_day, sketch, options)
    from shareability.presets import CHAINS, DUBAI

    if name is not None and name.lower() in CHAINS and not Path(name).is_file():
        chain = CHAINS[name.lower()]
        facts = SketchOptions(stores=chain.stores, trip_km=chain.trip_km)
        volume = chain.orders_per_day if orders_per_day is None else orders_per_day
        title = f"The paper's {name.lower().replace('-', ' ')}, sketched"
        return replace(_sketched(model, volume, facts, options), name=title, in_the_paper=True)
    city, public = _load("dubai" if name is None else name)
    if model is None and not public and city._needs_a_model:
        remedy = "This city has a profile, so --model law or --model refined should be much closer."
        if city.profile is None:
            remedy = "For a prediction, fit a log with coordinates and give --model law."
        terminal.say(f"Note: the paper's model uses Dubai's constants. {remedy}")
    model = model or ("law" if public else "paper")
    if model == "paper" and "co2_g_per_km" in options:
        raise UsageError("The paper's model has no totals for a vehicle; give --model law.")
    keywords = options | {"model": model, "orders_per_day": orders_per_day}
    volume, credit = city._orders_counted(orders_per_day), city.notes[:1] if public else ()
    return Subject(
        city.name, model, city, volume, keywords, credit, city._covered_hours, city is DUBAI
    )


def _sketched(
    model: str | None, orders_per_day: float | None, sketch: SketchOptions, options: dict[str, Any]
) -> Subject:
    from shareability.refined import Sketch

    facts = given(sketch)
    if orders_per_day is not None:
        facts["orders_per_day"] = orders_per_day
    stores = facts.keys() & {"stores", "area_km2"} and "vendors" not in facts
    size = "area_km2" if stores and "trip_km" not in facts else "trip_km"
    needed = ("orders_per_day", "stores" if stores else "vendors", size)
    if missing := [flag(name) for name in needed if name not in facts]:
        raise UsageError(f"A city with no order log also needs {' and '.join(missing)}.")
    if model == "paper":
        raise UsageError(
            "The paper's model needs the vendors' popularity, from `shareability fit`. For a city "
            "with no order log, leave out --model."
        )
    source = Sketch(**facts)
    # The released command called a sketch "refined", and programs may look for that.
    model = model or ("law" if stores else "refined")
    return Subject("A city with no order log", model, source, source.orders_per_day, options)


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
