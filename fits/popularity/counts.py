"""Orders per vendor over a known time: all that a popularity fit needs."""

import os
from collections.abc import Iterator, Mapping, ValuesView
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fits.errors import FitError
from sim.arrays import Floats
from sim.orders import VendorCounts, as_demand
from sim.orders.table import Orders
from sim.policy import DAY_MIN

Source = Orders | VendorCounts | Mapping[Any, float] | os.PathLike[str] | ArrayLike

MAX_COUNT = 1e9
MAX_PERIODS = 400
NEARLY_WHOLE = 0.05


@dataclass(frozen=True, eq=False)
class OrderCounts:
    """Each listed vendor's orders, in rising order, over `exposure_min` minutes.

    `days` is the time that the source states. If it gave averages, `counts` and `exposure_min`
    stand for `periods` times as long, which makes the counts whole.
    """

    counts: NDArray[np.int64]
    exposure_min: float
    days: float
    periods: int = 1

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def orders(self) -> float:
        """In the stated days."""
        total = int(self.counts.sum())
        return total if self.periods == 1 else total / self.periods

    @property
    def rates(self) -> Floats:
        """Orders per minute."""
        return self.counts / self.exposure_min

    @property
    def orders_per_day(self) -> float:
        """Per 24 hours of observation."""
        return float(self.counts.sum() * DAY_MIN / self.exposure_min)

    @property
    def lists_idle_vendors(self) -> bool:
        """A list with a zero in it is taken to be complete; any other hides its idle vendors."""
        return bool(self.counts[0] == 0)

    @property
    def notes(self) -> list[str]:
        """How the source was read, where there was a choice."""
        notes = []
        if self.lists_idle_vendors:
            notes.append("The list holds zeros, so it is taken to name every vendor, idle or not.")
        if self.periods > 1:
            notes.append(
                f"The counts are not whole, so they are read as averages over {self.periods} "
                "periods of the stated length. Totals, with their days, give a sounder fit."
            )
        return notes


def read_source(source: Source, days: float | None = None) -> tuple[Source, float | None]:
    """A path or a data frame read, with no days left to state; anything else as it is."""
    several = isinstance(source, list | tuple) and len(source) > 0 and all(map(_is_table, source))
    if several or isinstance(source, str) or _is_table(source):
        return as_demand(source, days), None
    return source, days


def _is_table(source: object) -> bool:
    if isinstance(source, str):
        return Path(source).suffix[1:2].isalpha()
    return isinstance(source, os.PathLike) or hasattr(source, "columns")


def count_orders(source: Source, days: float | None = None) -> OrderCounts:
    """From a log, which knows its time, or from totals over `days` (by default 1)."""
    source, days = read_source(source, days)
    if not isinstance(source, Orders | VendorCounts):
        return _from_list(source, 1 if days is None else days)
    if days is not None:
        raise FitError("days is for a plain list of counts; this data knows its days. Omit it.")
    if isinstance(source, VendorCounts):
        return _from_list(source.counts, source.days)
    if not len(source):
        raise FitError("The log has no orders; there is nothing to fit.")
    if not (exposure := float(sum(source.observed_min))) > 0:
        raise FitError("The log covers no time, so it has no rates; give a longer log.")
    counts = np.bincount(source.vendor)
    return OrderCounts(np.sort(counts[counts > 0]), exposure, len(source.days))


def _from_list(source: Any, days: float) -> OrderCounts:
    if isinstance(days, bool) or not (isinstance(days, Real) and 1e-4 <= days <= 1e5):
        raise FitError(f"days is {days!r}; give the days that the counts cover, from 0.0001 up.")
    values = _checked(source)
    periods = _periods(values)
    counts = np.maximum(np.round(values * periods), values > 0).astype(np.int64)
    stated = int(days) if float(days).is_integer() else float(days)
    return OrderCounts(np.sort(counts), stated * periods * DAY_MIN, stated, periods)


def _checked(source: Any) -> Floats:
    remedy = "Give an order log, or one total a vendor with the number of days that it covers."
    names = list(source.keys()) if hasattr(source, "keys") else None  # a mapping or a Series
    source = source.values() if isinstance(source, Mapping) else source
    source = list(source) if isinstance(source, Iterator | ValuesView) else source
    try:
        values = np.asarray(source, dtype=float)
    except (TypeError, ValueError) as error:
        raise FitError(f"The orders per vendor are not a list of numbers. {remedy}") from error
    if values.ndim != 1:
        raise FitError(f"The orders per vendor are not a flat list. {remedy}")
    if not (valid := (values >= 0) & (values <= MAX_COUNT)).all():
        row = int(np.argmin(valid))
        vendor = row + 1 if names is None else repr(names[row])
        raise FitError(
            f"Vendor {vendor} has {values[row]:g} orders, which is not a number "
            f"from 0 to {MAX_COUNT:,.0f}. {remedy}"
        )
    if not values.any():
        raise FitError(f"No vendor has an order; there is nothing to fit. {remedy}")
    return values


def _periods(values: Floats) -> int:
    """The fewest periods over which `values` can be averages of whole counts."""
    distinct = np.unique(values[values > 0])
    most = max(1, min(MAX_PERIODS, int(MAX_COUNT / distinct[-1])))
    for periods in range(1, most):
        totals = distinct * periods
        if np.abs(totals - np.maximum(np.round(totals), 1)).max() <= NEARLY_WHOLE:
            return periods
    return most
