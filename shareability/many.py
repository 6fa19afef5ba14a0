"""A model for many cities at once."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks, notes, query
from shareability.city import City
from shareability.curve import COLUMNS, Floats
from shareability.errors import CappedWarning, ExtrapolationWarning, TheoryError
from shareability.law import Law, many
from shareability.law.numbers import RADII
from shareability.paper import model as paper
from shareability.paper.predictor import beyond_range
from shareability.refined import Sketch
from shareability.settings import SETTINGS


@np.errstate(under="ignore")
def predict_many(
    cities: Iterable[City | Law | Sketch],
    *,
    patience: ArrayLike | None = None,
    batch: ArrayLike | None = None,
    model: str | None = None,
    **options: Any,
) -> dict[str, Floats]:
    """Each column of `City.predict` as an array with a row a city and a column a point.

    The cities may differ in everything. `model` is "paper" or "law". The law takes the options of
    `City.predict`, also takes a `Law` or a `Sketch` in place of a city, and gives no warnings. The
    paper's model gives each kind of warning once, with a count. This is for thousands of cities;
    for a labelled table of a few, use `compare_cities`.
    """
    radii = {name: km for name, km in options.items() if name in RADII and km is not None}
    if options.get("dispatch") == "rolling":
        model = model or "law"
        radii = {name: SETTINGS[name].default_for("rolling") for name in RADII} | radii
    listed = cities.values() if isinstance(cities, Mapping) else cities
    cities = [city.law(**radii) if isinstance(city, Sketch) else city for city in listed]
    if model is None and any(isinstance(c, City) and c._needs_a_model for c in cities):
        notes.announce([notes.default_model(has_law=True)])
    model = "paper" if model is None else model
    if query.checked_model(model) == "law" or (cities and all(isinstance(c, Law) for c in cities)):
        options = query.given(**options)
        asked = [c._question(**options) if isinstance(c, City) else (c, options) for c in cities]
        return many.predict_many(asked, patience, batch)
    if model != "paper" or options:
        raise TheoryError(
            "For many cities at once with options, give model='law', or use compare_cities."
        )
    given, values = query.points(patience, batch)
    table = {name: np.empty((len(cities), len(values))) for name in COLUMNS}
    extrapolated, capped = 0, Counter[str]()
    for row, city in enumerate(cities):
        if not isinstance(city, City):
            raise TheoryError(f"A city is {checks.shown(city)}; give a City.")
        try:
            batches = values if patience is None else paper.batch_for(city.constants, values)
        except TheoryError as error:
            raise TheoryError(f"City {row}, {checks.shown(city.name)}: {error}") from error
        shares = paper.shares(city.popularity, city.geometry, city.constants, batches)
        for name, column in shares.columns.items():
            table[name][row] = column
        extrapolated += bool(beyond_range(city.constants, batches).any())
        capped.update(cause for cause, where in shares.capped.items() if where.any())
    table[given][:] = values

    of_all = f"of {len(cities):,} cities; City.predict says where."
    doubts: list[Warning] = [
        CappedWarning(f"{cause}, and the nearest possible value was used, in {count:,} {of_all}")
        for cause, count in capped.items()
    ]
    if extrapolated:
        doubts += [ExtrapolationWarning(f"Laws are extrapolated in {extrapolated:,} {of_all}")]
    notes.announce(doubts)
    return table
