"""What a sweep was run on."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sim.orders.table import Orders
from sim.totals import RESULTS_VERSION
from sim.travel.model import Travel

# A service day has 23 hours when the clocks go forward.
_WHOLE_DAY_MIN = 23 * 60


@dataclass(frozen=True, kw_only=True)
class Source:
    """`days` labels the days that have orders, and `notes` say what the log leaves out."""

    days: tuple[str, ...]
    orders: int
    synthetic: bool
    travel: dict[str, Any]
    results_version: int
    notes: tuple[str, ...]

    @classmethod
    def of(cls, orders: Orders, travel: Travel, warnings: Iterable[str] = ()) -> Self:
        """`warnings` are those that the runs gave."""
        used = np.flatnonzero(np.bincount(orders.day)).tolist()
        return cls(
            days=tuple(orders.days[day] for day in used),
            orders=len(orders),
            synthetic=orders.synthetic,
            travel=json.loads(json.dumps(travel.describe())),
            results_version=RESULTS_VERSION,
            notes=(*_notes(orders, used), *warnings),
        )


def _notes(orders: Orders, used: list[int]) -> tuple[str, ...]:
    notes = ["The orders are synthetic."] if orders.synthetic else []
    if dropped := sum(len(group.rows) for group in orders.quality.dropped):
        notes.append(f"Rows dropped from the log as invalid: {dropped:,}.")
    if partial := sum(orders.observed_min[day] < _WHOLE_DAY_MIN for day in used):
        notes.append(
            f"The log covers only part of the day on {partial} of {len(used)} days. Each counts "
            "as a day, so figures per day and per year leave out the other hours."
        )
    if len(used) < len(orders.days):
        notes.append(
            f"Figures per day and per year rest on the {len(used)} of {len(orders.days)} days "
            "that have orders."
        )
    return (*notes, *orders.quality.notes)
