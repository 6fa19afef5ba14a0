"""The law's sliders: in a study's report, and by themselves as a calculator."""

from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from shareability import preset
from shareability.law.batches import GROWTH
from shareability.law.rolling import FEW_ORDERS
from shareability.notes import collected
from shareability.presets import PUBLIC
from shareability.refined.sketch import TYPICAL, Sketch
from shareability.settings import MOST_ON_BOARD
from shareability_cli import wording
from sim.files import write_text

if TYPE_CHECKING:
    from shareability_cli.options.subject import Subject

VOLUMES = (0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0)  # of the city's own
_LONGEST_MIN = 10
_FIRST_SKETCH = Sketch(9000, 600, 2.0)


def environment() -> jinja2.Environment:
    """The templates. They escape every value, so users' text stays text."""
    made = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in ("count", "fixed", "percent", "policy_words", "rounded"):
        made.filters[name] = getattr(wording, name)
    return made


def sliders(
    inputs: Mapping[str, Any], minutes: float = 5.0, points: Iterable[Mapping[str, Any]] = ()
) -> dict[str, Any]:
    """What sliders.html needs: the law's inputs, where each slider starts, and simulated dots."""
    dots = [
        {
            "patience": row["added_delay_min"],
            "saved_global": row["saving"],
            "co2_kg": row["co2_kg_per_day"],
        }
        for row in points
    ]
    ranges: dict[str, Any] = {"volumes": VOLUMES, "largest": MOST_ON_BOARD, "longest": _LONGEST_MIN}
    ranges |= {"growth": GROWTH, "few": FEW_ORDERS}
    return {"inputs": inputs, "points": dots, "minutes": min(minutes, _LONGEST_MIN), **ranges}


def write_calculator(path: str | Path, own: "Subject | None", options: Mapping[str, Any]) -> None:
    """Write one offline page, for the built-in cities, a sketch, and first `own` if it is given."""
    options = {**options, "dispatch": "rolling"}
    # A city with no ready times takes the default.
    usual = {name: value for name, value in options.items() if (name, value) != ("prep", "log")}
    asked: list[tuple[str, Any, Mapping[str, Any], tuple[str, ...]]] = []
    if own is not None:
        notes = (_size(own.orders_per_day, own.covered_hours), *own.notes)
        asked.append((own.name, own.source, {**own.keywords, "model": None}, notes))
    for city in map(preset, PUBLIC):
        if own is None or city != own.source:
            notes = (_size(city._orders_counted(), city._covered_hours), *city.notes[:1])
            asked.append((city.name, city, usual, notes))
    cities = [_entry(*each) for each in asked]
    page = (
        environment()
        .get_template("calculator.html")
        .render(
            cities=cities,
            sketch=_entry("", _FIRST_SKETCH, usual, ())
            | {"typical": TYPICAL._asdict(), "variance": _FIRST_SKETCH._variances()},
            first=_FIRST_SKETCH,
            sliders=sliders(cities[0]["inputs"]),
            version=version("shareability"),
        )
    )
    # A file name that is not valid Unicode cannot be written as it is.
    write_text(path, page.encode(errors="backslashreplace").decode())


def _size(orders: float, covered_hours: float) -> str:
    return f"At ×1, the figures are for {wording.daily_orders(orders, covered_hours)}."


def _entry(
    name: str, source: Any, keywords: Mapping[str, Any], notes: tuple[str, ...]
) -> dict[str, Any]:
    keywords = {key: value for key, value in keywords.items() if key != "model"}
    with collected() as cautions:
        source.predict(5, **keywords)
        inputs = source.inputs(**keywords)
    inputs["sketched"] = isinstance(source, Sketch) or not getattr(source, "_measured", True)
    said = ["This city is synthetic."] * getattr(source, "synthetic", False)
    said.append(
        f"Orders are ready after {inputs['prep']:.3g} min. Handover takes "
        f"{inputs['pickup_handover']:g} min at a vendor and {inputs['dropoff_handover']:g} at a "
        f"door, "
        f"and couriers drive at {inputs['speed']:g} km/h."
    )
    return {"name": name, "inputs": inputs, "notes": [*said, *map(str, cautions), *notes]}
