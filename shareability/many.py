"""The paper's model for many cities at once."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from shareability import caveats, checks, paper, query
from shareability.city import City
from shareability.curve import COLUMNS, Floats
from shareability.errors import CappedWarning, ExtrapolationWarning, TheoryError


def predict_many(
    cities: Iterable[City], *, patience: ArrayLike | None = None, batch: ArrayLike | None = None
) -> dict[str, Floats]:
    """Each column of `City.predict` as an array with a row a city and a column a point.

    The cities may differ in everything. Each kind of warning is given once, with a count.
    """
    cities = list(cities)
    given, values = query.points(patience, batch)
    table = {name: np.empty((len(cities), len(values))) for name in COLUMNS}
    extrapolated, capped = 0, Counter[str]()
    for row, city in enumerate(cities):
        checks.instance("A city", city, City)
        try:
            batches = values if patience is None else paper.batch_for(city.constants, values)
        except TheoryError as error:
            raise TheoryError(f"City {row}, {checks.shown(city.name)}: {error}") from error
        shares = paper.shares(city.popularity, city.geometry, city.constants, batches)
        for name, column in shares.columns.items():
            table[name][row] = column
        extrapolated += bool(caveats.beyond_range(city.constants, batches).any())
        capped.update(cause for cause, where in shares.capped.items() if where.any())
    table[given][:] = values

    of_all = f"of {len(cities):,} cities; City.predict says where."
    doubts: list[Warning] = [
        CappedWarning(f"{cause}, and the nearest possible value was used, in {count:,} {of_all}")
        for cause, count in capped.items()
    ]
    if extrapolated:
        doubts += [ExtrapolationWarning(f"Laws are extrapolated in {extrapolated:,} {of_all}")]
    caveats.announce(doubts)
    return table
