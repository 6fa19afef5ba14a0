"""On which days of a log each row of a roster holds."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sim.arrays import Flags, Floats
from sim.orders.cells.layouts import DAY
from sim.orders.cells.text import read_answers, read_ids, trimmed
from sim.orders.cells.times import read_times
from sim.orders.columns import words
from sim.orders.quality import quoted
from sim.orders.sheet import Sheet
from sim.orders.table import Orders
from sim.policy import DAY_MIN
from sim.rosters.columns import PREFIX, day_columns, holds_weekdays
from sim.rosters.weekdays import is_weekday, weekdays_in

Worked = list[tuple[int, str | None, float, float]]  # a row, its day, its start and its end


def schedule(sheet: Sheet, log: Orders, on_min: Floats, off_min: Floats, dated: bool) -> Worked:
    """Each shift of the good rows, in minutes from the start of its service day."""
    header = "" if dated else sheet.roles.get(PREFIX + "date", "")
    spare = day_columns(sheet.chooser)
    ticks = [] if dated or header else list(filter(is_weekday, spare))
    for unused in spare:
        if unused not in ticks:
            _note_unused(sheet, unused, dated or bool(header or ticks))
    on_min, off_min = on_min - log.day_start_min, off_min - log.day_start_min
    if header and sheet.chooser.kinds[header] in ("date", "datetime"):
        column, show = sheet.cells.columns[header], sheet.cell_text(header)
        options = replace(sheet.options, time_unit=None)
        dates = sheet.parse(partial(read_times, column, header, options, show))
        sheet.flag(np.isnan(dates.micros), "a missing or unreadable date", header)
        days = np.nan_to_num(dates.micros) // DAY
        if dates.yearless and (known := _dates(log)) is not None:
            days = _in_years_of(days, known)
        on_min, off_min, dated = on_min + days * DAY_MIN, off_min + days * DAY_MIN, True
    rows = np.arange(len(on_min))
    if not dated and (ticks or (header and _of_weekdays(sheet, header, log))):
        week = _ticked(sheet, ticks) if ticks else _week(sheet, header)
        if (known := _dates(log)) is None:
            raise sheet.chooser.error(
                "it gives weekdays, and the log has no dates. Give the log dates, or keep the "
                "rows of one day and pass --column couriers.date=."
            )
        around = np.unique([known - 1, known, known + 1])
        rows, index = np.nonzero(week[:, (around.astype(int) + 3) % 7])  # 1970 began on a Thursday
        on_min, off_min = (each[rows] + around[index] * DAY_MIN for each in (on_min, off_min))
        dated = True
    if dated:
        good = sheet.screen.good[rows]
        return _reported(sheet, log, _by_date(sheet, log, rows[good], on_min[good], off_min[good]))
    wrap = DAY_MIN * (off_min <= 0)
    labels = _labels(sheet, header, log) if header else [[None]] * len(rows)
    spans = zip(rows.tolist(), (on_min + wrap).tolist(), (off_min + wrap).tolist(), strict=True)
    good = sheet.screen.good
    worked = [(row, day, on, off) for row, on, off in spans if good[row] for day in labels[row]]
    return _reported(sheet, log, worked)


def _note_unused(sheet: Sheet, header: str, has_days: bool) -> None:
    text = f"{quoted(header)} is not used"
    if has_days:
        return sheet.note(f"{text}, since other columns give the days.")
    if PREFIX + "date" not in sheet.chooser.settled:
        remedy = f"If it gives each shift's day, pass --column couriers.date={quoted(header)}."
        sheet.note(f"{text}, so every shift is worked on every day. {remedy}", warn=True)


def _reported(sheet: Sheet, log: Orders, worked: Worked) -> Worked:
    if not worked and sheet.screen.good.any():
        raise sheet.chooser.error(
            f"no shift falls on a day of the log ({log.days[0]} to {log.days[-1]}). Correct the "
            "days, or pass --column couriers.date= to work every shift on every day."
        )
    if idle := sheet.screen.good.sum() - len({row for row, *_ in worked}):
        sheet.note(f"shifts on days that have no orders: {idle:,}. They are not simulated or paid.")
    return worked


def _dates(log: Orders) -> Floats | None:
    """The log's days, counted from 1970, if they are dates."""
    if not all(re.fullmatch(r"\d{4}-\d\d-\d\d", label) for label in log.days):
        return None
    return np.array(log.days, "datetime64[D]").astype(float)


