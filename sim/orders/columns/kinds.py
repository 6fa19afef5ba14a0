"""What a column holds, by its first rows: an instant, a date, a clock, a duration or a number."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from sim.arrays import Floats
from sim.errors import InputError
from sim.orders.cells.layouts import DAY, MINUTE, split_fields
from sim.orders.cells.numbers import read_numbers
from sim.orders.cells.text import trimmed
from sim.orders.cells.times import read_times
from sim.orders.columns import words
from sim.orders.columns.roles import LENGTH, Chooser
from sim.orders.options import ReadOptions

BRIEF_MIN = 180  # times that all lie below may be durations


def classify(chooser: Chooser, options: ReadOptions) -> None:
    """Settle the kinds that values alone leave open. Call it before any role is filled."""
    _classify_numbers(chooser, options)
    for header, kind in chooser.kinds.items():
        named = words.is_order_time(header) or words.is_ready_time(header) or words.is_event(header)
        short = not named and is_brief(chooser, header)
        if kind in ("clock", "elapsed") and (short or words.is_duration(header)):
            chooser.kinds[header] = "duration"
    for role, header in chooser.chosen.items():
        if chooser.forms.get(role) == LENGTH:
            chooser.kinds[header] = "duration"


def _classify_numbers(chooser: Chooser, options: ReadOptions) -> None:
    """Numbers may be timestamps, dates or times of day: under a header that speaks of time, or
    under any but an id's if the log has no time at all."""
    kinds, hints = chooser.kinds, words.TIME | words.PLACED | words.CLOCK
    timeless = not any(
        not words.is_other_time(header)
        and (kind in ("datetime", "clock") or (kind == "number" and words.is_order_time(header)))
        for header, kind in kinds.items()
    )
    for header in [header for header, kind in kinds.items() if kind == "number"]:
        said = words.words_of(header) | ({"time"} if "hhmm" in header.lower() else set())
        if said & words.ID or words.is_duration(header) or not (said & hints or timeless):
            continue
        unit = None if said & words.DATE or not said & hints else options.time_unit
        reading = replace(options, time_unit=unit or words.unit_of(header, words.DURATIONS))
        with suppress(InputError):
            times = read_times(chooser.table.sample[header], header, reading, str)
            if not said & hints:  # then only epochs, and not telephone numbers
                days = np.fmax.reduce(times.micros) // DAY - np.fmin.reduce(times.micros) // DAY
                kinds[header] = "datetime" if times.offset is not None and days < 750 else "number"
            elif times.kind == "datetime" and not (times.micros % DAY > 0).any():
                kinds[header] = "date" if said & words.DATE else "number"
            elif times.kind != "elapsed":
                kinds[header] = times.kind


def is_brief(chooser: Chooser, header: str) -> bool:
    if chooser.kinds[header] != "clock":
        return False
    clock = clock_min(chooser, header)
    return bool((clock < BRIEF_MIN).sum() > 0.9 * np.isfinite(clock).sum())


def clock_min(chooser: Chooser, header: str) -> Floats:
    return split_fields(trimmed(chooser.table.sample[header])).clock / MINUTE


def numbers_of(chooser: Chooser, header: str) -> Floats:
    if chooser.kinds[header] != "number":
        return np.empty(0)
    values = read_numbers(chooser.table.sample[header], header, ".")
    return values[~np.isnan(values)]


def fits_part(chooser: Chooser, header: str, part: str) -> bool:
    if part == "month" and chooser.kinds[header] is None:
        return True  # by name
    values, most = numbers_of(chooser, header), {"hour": 24, "day": 31, "month": 12, "year": 2100}
    within = (values % 1 == 0) & (values >= 0) & (values <= most.get(part, 59))
    return bool(len(values) and within.mean() > 0.9)


def part_columns(chooser: Chooser, *names: str) -> list[str]:
    """The columns of as many of `names` as there are, from the first on, that go together."""
    found: dict[frozenset[str], dict[str, str]] = {}
    for header in [*chooser.free(), *filter(None, [chooser.chosen.get("time")])]:
        part, stem = words.part_of(header)
        if part in names and not words.is_other_time(header) and fits_part(chooser, header, part):
            found.setdefault(stem, {}).setdefault(part, header)
    best = max(sorted(found, key=len), key=lambda stem: len(found[stem]), default=None)
    headers = [found[best].get(name, "") for name in names] if best is not None else []
    return headers[: [*headers, ""].index("")]


def date_columns(chooser: Chooser) -> list[str]:
    return [h for h in chooser.free() if chooser.kinds[h] == "date" and not words.is_other_time(h)]


def is_day(chooser: Chooser, header: str) -> bool:
    said = words.words_of(header) & words.TIME
    return chooser.kinds[header] in ("number", None) and bool(said) and said <= words.DATE
