"""When the shifts of a roster start and end, on the city's clock."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa

from sim.arrays import Floats
from sim.orders.cells.layouts import DAY, MINUTE
from sim.orders.cells.numbers import read_numbers
from sim.orders.cells.text import trimmed
from sim.orders.cells.times import Times, read_times
from sim.orders.columns import words
from sim.orders.quality import quoted
from sim.orders.service_days import locate
from sim.orders.sheet import Sheet
from sim.orders.table import Orders
from sim.policy import DAY_MIN
from sim.rosters.columns import PREFIX

_LONGEST_NIGHT_MIN = 16 * 60  # an end before its start is on the next day, up to this length
_TYPED = re.compile(r"(\d\d?)(?:\s?[:.h]?\s?(\d\d))?(:00)?\s?(?:h|hrs?|uhr)?\s?([ap]\.?m?\.?)?")
_NAMED = {"noon": "12:00", "midday": "12:00", "midnight": "0:00"}


def read_hours(sheet: Sheet, log: Orders) -> tuple[Floats, Floats, bool]:
    """Starts and ends in minutes, and whether those count from 1970 and not from a midnight."""
    headers = [sheet.roles[PREFIX + edge] for edge in ("on", "off")]
    numeric = all(map(partial(_is_numeric, sheet), headers))
    options = replace(sheet.options, time_unit=_unit(sheet, headers, log) if numeric else None)
    minutes, kinds = [], set()
    for header in headers:
        column = sheet.cells.columns[header]
        if options.time_unit == "hhmm" or not (
            numeric or sheet.chooser.kinds[header] == "datetime"
        ):
            column = pa.chunked_array([list(map(_as_clock, trimmed(column).to_pylist()))])
        times = sheet.parse(partial(read_times, column, header, options, sheet.cell_text(header)))
        options = replace(options, date_order=options.date_order or times.date_order)
        wall = _local(sheet, header, times, log)
        sheet.flag(np.isnan(wall), "a missing or unreadable time", header)
        minutes.append(np.nan_to_num(wall) / MINUTE)
        kinds.add("clock" if times.kind == "elapsed" else times.kind)
    if len(kinds) > 1 or "date" in kinds:
        raise sheet.chooser.error(
            f"write {sheet.chooser.names(headers)} alike: as clock times, with or without dates, "
            "or as minutes."
        )
    (on_min, off_min), dated = minutes, "datetime" in kinds
    night = (off_min < on_min) & (not dated) & sheet.screen.good
    night &= (off_min == 0) | (off_min + DAY_MIN - on_min <= _LONGEST_NIGHT_MIN)
    off_min = off_min + DAY_MIN * night
    if (past := night & (off_min > DAY_MIN)).any():
        late = off_min[past].max() - DAY_MIN > log.day_start_min
        advice = " To keep a night's orders in one day with them, give a later --day-start."
        sheet.note(
            f"shifts are taken to end after midnight in {sheet.rows_text(past, *headers)}."
            + advice * bool(late)
        )
    sheet.flag(off_min < on_min, "a shift that ends before it starts", *headers)
    return on_min, off_min, dated


def _is_numeric(sheet: Sheet, header: str) -> bool:
    cells = trimmed(sheet.cells.columns[header]).unique().to_pylist()
    return not any(re.search(r"(?i)\d\s?[:hap]|noon|mid|\d[-/T]\d", cell) for cell in cells)


def _as_clock(cell: str) -> str:
    """ "9", "9.30", "930", "9h" or "5p" as a clock time. Hours past 24 are on the next day."""
    if not (found := _TYPED.fullmatch(_NAMED.get(cell.lower(), cell.lower()))):
        return re.sub(r"^(\d\d?)\.([0-5])$", r"\1:\g<2>0", cell)  # a spreadsheet drops the 0
    hour, minute, half = int(found[1]), found[2] or "00", found[4]
    if half:
        return f"{hour}:{minute} {half[0]}m"
    return f"{hour}:{minute}" if hour < 24 or hour > 47 else f"1 {hour - 24}:{minute}"


def _local(sheet: Sheet, header: str, times: Times, log: Orders) -> Floats:
    """Microseconds on the clock of the log, whichever zone the times are written in."""
    zone, written_in = sheet.options.timezone, sheet.zone_of(header)
    if times.kind == "datetime" and zone:
        return locate(times, zone, written_in, sheet.note).wall
    if times.offset is None and written_in != "UTC":
        return times.micros
    offset = np.zeros(len(times.micros)) if times.offset is None else times.offset.astype(float)
    if not log.zone:
        if not (np.nan_to_num(offset).any() or times.unit):
            raise sheet.chooser.error(
                f"{quoted(header)} is in UTC, and the orders have no zone. Name the city's with "
                "--timezone, such as America/Bogota."
            )
        sheet.note("the orders have no zone, and are taken to be in that of the shifts.")
        return times.micros
    utc = times.micros - offset * MINUTE
    ahead, change, shift = np.array(list(log.zone.values())).T
    opening = np.array(list(log.zone), "datetime64[us]").astype(float)
    opening += (log.day_start_min - ahead) * MINUTE
    day = np.maximum(np.searchsorted(opening, utc, "right") - 1, 0)
    changed = utc >= opening[day] + change[day] * MINUTE
    wall = utc + (ahead[day] + shift[day] * changed) * MINUTE
    return np.where(
        np.isnan(offset), times.micros, wall if times.kind == "datetime" else wall % DAY
    )


def _unit(sheet: Sheet, headers: list[str], log: Orders) -> str | None:
    """The unit of times that are small numbers, from both columns and the log's own hours."""
    if unit := words.unit_of(headers[0], words.DURATIONS) or sheet.options.time_unit:
        return unit
    columns: list[pa.ChunkedArray] = [sheet.cells.columns[header] for header in headers]
    read = partial(read_numbers, name=headers[0], decimal=sheet.options.decimal)
    numbers = np.concatenate([sheet.parse(partial(read, c)) for c in columns])
    numbers = numbers[~np.isnan(numbers)]
    top, hundredths = numbers.max(initial=0), np.rint(numbers % 1 * 100)
    if top > 2 * DAY_MIN or (top <= 1 and hundredths.any()):
        return None
    padded = any(
        re.fullmatch(r"0\d{3}", c) for column in columns for c in trimmed(column).to_pylist()
    )
    if top <= 30:  # 9.30 is half past nine, and 9.25 or 9.5 a fraction of an hour
        digits = (hundredths % 25).any() and set(hundredths) <= set(range(0, 60, 5))
    else:
        quarters = np.isin(numbers % 100, (0, 15, 30, 45)).all() and numbers.min() >= 500
        digits = (numbers % 100 < 60).all() and (
            padded or ((top > DAY_MIN or quarters) and (numbers % 30).any())
        )
    if digits:
        sheet.note("the shifts are read as clock times such as 0930 (--time-unit).")
        return "hhmm"
    if top > DAY_MIN and (numbers % 100 < 60).all():
        return None
    hours = top <= 30 and np.median(log.ordered_min) + log.day_start_min > top
    sheet.note(f"the shifts are read as {'hours' if hours else 'minutes'} (--time-unit).")
    return "h" if hours else "min"
