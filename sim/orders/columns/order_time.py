"""Choose the columns that say when each order was placed, by their values and their names."""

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
from sim.orders.columns.roles import Chooser, column_option
from sim.orders.options import ReadOptions, unit_seconds
from sim.orders.quality import quoted

WRITTEN = ("ordered_min", "available_min")  # by `write_orders`, for days that are not dates
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_BRIEF_MIN = 180  # times that all lie below may be durations


def choose_time(chooser: Chooser, options: ReadOptions) -> None:
    """Fill `time`, and `date` or `day` where they are needed, or ask."""
    _refine_kinds(chooser, options)
    parts = _parts(chooser, "hour", "minute", "second")
    if "time" not in chooser.settled and "available" not in chooser.chosen:
        _choose_time(chooser, options, parts)
    elif "available" in chooser.chosen:
        chooser.choose("time", [h for h in chooser.free() if h in (*WRITTEN, "ordered_at")][:1])
    elif len(parts) > 1 and chooser.chosen.get("time") in parts:
        chooser.join("time", parts)
    if not {"time", "due"} & set(chooser.chosen):
        raise _which_time(chooser)
    if "time" in chooser.chosen:
        _complete_time(chooser, chooser.chosen["time"])
    if not {"date", "day"} & chooser.settled:
        _choose_day(chooser, chooser.chosen[anchor_role(chooser)])


def anchor_role(chooser: Chooser) -> str:
    """The role of the time that places each order in its day."""
    return next(role for role in ("available", "time", "due") if role in chooser.chosen)


def _choose_time(chooser: Chooser, options: ReadOptions, parts: list[str]) -> None:
    """A full timestamp comes first, then a time of day, its parts, a number, and a promise."""
    kinds, free = chooser.kinds, chooser.free()
    spelled = [header for header in free if words.is_order_time(header)]
    timed = [header for header in free if kinds[header] in ("datetime", "clock")]
    unfamiliar = [h for h in timed if h not in spelled and not words.is_other_time(h)]
    written = [header for header in timed if header in spelled]
    numbers = [h for h in spelled if kinds[h] in ("number", "elapsed") and not _is_day(chooser, h)]
    if all(_may_be_no_time(chooser, header) for header in numbers):
        numbers = [header for header in free if _holds_decimal_hours(chooser, header)] or numbers
    if (
        len(parts) > 1
        or unfamiliar
        or _dates(chooser)
        or any(len(_numbers(chooser, h)) >= 12 for h in numbers)
    ):
        numbers = [header for header in numbers if not _is_part_of_a_time(chooser, header)]
    if len(parts) > 1 and not _fullest(chooser, written, strict=True):
        chooser.join("time", parts)
    elif written:
        same = [h for h in unfamiliar if _agree(chooser, h, written[0]) and kinds[h] == "datetime"]
        chooser.choose(
            "time", _fullest(chooser, written + same[:1] * (kinds[written[0]] == "clock"))
        )
        better = [h for h in unfamiliar if not _is_vague(chooser, h)]
        time = chooser.chosen["time"]
        if _is_brief(chooser, time):
            better += [header for header in numbers if not _may_be_no_time(chooser, header)]
        if (better and _is_vague(chooser, time)) or _may_be_no_time(chooser, time):
            raise _which_time(chooser, time, better)
    elif numbers:
        numbers = [h for h in numbers if not _may_be_no_time(chooser, h)] or numbers
        chooser.choose("time", numbers)
        placed = words.words_of(numbers[0]) & words.PLACED
        better = [h for h in unfamiliar if kinds[h] == "datetime" or not placed]
        if better or (not options.time_unit and _may_be_no_time(chooser, numbers[0])):
            raise _which_time(chooser, numbers[0], better)
    elif len(only := _fullest(chooser, unfamiliar)) == 1 and not _is_brief(chooser, only[0]):
        chooser.choose("time", only)
        chooser.note(f"{quoted(only[0])} is taken as the order time, since no other column can be.")
    elif "due" not in chooser.chosen:
        # Reading these gives a plainer error than a question would, if it gives any.
        rest = [h for h in spelled if not (_is_day(chooser, h) and "day" in words.words_of(h))]
        if len(rest) == 1 and not (timed or parts or _is_part_of_a_time(chooser, rest[0])):
            chooser.choose("time", rest)
    elif parts or any(not words.is_ready_time(header) for header in timed):
        raise _which_time(chooser)


