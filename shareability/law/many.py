"""The law for many cities at once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks, query
from shareability.curve import COLUMNS, TOTALS, Floats
from shareability.law.batches import Setting
from shareability.law.numbers import AFFINITIES, NUMBERS, Law, off_pole, setting_for

_POINTS_AT_ONCE = 12_000  # so that the arrays stay in the processor's cache
_TOLERANCE_MIN = 1e-3  # the last step, which is not evaluated, comes far closer


def predict_many(
    questions: Sequence[tuple[Law, Mapping[str, Any]]],
    patience: ArrayLike | None,
    batch: ArrayLike | None,
) -> dict[str, Floats]:
    """Each column of `Law.predict` with a row for each law and its keywords. It has no bands."""
    given, values = query.points(patience, batch)
    for law, _ in questions:
        checks.instance("A city", law, Law)
    questions = [(law._for(keywords.get("dispatch")), keywords) for law, keywords in questions]
    alike: dict[tuple, list[int]] = {}
    for row, (law, keywords) in enumerate(questions):
        form: tuple = (
            law.vendor_radius,
            law.customer_radius,
            law.other_vendors > 0,
            law.slot_share > 0,
        )
        form += (law.affinity is None,)
        policy = (repr(setting) for setting in keywords.items() if setting[0] != "orders_per_day")
        alike.setdefault((*form, *policy), []).append(row)
    names = (*NUMBERS, *AFFINITIES)
    read = attrgetter(*names)
    columns = np.array([read(law) for law, _ in questions], float).reshape(-1, len(names)).T
    numbers = dict(zip(names, columns, strict=True))
    numbers["partner_shape"] = off_pole(numbers["partner_shape"])
    numbers["orders_per_day"][:] = [law._volume(k.get("orders_per_day")) for law, k in questions]
    table: dict[str, Floats] = defaultdict(lambda: np.empty((len(questions), len(values))))
    step = _POINTS_AT_ONCE // max(len(values), 50) + 1
    for members in alike.values():
        law, keywords = questions[members[0]]
        shared = law._policy({**keywords, "orders_per_day": None})
        for start in range(0, len(members), step):
            rows = members[start : start + step]
            setting = setting_for({name: numbers[name][rows, None] for name in law.numbers}, shared)
            if isinstance(setting, Setting) and patience is not None:
                at = setting.batch_for(given, values, _TOLERANCE_MIN)
            else:
                at = setting.solve(given, values)
            for name, column in setting.columns(at).items():
                table[name][rows] = column
    table[given][:] = values
    table.pop("break_even_discount", None)
    return dict(table) if questions else {name: table[name] for name in (*COLUMNS, *TOTALS)}
