"""Several cities in one labelled table."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from shareability import checks, notes, query
from shareability.city import City
from shareability.curve import Curve, stacked
from shareability.errors import TheoryError
from shareability.law.predictor import Predictor
from shareability.presets import PUBLIC, preset
from shareability.query import listed

Named = list[tuple[str, City | Predictor]]
_LOGS = {".csv", ".tsv", ".parquet", ".jsonl"}


def compare_cities(
    cities: Any = (),
    *,
    patience: ArrayLike | None = None,
    batch: ArrayLike | None = None,
    model: str = "law",
    presets: bool | None = None,
    orders_per_day: ArrayLike | None = None,
    **policy: Any,
) -> Curve:
    """One curve that holds every city in turn, with the columns `city` and `orders_per_day`.

    The other arguments are those of `City.predict`. A warning names the city that it is about.

    Args:
        cities: A city, a list of them, or a mapping from labels to them. Each is a `City`, a `Law`,
            a `Sketch`, the name of a preset or the path of a city file.
        presets: Whether to add the public cities. By default they are added to fewer than two.
        orders_per_day: Scales all cities to this volume, or to each of a list.
    """
    model = query.checked_model(model)
    named = _named(cities)
    if len(named) < 2 if presets is None else presets:
        public = [preset(name) for name in PUBLIC]
        named += [(city.name, city) for city in public if all(city != own for _, own in named)]
    if not named:
        raise TheoryError("There are no cities to compare; give some, or presets=True.")
    asked = {"patience": patience, "batch": batch, "model": model, **policy}
    volumes: list[Any] = listed(orders_per_day) or [orders_per_day]
    rows = [(name, city, volume) for name, city in _distinct(named) for volume in volumes]
    return stacked(
        [_curve(name, city, asked | {"orders_per_day": volume}) for name, city, volume in rows],
        [volume or _orders_counted(city) for _, city, volume in rows],
        [name for name, _, _ in rows],
    )


def _orders_counted(city: City | Predictor) -> float:
    return city._orders_counted() if isinstance(city, City) else city.inputs()["orders_per_day"]


def _named(cities: Any) -> Named:
    if isinstance(cities, Mapping):
        return [(str(name), _opened(city)) for name, city in cities.items()]
    several = isinstance(cities, Iterable) and not isinstance(cities, str)
    opened = map(_opened, cities if several else [cities])
    return [(city.name if isinstance(city, City) else "Your city", city) for city in opened]


def _opened(city: Any) -> City | Predictor:
    city = city.city if isinstance(getattr(city, "city", None), City) else city  # a fit or a study
    if isinstance(city, City | Predictor):
        return city
    if isinstance(city, str) and not Path(city).suffix and not Path(city).is_file():
        return preset(city)
    if isinstance(city, str | os.PathLike) and not _LOGS & set(Path(city).suffixes):
        return City.load(Path(city))
    raise TheoryError(
        f"A city is {checks.shown(city)}; give a City, a Law, a Sketch, a preset's name or a city "
        "file. To make a city from an order log, use fits.fit_city."
    )


def _distinct(named: Named) -> Named:
    """Cities of one name are numbered."""
    counts, seen, distinct = Counter(name for name, _ in named), Counter[str](), []
    for name, city in named:
        seen[name] += 1
        distinct.append((f"{name} ({seen[name]})" if counts[name] > 1 else name, city))
    return distinct


def _curve(name: str, city: City | Predictor, asked: dict[str, Any]) -> Curve:
    with notes.collected() as caught:
        try:
            curve = city.predict(**asked)
        except TheoryError as error:
            raise TheoryError(f"For {checks.shown(name)}: {error}") from error
    notes.announce(type(one)(f"{name}: {one}") for one in caught)
    credit = (
        city.notes[:1]
        if isinstance(city, City) and any(city == preset(key) for key in PUBLIC)
        else ()
    )
    return replace(curve, assumptions=(*credit, *curve.assumptions))