def _complete_time(chooser: Chooser, time: str) -> None:
    """Join a column of minutes to times on the hour, and one of AM and PM to a 12-hour clock."""
    clock = _clock(chooser, time)
    if not np.isfinite(clock).any():
        return
    for header in chooser.free():
        minutes = words.part_of(header) == ("minute", set()) and _fits(chooser, header, "minute")
        cells = {cell.lower() for cell in trimmed(chooser.table.sample[header]).to_pylist()}
        halves = cells <= {"am", "pm", ""} and any(cells) and not (clock >= 13 * 60).any()
        if halves or (
            minutes and not (clock % 60 > 0).any() and _is_part_of_a_time(chooser, header)
        ):
            return chooser.join("time", [time, header])


def _which_time(
    chooser: Chooser, doubtful: str = "", better: list[str] | None = None
) -> InputError:
    kinds = chooser.kinds
    likely = better or [h for h in kinds if kinds[h] not in (None, "number") and h != doubtful]
    message = "no column is clearly the time at which orders were placed."
    if doubtful:
        message = (
            f"{quoted(doubtful)} may be a duration or a part of a time, and not the order time."
        )
    if better:
        message += f" If that is {quoted(better[0])}, pass {column_option('time', better[0])}."
    message += (
        " Name its column with --column time=NAME. "
        f"{'Candidates' if likely else 'The columns'}: {chooser.names(likely or None)}."
    )
    if doubtful:
        message += f" If {quoted(doubtful)} is the time after all, name it, with its --time-unit."
    elif hour := _parts(chooser, "hour"):
        message += (
            f" {quoted(hour[0])} is only the hour. Add a column of minutes as --column "
            f"time=HOUR+MINUTE, or put each on the hour with {column_option('time', hour[0])}."
        )
    if "due" in chooser.chosen:
        message += " To work from the promise alone, pass --column time=."
    return chooser.error(message)


def _choose_day(chooser: Chooser, time: str) -> None:
    kinds, dates = chooser.kinds, _dates(chooser)
    spelled = [header for header in dates if words.is_order_time(header)]
    labels = [h for h in chooser.free() if words.is_order_time(h) and _is_day(chooser, h)]
    if time in WRITTEN and "day" in chooser.free():
        chooser.chosen["day"] = "day"
    elif kinds[time] in ("datetime", "date"):
        chooser.choose("date", spelled[:1])  # in case the timestamp's own date is made up
    elif spelled:
        chooser.choose("date", [h for h in spelled if "day" not in words.words_of(h)] or spelled)
    elif len(parts := _parts(chooser, "day", "month", "year")) > 1:
        chooser.join("date", parts[::-1])
    elif len(dates) == 1:
        chooser.choose("date", dates)
    else:
        written = [header for header in labels if "day" not in words.words_of(header)]
        chooser.choose("date" if written else "day", written or labels)


def check_days_are_known(chooser: Chooser) -> None:
    """For times with no date: ask, if some other column suggests that they span several days."""
    if {"date", "day"} & chooser.settled:
        return
    kinds, time = chooser.kinds, chooser.chosen[anchor_role(chooser)]
    events = [chooser.chosen[role] for role in words.EVENT_ROLES if role in chooser.chosen]
    dated = [h for h in [*chooser.free(), *events] if kinds[h] in ("date", "datetime")]
    labels = [header for header in calendar_columns(chooser) if header not in dated]
    if day := chooser.chosen.get("day"):
        # Weekdays would fold weeks together, unless the log is one that `write_orders` wrote.
        labels = [day] if time not in WRITTEN and holds_weekdays(chooser, day) else []
    if not (dated or labels):
        return
    first = (dated + labels)[0]
    role = "date" if dated else "day"
    if kinds[first] == "datetime" and not words.is_other_time(first):
        role = "time"
    raise chooser.error(
        f"{quoted(time)} has no date, and the day may be in {chooser.names(dated + labels)}. If "
        f"{quoted(first)} is the order's {role}, pass {column_option(role, first)}. Otherwise pass "
        "--column date=NAME for a column of dates, --column day=NAME for one that gives each day "
        "a label of its own, --column time=NAME for another order time, or --column date= to read "
        "the file as one day."
    )


def calendar_columns(chooser: Chooser) -> list[str]:
    """The unused columns that may tell days apart, such as a weekday or a month."""
    return [
        header
        for header in chooser.free()
        if words.words_of(header) & words.CALENDAR
        and not words.words_of(header) & (words.PARTS["hour"] | words.TIME - words.DATE)
    ]


def holds_weekdays(chooser: Chooser, header: str) -> bool:
    labels = trimmed(chooser.table.sample[header]).to_pylist()
    said = words.words_of(header)
    named = said & {"weekday", "dow"} or said >= {"day", "week"}
    return bool(named) or any(label.lower().startswith(_WEEKDAYS) for label in labels)


def _refine_kinds(chooser: Chooser, options: ReadOptions) -> None:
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
        if said & words.ID or not (said & hints or timeless):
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


