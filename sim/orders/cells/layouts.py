"""Split written dates and times into their fields.

Cells that differ only in their digits share a layout, such as "00/00/0000 0:00 PM". A column has
few layouts, so each is matched once, and the digits of all its cells are then read as arrays.
"""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from sim.arrays import Flags, Floats
from sim.orders.canonical import text_codes
from sim.orders.threads import map_in_threads

SECOND = 1e6  # times are counted in microseconds, which a float holds exactly until 2255
MINUTE = 60 * SECOND
DAY = 1440 * MINUTE

_MONTHS = re.findall(
    r"\w+", "january february march april may june july august september october november december"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DATES = (
    r"(?P<year>\d{4})[-/.年]\s?(?P<month>\d\d?)[-/.月]\s?(?P<day>\d\d?)[.日]?",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?=[T\s])",
    rf"(?P<first>\d\d?)[-/.]\s?(?P<second>\d\d?)[-/.]\s?{_YEAR}\.?",
    rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/\s]?(?P<name>[a-z]{{3,9}})\.?,?[-/\s]?{_YEAR}",
    rf"(?P<name>[a-z]{{3,9}})\.?[-/\s](?P<day>\d\d?)(?:st|nd|rd|th)?,?[-/\s]{_YEAR}",
    r"(?P<year>\d{4})[-/\s](?P<name>[a-z]{3,9})[-/\s](?P<day>\d\d?)",
)
_YEARLESS = (
    r"(?P<first>\d\d?)[-/.](?P<second>\d\d?)\.?",
    r"(?P<month>\d\d?)月(?P<day>\d\d?)日",
    r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/\s]?(?P<name>[a-z]{3,9})\.?",
    r"(?P<name>[a-z]{3,9})\.?[-/\s]\s?(?P<day>\d\d?)(?:st|nd|rd|th)?",
)
NO_YEAR = 9999
_END = (
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*(?:(?P<utc>Z|UTC|GMT)|(?-i:[A-Z]{1,3}T))?"
    r"\s*(?:(?P<sign>[+-])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
    r"(?:\s*(?:\[[\w/]+\]|UTC|\([\w ]+\)))?"
)
_SECONDS = r"(?P<seconds>\d\d)(?:[.,](?P<fraction>\d{1,6})\d*)?"
_MINUTES = rf"(?::|\s?h\s?|[時时])(?P<minute>\d\d)分?(?::{_SECONDS})?(?:\s?(?:Uhr|hr?s?)\b)?"
_CLOCK = rf"(?P<hour>\d\d?)(?:{_MINUTES}|(?=\s*[ap]\.?\s?m)){_END}"
_CLOCK_AFTER_DATE = rf"(?P<hour>\d\d?)[.]?(?P<minute>\d\d)(?:[.]?{_SECONDS})?{_END}"
_BETWEEN = r"(?:T|_|,?\s+(?:at\s+|-\s+)?)"
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        *(rf"{_WEEKDAY}{date}(?:{_BETWEEN}{_CLOCK})?" for date in _DATES),
        *(rf"{_WEEKDAY}{date}{_BETWEEN}{_CLOCK_AFTER_DATE}" for date in _DATES),
        _CLOCK,
        rf"(?P<days>\d{{1,5}})(?: days?,?)? {_CLOCK}",  # a day's number, or days since the start
        rf"(?P<hour>\d\d?)\.(?P<minute>\d\d)\.{_SECONDS}{_END}",
        *(rf"{_WEEKDAY}{date}(?:{_BETWEEN}{_CLOCK})?" for date in _YEARLESS),
        *(rf"{_CLOCK},?\s+{date}" for date in _DATES),
        rf"{_WEEKDAY}{_YEARLESS[-1]}\s{_CLOCK}\s(?P<year>\d{{4}})",
    )
]
_BLANKED = np.arange(256, dtype=np.uint8)
_BLANKED[ord("0") : ord("9") + 1] = ord("0")
_SLICE = 200_000
_LONGEST = 80


