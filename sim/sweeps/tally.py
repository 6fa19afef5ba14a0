"""The days of one run, gathered as they finish."""

from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from sim.metrics import METRICS, shown_in
from sim.totals import Totals

DAILY_COLUMNS = shown_in("D")


@dataclass(frozen=True)
class Outcome:
    """One policy at one density: its totals, and the `DAILY_COLUMNS` of each day."""

    totals: Totals
    daily: tuple[tuple[Any, ...], ...]


class Tally:
    """Days may come in any order. Only the sum of their delay histograms is kept."""

    def __init__(self) -> None:
        self._days: dict[int, tuple[Totals, tuple[Any, ...]]] = {}
        self._delay_counts: tuple[int, ...] = ()

    def add(self, day: int, totals: Totals) -> None:
        figures = tuple(
            None if METRICS[name].unit == "min" and not totals.orders else getattr(totals, name)
            for name in DAILY_COLUMNS
        )
        self._days[day] = replace(totals, delay_counts=()), figures
        counts = zip_longest(self._delay_counts, totals.delay_counts, fillvalue=0)
        self._delay_counts = tuple(map(sum, counts))

    def outcome(self) -> Outcome:
        totals, daily = zip(*(self._days[day] for day in sorted(self._days)), strict=True)
        return Outcome(replace(Totals.combine(totals), delay_counts=self._delay_counts), daily)
