"""Check the chosen times as a whole: an order is placed before all else that happens to it."""

from contextlib import suppress

import numpy as np

from sim.arrays import Floats
from sim.errors import InputError
from sim.orders.cells.layouts import DAY, MINUTE
from sim.orders.cells.text import trimmed
from sim.orders.cells.times import Times, read_times, slot_ends
from sim.orders.columns import words
from sim.orders.columns.kinds import BRIEF_MIN, is_brief, part_columns
from sim.orders.columns.roles import Chooser, column_option
from sim.orders.options import ReadOptions
from sim.orders.quality import quoted

_FEWEST_ROWS = 5
# The least median minutes from an order to each event, and the share that may come too soon.
_SOONEST_MIN = {"picked_up": 0.0, "delivered": 2.0, "due": 5.0}
_STRAY_SHARE = 0.05


def check_sequence(chooser: Chooser) -> None:
    """Ask, if the other times of the first rows show that the chosen one is not the order's."""
    time = chooser.chosen["time"]
    if "time" in chooser.settled or "available" in chooser.chosen:
        return
    if _is_sure(time):
        before = [role for role in _too_soon(chooser, time, 0.5) if role != "due"]
        if before := [role for role in before if role not in chooser.settled]:
            raise chooser.error(
                f"{quoted(chooser.chosen[before[0]])} does not come after {quoted(time)}, so one "
                "of them is not what its name says, or they are in different time zones. To read "
                f"the orders without it, pass --column {before[0]}=. Otherwise name each with "
                f"--column time=NAME and --column {before[0]}=NAME."
            )
    elif _too_soon(chooser, time) or any(_precedes(chooser, h, time) for h in _timed(chooser)):
        del chooser.chosen["time"]
        raise which_time(chooser)


def which_time(chooser: Chooser, doubtful: str = "", better: list[str] | None = None) -> InputError:
    """The question. Its first remedy is the earliest time that can be the order's."""
    timed = [header for header in _timed(chooser) if header != doubtful]
    first = [h for h in timed if not any(_precedes(chooser, other, h) for other in timed)]
    first = [h for h in first if not (_too_soon(chooser, h) or _is_outcome(h))]
    better = sorted(better or first, key=lambda header: header not in first)
    message = "no column is clearly the time at which orders were placed."
    if doubtful:
        message = (
            f"{quoted(doubtful)} may be a duration or a part of a time, and not the order time."
        )
    if better:
        message += f" If that is {quoted(better[0])}, pass {column_option('time', better[0])}."
    if "due" in chooser.chosen:
        message += " To work from the promise alone, pass --column time=."
    others = [h for h, kind in chooser.kinds.items() if kind in ("datetime", "clock", "date")]
    likely = list(dict.fromkeys(better + timed + [h for h in others if h != doubtful]))
    message += (
        " Name its column with --column time=NAME. "
        f"{'Candidates' if likely else 'The columns'}: {chooser.names(likely or None)}."
    )
    if doubtful:
        message += f" If {quoted(doubtful)} is the time after all, name it, with its --time-unit."
    elif hour := part_columns(chooser, "hour"):
        message += (
            f" {quoted(hour[0])} is only the hour. Add a column of minutes as --column "
            f"time=HOUR+MINUTE, or put each on the hour with {column_option('time', hour[0])}."
        )
    return chooser.error(message)


def _is_sure(header: str) -> bool:
    return bool(words.words_of(header) & (words.ORDER | words.PLACED)) and not _is_outcome(header)


def _is_outcome(header: str) -> bool:
    said = words.words_of(header)
    return words.is_event(header) or bool(said & {"actual"} and not words.is_order_time(header))


def _timed(chooser: Chooser) -> list[str]:
    timed = [h for h in chooser.free() if chooser.kinds[h] in ("datetime", "clock")]
    return [header for header in timed if not is_brief(chooser, header)]


def _too_soon(chooser: Chooser, time: str, share: float = _STRAY_SHARE) -> list[str]:
    """The roles of the events that do not follow `time` as they would follow an order."""
    found = []
    for role, soonest in _SOONEST_MIN.items():
        gaps = _gaps(chooser, time, chooser.chosen[role]) if role in chooser.chosen else np.empty(0)
        if len(gaps) >= _FEWEST_ROWS and (np.mean(gaps < -1) > share or np.median(gaps) < soonest):
            found.append(role)
    return found


def _precedes(chooser: Chooser, first: str, second: str) -> bool:
    """By minutes that vary, so that neither repeats the other in another zone, or rounded."""
    gaps, times = _gaps(chooser, first, second), _read(chooser, first)
    if len(gaps) < _FEWEST_ROWS or np.ptp(gaps) < 1 or times is None:
        return False
    rounded = not (times.micros % (5 * MINUTE) > 0).any() and gaps.max() < 60
    return not rounded and bool(np.mean(gaps >= 0) > 0.9 and 2 < np.median(gaps) < BRIEF_MIN)


def _gaps(chooser: Chooser, first: str, second: str) -> Floats:
    """Minutes from one column to another, in the rows where both are times of one kind of clock."""
    start, end = _read(chooser, first), _read(chooser, second)
    if start is None or end is None or (start.offset is None) != (end.offset is None):
        return np.empty(0)
    gaps = (end.micros - start.micros) / MINUTE
    if start.offset is not None and end.offset is not None:
        gaps = gaps - (end.offset - start.offset)
    if start.kind != end.kind or start.kind == "clock":  # a later time may be on the next day
        gaps = (gaps + BRIEF_MIN) % 1440 - BRIEF_MIN
    return np.asarray(gaps[np.isfinite(gaps) & (end.micros % DAY > 0)])


def _read(chooser: Chooser, header: str) -> Times | None:
    if chooser.kinds[header] in ("datetime", "clock") and not is_brief(chooser, header):
        column = slot_ends(trimmed(chooser.table.sample[header]))
        for order in (None, "dmy"):
            with suppress(InputError):
                return read_times(column, header, ReadOptions(date_order=order), str)
    return None