@dataclass(frozen=True, eq=False)
class Fields:
    """The fields of each cell.

    Attributes:
        year: As written, `NO_YEAR` if it is left out, or -1 where the cell has no date.
        month, day: In an `unsure` cell, its first and second number, whichever is which.
        clock: Microseconds after midnight, or NaN.
        offset: Minutes ahead of UTC, or NaN.
    """

    year: np.ndarray
    month: np.ndarray
    day: np.ndarray
    unsure: Flags
    clock: Floats
    offset: np.ndarray


def split_fields(text: pa.ChunkedArray) -> Fields:
    """The fields of trimmed text that has no nulls."""
    count = len(text)
    fields = Fields(
        year=np.full(count, -1, np.int16),
        month=np.zeros(count, np.int8),
        day=np.zeros(count, np.int8),
        unsure=np.zeros(count, bool),
        clock=np.full(count, np.nan),
        offset=np.full(count, np.nan, np.float32),
    )

    def split(start: int) -> None:
        _split_slice(pa.concat_arrays(text.slice(start, _SLICE).chunks), start, fields)

    map_in_threads(split, range(0, count, _SLICE))
    return fields


def _split_slice(text: pa.Array, start: int, fields: Fields) -> None:
    _, offsets, characters = text.buffers()
    starts = np.frombuffer(offsets, np.int32, len(text) + 1)
    data = np.frombuffer(characters or b"", np.uint8)
    blanked = pa.StringArray.from_buffers(len(text), offsets, pa.py_buffer(_BLANKED[data]))
    codes, layouts = text_codes(blanked)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for layout, rows in zip(layouts.to_pylist(), groups, strict=True):
        if len(layout) <= _LONGEST and (match := _match(layout)):
            cells = _Cells(match, data, starts[rows])
            _fill_date(cells, fields, start + rows)
            _fill_clock(cells, fields, start + rows)


def _match(layout: str) -> re.Match[str] | None:
    if not all(character == "0" or not character.isdigit() for character in layout):
        return None
    return next(filter(None, (pattern.fullmatch(layout) for pattern in _PATTERNS)), None)


@dataclass(frozen=True, eq=False)
class _Cells:
    """The cells of one layout."""

    match: re.Match[str]
    data: np.ndarray
    starts: np.ndarray

    def word(self, field: str) -> str:
        return (self.match.groupdict().get(field) or "").lower()

    def number(self, field: str) -> np.ndarray:
        """The digits of `field` in every cell; 0 if the layout lacks it."""
        value = np.zeros(len(self.starts), np.int64)
        if digits := len(self.word(field)):
            first = len(self.match.string[: self.match.start(field)].encode())
            for place in range(first, first + digits):
                value = 10 * value + (self.data[self.starts + place] - ord("0"))
        return value


def _fill_date(cells: _Cells, fields: Fields, rows: np.ndarray) -> None:
    if not (cells.word("day") or cells.word("first")):
        return
    fields.year[rows] = cells.number("year") if cells.word("year") else NO_YEAR
    fields.unsure[rows] = unsure = bool(cells.word("first"))
    fields.day[rows] = cells.number("second" if unsure else "day")
    if name := cells.word("name"):
        fields.month[rows] = next((n for n, m in enumerate(_MONTHS, 1) if m.startswith(name)), 0)
    else:
        fields.month[rows] = cells.number("first" if unsure else "month")


def _fill_clock(cells: _Cells, fields: Fields, rows: np.ndarray) -> None:
    if not cells.word("hour"):
        return
    hour, minute, seconds = (cells.number(field) for field in ("hour", "minute", "seconds"))
    valid = (minute < 60) & (seconds < 60)
    if half := cells.word("half"):
        valid &= hour <= (23 if half == "p" else 12)
        hour = hour % 12 + (12 if half == "p" else 0)
    clock = (60 * hour + minute) * MINUTE + seconds * SECOND
    clock += cells.number("fraction") * 10 ** (6 - len(cells.word("fraction")))
    if cells.word("sign") or cells.word("utc"):
        ahead = 60 * cells.number("zone_hour") + cells.number("zone_minute")
        valid &= ahead <= 14 * 60
        fields.offset[rows] = -ahead if cells.word("sign") == "-" else ahead
    valid &= clock <= DAY
    fields.clock[rows] = np.where(valid, clock + cells.number("days") * DAY, np.nan)
