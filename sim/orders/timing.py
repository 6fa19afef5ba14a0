"""When each order of a source was placed and was ready."""

from dataclasses import dataclass, replace

import numpy as np

from sim.arrays import Floats, Indices
from sim.errors import InputError
from sim.orders import words
from sim.orders.canonical import text_codes
from sim.orders.cells.layouts import DAY, MINUTE
from sim.orders.cells.times import Times, read_times
from sim.orders.limits import MAX_DAYS
from sim.orders.mapping import check_days_are_known
from sim.orders.options import TIME_UNITS, Options
from sim.orders.quality import quoted
from sim.orders.service_days import Moments, check_one_zone, locate, service_days
from sim.orders.sheet import Sheet

_LONGEST_PREPARATION = DAY / 2  # on a clock with no date, anything later is really earlier
_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_UNITS |= {"min": "minutes", "h": "hours", "excel": "Excel serials", "hhmm": "HHMM clock times"}


@dataclass(frozen=True, eq=False)
class Timing:
    """`day` indexes `days`, which maps labels to lengths in minutes. An unnamed day is ""."""

    dated: bool
    days: dict[str, float]
    day: Indices
    ordered_min: Floats
    ready_min: Floats | None = None


def read_timing(sheet: Sheet) -> Timing:
    """Times of bad rows mean nothing. The rows are flagged in `sheet`."""
    times = _order_times(sheet)
    if times.kind == "datetime":
        if sheet.options.timezone is None:
            sheet.parse(lambda: check_one_zone(times))
        moments = _locate(sheet, times, "time")
        reason = "a time that the clocks skipped (is --timezone right?)"
        sheet.flag(np.isnan(moments.steady), reason, sheet.roles["time"])
        timing = _dated(sheet, moments)
    else:
        moments = Moments(times.micros, times.micros)
        timing = _undated(sheet, times)
    if "ready_time" not in sheet.roles:
        return timing
    wait = _preparation(sheet, times, moments)
    if wait is None:
        return timing
    return replace(timing, ready_min=(np.rint(timing.ordered_min * MINUTE) + wait) / MINUTE)


def _read(sheet: Sheet, role: str, options: Options) -> Times:
    header, rows = sheet.roles[role], sheet.cells.rows
    column = sheet.cells.columns[header]
    unit = options.time_unit or words.unit_of(header, words.DURATIONS)
    options = replace(options, time_unit=None if role == "date" else unit)
    return read_times(
        column, header, options, lambda at: f"{quoted(column[at].as_py())} in row {rows[at]}"
    )


def _order_times(sheet: Sheet) -> Times:
    header, options = sheet.roles["time"], sheet.options
    times = sheet.parse(lambda: _read(sheet, "time", options))
    sheet.flag(np.isnan(times.micros), "missing or unreadable order time", header)
    known = times.micros[sheet.screen.good]
    if times.kind == "date" or (times.kind == "datetime" and _only_midnights(known)):
        raise sheet.chooser.error(
            f"{quoted(header)} has dates but no time of day. Name the column that has it with "
            f"--column time=NAME. The columns are {sheet.chooser.names()}."
        )
    if times.unit and not options.time_unit and len(known):
        epoch = " since 1970" if times.offset is not None else ""
        sheet.note(f"{quoted(header)} is read as {_UNITS[times.unit]}{epoch} (--time-unit).")
    if times.kind == "datetime" and _date_is_made_up(sheet, known):
        sheet.note(f"{quoted(header)} stays on one date, so only its time of day is used.")
        times = replace(times, kind="clock", micros=times.micros % DAY)
    if times.kind == "datetime":
        for role in sorted({"date", "day"} & set(sheet.roles)):
            unused = sheet.roles.pop(role)
            if role in sheet.chooser.settled:
                sheet.note(f"{quoted(unused)} is not used: the times have dates.")
    elif "date" in sheet.roles:
        times = _with_dates(sheet, times)
    elif len(known):
        check_days_are_known(sheet.chooser)
    if times.date_order:
        first = "day" if times.date_order == "dmy" else "month"
        sheet.note(f"dates are read with the {first} first, since some fit no other way.")
    return times