def _in_years_of(days: Floats, known: Floats) -> Floats:
    """Dates with no year, as the log's dates of the same month and day."""
    own = {str(np.datetime64(int(date), "D"))[5:]: date for date in known}
    return np.array([own.get(str(np.datetime64(int(day), "D"))[5:], day) for day in days])


def _of_weekdays(sheet: Sheet, header: str, log: Orders) -> bool:
    said = words.words_of(header)
    named = said & {"weekday", "weekdays", "dow", "week", "wochentag", "semana"}
    labelled = set(trimmed(sheet.cells.columns[header]).to_pylist()) & set(log.days)
    return bool(named or holds_weekdays(sheet.chooser, header)) and not labelled


def _week(sheet: Sheet, header: str) -> Flags:
    """For each row, whether it holds on each weekday from Monday."""
    cells = trimmed(sheet.cells.columns[header]).to_pylist()
    if sheet.chooser.kinds[header] == "number" and "iso" not in words.words_of(header):
        raise sheet.chooser.error(
            f"{quoted(header)} numbers the weekdays, and programs count them from different days. "
            "Write their names. If Monday is 1 and Sunday 7, you may name the column iso_weekday."
        )
    numbered = {str(day + 1): frozenset([day]) for day in range(7)}
    days = [numbered.get(cell) or weekdays_in(cell) or frozenset() for cell in cells]
    sheet.flag(np.array([not own for own in days]), "a missing or unreadable weekday", header)
    return np.array([[day in own for day in range(7)] for own in days])


def _ticked(sheet: Sheet, headers: list[str]) -> Flags:
    """From a column of yes and no for each weekday."""
    week = np.zeros((len(sheet.cells.rows), 7), bool)
    for header in headers:
        column = sheet.cells.columns[header]
        answers = read_answers(column)
        sheet.flag(np.isnan(answers) & ~read_ids(column)[1], "neither yes nor no", header)
        week[:, min(weekdays_in(header) or ())] = answers > 0
    return week


def _labels(sheet: Sheet, header: str, log: Orders) -> list[list[str | None]]:
    """For each row, the log's day that it names: by its label, its number or its day of a month."""
    named: dict[str, list[str | None]] = {label.casefold(): [label] for label in log.days}
    for label in log.days:
        if number := re.fullmatch(r"(?:day |(?:\d{4}-)?\d\d-)0*(\d+)", label):
            named.setdefault(number[1], []).append(label)
    cells = [
        c.casefold().lstrip("0") or c for c in trimmed(sheet.cells.columns[header]).to_pylist()
    ]
    sheet.flag(np.array([not cell for cell in cells]), "a missing day", header)
    if _dates(log) is not None:
        sheet.note(f"{quoted(header)} is read as the day of the month.")
    return [named.get(cell, []) for cell in cells]


def _by_date(sheet: Sheet, log: Orders, rows: Any, on_min: Floats, off_min: Floats) -> Worked:
    """Dated shifts in the log's service days. One that runs into a further day is split."""
    dates = _dates(log)
    if dates is None and all(re.fullmatch(r"\d\d-\d\d", label) for label in log.days):
        year = str(np.datetime64(int(np.median(on_min) // DAY_MIN), "D"))[:4]
        dates = np.array([f"{year}-{label}" for label in log.days], "datetime64[D]").astype(float)
    elif dates is None:
        dates = on_min.min(initial=np.inf) // DAY_MIN + np.arange(len(log.days))
        sheet.note("the log has no dates, so its first day is taken to be that of the first shift.")
    worked: Worked = []
    for label, date in zip(log.days, dates, strict=True):
        spans = np.array([on_min, off_min]) - date * DAY_MIN
        today = (spans[0] < DAY_MIN) & (spans[1] > 0)
        spans = np.clip(spans[:, today], 0, DAY_MIN if date + 1 in dates else np.inf)
        if clock := log.clocks.get(label):
            spans = clock.elapsed_min(spans)
        worked += [(r, label, a, b) for r, a, b in zip(rows[today], *spans.tolist(), strict=True)]
    return worked
