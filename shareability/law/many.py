"""The law for many cities at once."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks, query
from shareability.curve import COLUMNS, TOTALS, Floats
from shareability.errors import TheoryError
from shareability.law.numbers import NUMBERS, Law, off_pole
from shareability.law.policy import DAY_MIN
from shareability.law.setting import Setting

_POINTS_AT_ONCE = 12_000  # so that the arrays stay in the processor's cache
_TOLERANCE_MIN = 1e-3  # the last step, which is not evaluated, comes far closer


def predict_many(
    questions: Sequence[tuple[Law, Mapping[str, Any]]],
    patience: ArrayLike | None,
    batch: ArrayLike | None,
) -> dict[str, Floats]:
    """Each column of `Law.predict` with a row for each law and its keywords. It has no bands."""
    given, values = query.points(patience, batch)
    if given == "batch_min" and values.max() > DAY_MIN:
        raise TheoryError(f"batch holds {values.max():g}; give at most {DAY_MIN:g} minutes.")
    alike: dict[tuple, list[int]] = {}
    for row, (law, keywords) in enumerate(questions):
        checks.instance("A city", law, Law)
        form = (law.vendor_radius, law.customer_radius, law.other_vendors > 0, law.slot_share > 0)
        policy = (repr(setting) for setting in keywords.items() if setting[0] != "orders_per_day")
        alike.setdefault((*form, *policy), []).append(row)
    read = attrgetter(*NUMBERS)
    columns = np.array([read(law) for law, _ in questions]).reshape(-1, len(NUMBERS)).T
    numbers = dict(zip(NUMBERS, columns, strict=True))
    numbers["partner_shape"] = off_pole(numbers["partner_shape"])
    numbers["orders_per_day"][:] = [law._volume(k.get("orders_per_day")) for law, k in questions]
    table = {name: np.empty((len(questions), len(values))) for name in (*COLUMNS, *TOTALS)}
    step = _POINTS_AT_ONCE // max(len(values), 50) + 1
    for members in alike.values():
        law, keywords = questions[members[0]]
        shared = law._policy({**keywords, "orders_per_day": None})
        for start in range(0, len(members), step):
            rows = members[start : start + step]
            setting = Setting(
                {name: column[rows, None] for name, column in numbers.items()}, shared
            )
            batches = (
                values if patience is None else setting.batch_for(given, values, _TOLERANCE_MIN)
            )
            for name, column in setting.columns(batches).items():
                table[name][rows] = column
    table[given][:] = values
    return table