def _date_is_made_up(sheet: Sheet, micros: Floats) -> bool:
    """Programs that have no type for a time of day put some one date in front of every time."""
    if "date" not in sheet.roles or not len(micros) or np.ptp(micros // DAY):
        return False
    return len(sheet.cells.columns[sheet.roles["date"]].unique()) > 2


def _only_midnights(micros: Floats) -> bool:
    return len(micros) > 1 and not (micros[0] % DAY or (micros % DAY).any())


def _with_dates(sheet: Sheet, times: Times) -> Times:
    dates = sheet.parse(lambda: _read(sheet, "date", sheet.options))
    dated = dates.kind in ("date", "datetime")
    midnight = dates.micros // DAY * DAY if dated else np.full(len(dates.micros), np.nan)
    sheet.flag(np.isnan(midnight), "missing or unreadable date", sheet.roles["date"])
    return Times("datetime", midnight + times.micros, times.offset, dates.date_order, times.unit)


def _locate(sheet: Sheet, times: Times, role: str) -> Moments:
    zone, written_in = sheet.options.timezone, sheet.options.source_timezone
    if words.words_of(sheet.roles[role]) & words.UTC:
        written_in = written_in or "UTC"
    in_utc = written_in == "UTC" if times.offset is None else not np.nan_to_num(times.offset).any()
    if role == "time" and zone is None and in_utc:
        sheet.note(
            "times are in UTC, so days and hours are too. For local ones, pass --timezone with "
            "the city's zone."
        )
    elif role == "time" and zone and times.offset is None and not written_in:
        sheet.note(
            f"times have no offset and are taken as local to {zone}. If they are in UTC, "
            "add --source-timezone UTC."
        )
    return locate(times, zone, written_in, sheet.note)


def _dated(sheet: Sheet, moments: Moments) -> Timing:
    good, options = sheet.screen.good, sheet.options
    if not good.any():
        return Timing(True, {}, np.zeros(len(good), np.int32), moments.wall)
    dates, day, start, length = service_days(moments, good, options.timezone, options.day_start_min)
    days = dict(zip(map(str, dates), length.tolist(), strict=True))
    return Timing(True, days, day, (moments.steady - start[day]) / MINUTE)


def _undated(sheet: Sheet, times: Times) -> Timing:
    if sheet.options.source_timezone or (sheet.options.timezone and times.offset is not None):
        raise sheet.chooser.error(
            "times with no date cannot be moved to another zone. Name a column of dates with "
            "--column date=NAME, or leave out --timezone and --source-timezone."
        )
    micros = times.micros
    if times.kind == "clock":
        micros = (micros - sheet.options.day_start_min * MINUTE) % DAY
    header = sheet.roles["time"]
    if (labels := sheet.ids("day")) is not None:
        reason = "a time past the end of its day (to count on across days: --column day=)"
        sheet.flag(micros > DAY + 60 * MINUTE, reason, header, sheet.roles["day"])
        day, names = text_codes(labels)
        return Timing(False, dict.fromkeys(names.to_pylist(), 1440.0), day, micros / MINUTE)
    sheet.flag(micros >= MAX_DAYS * DAY, "a time over 100 years from the start", header)
    micros = np.where(sheet.screen.good, micros, 0)
    if micros.max() <= DAY:
        sheet.note("times have no date, so each file is one day.")
        return Timing(False, {"": 1440.0}, np.zeros(len(micros), np.int32), micros / MINUTE)
    sheet.note("times count from the start of the log, and every 1,440 minutes is a day.")
    numbers, index = np.unique(micros // DAY, return_inverse=True)
    days = {f"day {int(number) + 1}": 1440.0 for number in numbers}
    return Timing(False, days, index.astype(np.int32), micros % DAY / MINUTE)


def _preparation(sheet: Sheet, ordered: Times, moments: Moments) -> Floats | None:
    """Microseconds from order to ready. Faults in it are bad rows only if it was asked for."""
    header, asked = sheet.roles["ready_time"], sheet.options.ready_times
    try:
        wait = _time_to_ready(sheet, ordered, moments)
    except InputError as error:
        if asked:
            raise sheet.chooser.error(str(error)) from None
        wait = np.full(len(ordered.micros), np.nan)
    faults = {
        "missing or unreadable ready time": np.isnan(wait),
        "ready before it was ordered, or over 12 hours after": (wait < 0)
        | (wait > _LONGEST_PREPARATION),
    }
    if asked:
        for reason, faulty in faults.items():
            sheet.flag(faulty, reason, sheet.roles["time"], header)
    elif (np.logical_or(*faults.values()) & sheet.screen.good).any():
        sheet.note(
            f"{quoted(header)} has ready times that cannot be used, so all are left out. That "
            "matters only for --prep log (ready_times=True), which lists them."
        )
        return None
    return wait


def _time_to_ready(sheet: Sheet, ordered: Times, moments: Moments) -> Floats:
    options = sheet.options
    own_unit = words.unit_of(sheet.roles["ready_time"], words.DURATIONS)
    counted = ordered.unit if ordered.kind != "datetime" and ordered.unit in TIME_UNITS else None
    options = replace(
        options,
        date_order=options.date_order or ordered.date_order,
        time_unit=own_unit or options.time_unit or counted,
    )
    ready = _read(sheet, "ready_time", options)
    if ready.kind == ordered.kind == "datetime":
        if (ready.offset is None) != (ordered.offset is None) and not options.timezone:
            raise InputError("only one of the order and ready times has a zone. Pass --timezone.")
        return _locate(sheet, ready, "ready_time").steady - moments.steady
    if ready.kind == ordered.kind == "elapsed":
        return ready.micros - ordered.micros
    if ready.kind == "clock" and ordered.kind != "elapsed":
        return (ready.micros - ordered.micros) % DAY
    raise InputError(
        f"{quoted(sheet.roles['ready_time'])} is not a time of the same kind as the order time. "
        "Name another with --column ready_time=NAME, or give --prep a number of minutes."
    )