def _dates(chooser: Chooser) -> list[str]:
    return [h for h in chooser.free() if chooser.kinds[h] == "date" and not words.is_other_time(h)]


def _is_day(chooser: Chooser, header: str) -> bool:
    said = words.words_of(header) & words.TIME
    return chooser.kinds[header] in ("number", None) and bool(said) and said <= words.DATE


def _parts(chooser: Chooser, *names: str) -> list[str]:
    """The columns of as many of `names` as there are, from the first on, that go together."""
    found: dict[frozenset[str], dict[str, str]] = {}
    for header in [*chooser.free(), *filter(None, [chooser.chosen.get("time")])]:
        part, stem = words.part_of(header)
        if part in names and not words.is_other_time(header) and _fits(chooser, header, part):
            found.setdefault(stem, {}).setdefault(part, header)
    best = max(sorted(found, key=len), key=lambda stem: len(found[stem]), default=None)
    headers = [found[best].get(name, "") for name in names] if best is not None else []
    return headers[: [*headers, ""].index("")]


def _fits(chooser: Chooser, header: str, part: str) -> bool:
    if part == "month" and chooser.kinds[header] is None:
        return True  # by name
    values, most = _numbers(chooser, header), {"hour": 24, "day": 31, "month": 12, "year": 2100}
    within = (values % 1 == 0) & (values >= 0) & (values <= most.get(part, 59))
    return bool(len(values) and within.mean() > 0.9)


def _holds_decimal_hours(chooser: Chooser, header: str) -> bool:
    named = words.part_of(header) == ("hour", set()) and chooser.kinds[header] == "number"
    return named and not _fits(chooser, header, "hour") and not words.words_of(header) & {"hours"}


def _is_part_of_a_time(chooser: Chooser, header: str) -> bool:
    """As "minute" is if it stays below 60, unless it counts up through a short log."""
    part = words.part_of(header)[0]
    if header in WRITTEN or not (part and _fits(chooser, header, part)):
        return False
    return not _is_sorted(_numbers(chooser, header))


def _may_be_no_time(chooser: Chooser, header: str) -> bool:
    """Whether small values look more like hours or durations than like minutes from the start."""
    if chooser.kinds[header] == "clock":
        minutes = _clock(chooser, header)
    else:
        seconds = unit_seconds(words.unit_of(header, words.DURATIONS)) or 60
        minutes = _numbers(chooser, header) * seconds / 60
    minutes = minutes[~np.isnan(minutes)]
    if _holds_decimal_hours(chooser, header):
        return False
    if len(minutes) < 6 or header in WRITTEN or (top := np.percentile(minutes, 95)) >= _BRIEF_MIN:
        return False
    low, count = minutes.min(), len(minutes)
    if chooser.kinds[header] == "number" and count >= 12 and 5 <= low < top - 2 <= 22:
        return True
    # The first rows of a long sorted log are all early in the day.
    lasting = count >= 20 and low >= max(5, top / 12)
    return not _is_sorted(minutes) and bool(lasting or (count >= 12 and _dates(chooser)))


def _is_sorted(values: Floats) -> bool:
    steps = np.diff(values)
    return min((steps < 0).sum(), (steps > 0).sum()) <= len(steps) // 100


def _fullest(chooser: Chooser, headers: list[str], strict: bool = False) -> list[str]:
    """Without the times of day that a timestamp repeats, or that look like durations."""
    stamps = [header for header in headers if chooser.kinds[header] == "datetime"]
    full = [
        header
        for header in headers
        if header in stamps
        or not (_is_brief(chooser, header) or (stamps and _agree(chooser, header, stamps[0])))
    ]
    return [h for h in full if not _is_vague(chooser, h)] if strict else full or headers


def _agree(chooser: Chooser, first: str, second: str) -> bool:
    return bool(np.mean(abs(_clock(chooser, first) - _clock(chooser, second)) < 1) > 0.9)


def _is_brief(chooser: Chooser, header: str) -> bool:
    return chooser.kinds[header] == "clock" and bool(
        np.mean(_clock(chooser, header) < _BRIEF_MIN) > 0.9
    )


def _is_vague(chooser: Chooser, header: str) -> bool:
    """Whether the times look like durations, never change, or are all on the hour."""
    clock = _clock(chooser, header)
    coarse = len(clock) >= 5 and (np.ptp(clock) == 0 or not (clock % 60).any())
    return bool(coarse) or _is_brief(chooser, header)


def _clock(chooser: Chooser, header: str) -> Floats:
    return split_fields(trimmed(chooser.table.sample[header])).clock / MINUTE


def _numbers(chooser: Chooser, header: str) -> Floats:
    if chooser.kinds[header] != "number":
        return np.empty(0)
    values = read_numbers(chooser.table.sample[header], header, ".")
    return values[~np.isnan(values)]
