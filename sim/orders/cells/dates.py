"""Calendar dates from their fields, with day against month settled for the whole column."""

from collections.abc import Callable

import numpy as np

from sim.arrays import Flags, Floats
from sim.errors import InputError
from sim.orders.cells.layouts import DAY, NO_YEAR, Fields

_MONTH_STARTS = np.arange("1899-01", "2101-02", dtype="datetime64[M]").astype("datetime64[D]")
_FIRST_YEAR = 1899  # Excel's day zero lies in it


def settle_order(fields: Fields, show: Callable[[int], str]) -> str | None:
    """The order that the unsure dates must be in, or None if there are none."""
    if not fields.unsure.any():
        return None
    first, second = fields.month, fields.day
    remedy = "Pass --date-order dmy (day first) or --date-order mdy (month first)."
    short = fields.unsure & (fields.year < 100)
    if short.any() and np.ptp(fields.year[short]) > max(1, np.ptp(first[short])):
        raise InputError(
            f"{show(_first(short))} may start with the year or end with it. "
            "Pass --date-order ymd, dmy or mdy."
        )
    day_first = fields.unsure & (first > 12) & (first <= 31) & (second <= 12)
    month_first = fields.unsure & (second > 12) & (second <= 31) & (first <= 12)
    if day_first.any() and month_first.any():
        raise InputError(
            f"{show(_first(day_first))} has the day first, but {show(_first(month_first))} has "
            f"the month first. Write all dates one way. Or, if one kind is a slip: {remedy}"
        )
    if day_first.any() or month_first.any():
        return "dmy" if day_first.any() else "mdy"
    if (either := fields.unsure & (first != second)).any():
        raise InputError(
            f"{show(_first(either))} may have the day or the month first, and no other date "
            f"settles it. {remedy}"
        )
    return None


def midnights(fields: Fields, order: str | None) -> Floats:
    """Microseconds from 1970 to the start of each date; NaN where there is no such date."""
    year, month, day, unsure = fields.year, fields.month, fields.day, fields.unsure
    if (yearless := year == NO_YEAR).any():
        # Among dates that have a year, one without is unreadable. 2000 has a 29 February.
        year = np.where(yearless, 2000 if lacks_years(fields) else -1, year)
        order = "mdy" if order == "ymd" and lacks_years(fields) else order
    if order in ("dmy", "ymd"):
        month, day = np.where(unsure, day, month), np.where(unsure, month, day)
    if order == "ymd":
        year, day = np.where(unsure, day, year), np.where(unsure, year, day)
    return date_micros(np.where((year >= 0) & (year < 100), year + 2000, year), month, day)


def lacks_years(fields: Fields) -> bool:
    return bool(2 * (fields.year == NO_YEAR).sum() > (fields.year >= 0).sum())


def date_micros(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> Floats:
    starts = _MONTH_STARTS.astype(np.int32)
    index = (year.astype(np.int32) - _FIRST_YEAR) * 12 + month - 1
    valid = (month >= 1) & (month <= 12) & (index >= 0) & (index < len(starts) - 1)
    index[~valid] = 0
    valid &= (day >= 1) & (day <= np.diff(starts)[index])
    return np.where(valid, (starts[index] + day - 1) * DAY, np.nan)


def _first(marked: Flags) -> int:
    return int(np.argmax(marked))
