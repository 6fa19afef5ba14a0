"""The days of one run, gathered as they finish."""

from dataclasses import dataclass, fields, replace
from itertools import zip_longest
from typing import Any

from sim.totals import Totals

DAILY_COLUMNS = (
    "orders",
    "bundles",
    "delivery_km",
    "service_km",
    "total_km",
    "fleet",
    "patience_min",
    "mean_delay_min",
    "p95_delay_min",
    "late_pickups",
    "spawning",
)
_MEANS = ("patience_min", "mean_delay_min", "p95_delay_min")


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
            None if name in _MEANS and not totals.orders else getattr(totals, name)
            for name in DAILY_COLUMNS
        )
        self._days[day] = replace(totals, delay_counts=()), figures
        counts = zip_longest(self._delay_counts, totals.delay_counts, fillvalue=0)
        self._delay_counts = tuple(map(sum, counts))

    def outcome(self) -> Outcome:
        totals, daily = zip(*(self._days[day] for day in sorted(self._days)), strict=True)
        return Outcome(replace(Totals.combine(totals), delay_counts=self._delay_counts), daily)


def empty_day() -> Totals:
    """A day that thinning left without orders. It still counts in every figure per day."""
    zeros: dict[str, Any] = {
        field.name: field.type() if callable(field.type) else () for field in fields(Totals)
    }
    return replace(Totals(**zeros), days=1, vehicle_hours=0.0, one_vendor_bundles=0)
