"""The roles of an order log's columns."""

from functools import partial

from sim.orders import words
from sim.orders.cells.text import read_ids, trimmed
from sim.orders.options import Options
from sim.orders.quality import quoted
from sim.orders.roles import LOG_ROLES, Chooser
from sim.orders.sources.table import Table

_CALENDAR = frozenset({"year", "month", "week", "weekday", "dow"})
_WRITTEN = ("ordered_min", "available_min")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def map_log(table: Table, options: Options, has_vendor_table: bool) -> Chooser:
    """Fill every role that the log has, or raise an error that says what to name."""
    chooser = Chooser(table, options.columns, LOG_ROLES)
    _choose_events(chooser)
    _choose_time(chooser)
    _choose_points(chooser, has_vendor_table)
    chooser.choose("vendor_id", chooser.ranked(words.vendor_id_rank)[:1])
    chooser.choose("order_id", chooser.ranked(words.order_id_rank)[:1])
    chooser.choose("courier", chooser.ranked(words.courier_rank)[:1])
    chooser.choose("synthetic", [h for h in chooser.free() if h.lower() == "synthetic"])
    ready = [header for header in chooser.free() if words.is_ready_time(header)]
    if options.ready_times or len(ready) == 1:
        chooser.choose("ready_time", ready)
    if options.ready_times and "ready_time" not in chooser.chosen:
        raise chooser.error(
            "no column says when orders were ready. Name it with --column ready_time=NAME, or "
            f"give --prep a number of minutes. The columns are {chooser.names()}."
        )
    return chooser


def _choose_events(chooser: Chooser) -> None:
    """The recorded and promised times. None is needed, so the surest header is taken."""
    for role in words.EVENT_ROLES:
        headers = chooser.ranked(partial(words.event_rank, role))
        chooser.choose(role, [h for h in headers if _may_be_event(chooser, h, role)][:1])
    if "due" in chooser.chosen:  # as `write_orders` writes scheduled orders
        names = ("available_at", "available_min")
        chooser.choose("available", [h for h in chooser.free() if h in names][:1])


def _may_be_event(chooser: Chooser, header: str, role: str) -> bool:
    kind, said = chooser.kinds[header], words.words_of(header)
    ids, missing = read_ids(chooser.table.sample[header])
    if kind == "number":  # not a flag, a slot's number or an amount that is due
        timed = said & (words.TIME | words.LASTING) - words.DATE
        return bool(timed) and not set(ids.to_pylist()) <= {"0", "1", ""}
    if kind is None:
        return bool(missing.all()) or (role == "delivered" and "min" in ids[0].as_py())
    return kind != "date"


def _choose_points(chooser: Chooser, has_vendor_table: bool) -> None:
    """Coordinates that name no end go to the one end that has none of its own."""
    if has_vendor_table and any(
        role.startswith("vendor_") for role in set(chooser.chosen) - {"vendor_id"}
    ):
        raise chooser.error(
            "with --vendors, the vendors' coordinates come from that table. Name them as "
            "--column vendors.lat=NAME and vendors.lon=NAME, or leave out --vendors."
        )
    vendor = has_vendor_table or chooser.choose_point("vendor_", "vendor", take_bare=False)
    if not chooser.choose_point("customer_", "customer", take_bare=vendor):
        if not vendor and chooser.ranked(words.vendor_id_rank):
            raise _no_point(chooser, "vendor")
        raise _no_point(chooser, "customer")
    if not (vendor or chooser.choose_point("vendor_", "vendor", take_bare=True)):
        raise _no_point(chooser, "vendor")


def _no_point(chooser: Chooser, end: str) -> Exception:
    table = ", or give a table of vendors with --vendors FILE" if end == "vendor" else ""
    return chooser.error(
        f"found no coordinates of the {end}. Name them with --column {end}_lat=NAME --column "
        f"{end}_lon=NAME (on a plane, {end}_x and {end}_y){table}. "
        f"The columns are {chooser.names()}."
    )


def _choose_time(chooser: Chooser) -> None:
    kinds = chooser.kinds
    spelled = [header for header in chooser.free() if words.is_order_time(header)]
    dates = [h for h in spelled if kinds[h] == "date" or _is_day(h, kinds[h])]
    times = [header for header in spelled if header not in dates]
    chooser.choose("time", [header for header in times if kinds[header]] or times)
    if "time" not in chooser.chosen and len(dates) == 1 and "time" not in chooser.settled:
        lone = kinds[dates[0]] == "number" and "day" not in words.words_of(dates[0])
        chooser.choose("time", dates if lone or "clock" not in kinds.values() else [])
    unexplained = [h for h in chooser.free() if kinds[h] in ("datetime", "clock")]
    unexplained = [header for header in unexplained if not words.is_ready_time(header)]
    by_promise = "due" in chooser.chosen and (not unexplained or "time" in chooser.settled)
    if "time" not in chooser.chosen and not (by_promise or "available" in chooser.chosen):
        likely = [header for header, kind in kinds.items() if kind not in (None, "number")]
        raise chooser.error(
            "no column is clearly the time at which orders were placed. Name it with --column "
            f"time=NAME. {'Candidates' if likely else 'The columns'}: "
            f"{chooser.names(likely or None)}."
            + (" To work from the promise alone, pass --column time=." * ("due" in chooser.chosen))
        )
    time = chooser.chosen[anchor_role(chooser)]
    if {"date", "day"} & chooser.settled:
        return
    if time in _WRITTEN and "day" in chooser.free():  # as `write_orders` writes named days
        chooser.chosen["day"] = "day"
        return
    if kinds[time] in ("datetime", "date"):
        chooser.choose("date", [h for h in dates if kinds[h] == "date" and h != time][:1])
        return
    dates = [header for header in dates if header in chooser.free()]
    if written := [header for header in dates if "day" not in words.words_of(header)]:
        dates = written
    role = (
        "day" if all("day" in words.words_of(h) and kinds[h] != "date" for h in dates) else "date"
    )
    chooser.choose(role, dates)


def anchor_role(chooser: Chooser) -> str:
    """The role of the time that places each order in its day."""
    return next(role for role in ("available", "time", "due") if role in chooser.chosen)


def _is_day(header: str, kind: str | None) -> bool:
    said = words.words_of(header) & words.TIME
    return kind in ("number", None) and bool(said) and said <= words.DATE


def check_days_are_known(chooser: Chooser) -> None:
    """For times with no date: ask, if some other column suggests that they span several days."""
    if {"date", "day"} & chooser.settled:
        return
    sample, time = chooser.table.sample, chooser.chosen[anchor_role(chooser)]
    hints = [
        header
        for header in [*chooser.free(), *filter(None, map(chooser.chosen.get, words.EVENT_ROLES))]
        if chooser.kinds[header] in ("date", "datetime")
        or words.words_of(header) & (_CALENDAR | {"date", "day"})
    ]
    if day := chooser.chosen.get("day"):
        # Weekdays would fold weeks together, unless the log is one that `write_orders` wrote.
        named_days = time not in _WRITTEN and any(
            label.lower().startswith(_WEEKDAYS) for label in trimmed(sample[day]).to_pylist()
        )
        hints = [day, *hints] if hints or named_days else []
    if hints:
        raise chooser.error(
            f"{quoted(time)} has no date, and the day may be in "
            f"{chooser.names(hints)}. Pass --column date=NAME for a column of dates, --column "
            "day=NAME for one that gives each day a label of its own, or --column date= to read "
            "the file as one day. If the order time is another column, pass --column time=NAME."
        )
