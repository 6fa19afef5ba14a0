"""The roles of an order log's columns."""

from sim.orders import words
from sim.orders.cells.text import trimmed
from sim.orders.cells.times import guess_kind
from sim.orders.options import Options
from sim.orders.quality import quoted
from sim.orders.roles import LOG_ROLES, Chooser
from sim.orders.sources.table import Table

_CALENDAR = frozenset({"year", "month", "week", "weekday", "dow"})
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def map_log(table: Table, options: Options, has_vendor_table: bool) -> Chooser:
    """Fill every role that the log has, or raise an error that says what to name."""
    chooser = Chooser(table, options.columns, LOG_ROLES)
    _choose_time(chooser)
    _choose_points(chooser, has_vendor_table)
    chooser.choose("vendor_id", chooser.ranked(words.vendor_id_rank)[:1])
    chooser.choose("order_id", chooser.ranked(words.order_id_rank)[:1])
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
    kinds = {header: guess_kind(sample) for header, sample in chooser.table.sample.items()}
    spelled = [header for header in chooser.free() if words.is_order_time(header)]
    dates = [h for h in spelled if kinds[h] == "date" or _is_day(h, kinds[h])]
    times = [header for header in spelled if header not in dates]
    chooser.choose("time", [header for header in times if kinds[header]] or times)
    if "time" not in chooser.chosen and len(dates) == 1 and "time" not in chooser.settled:
        lone = kinds[dates[0]] == "number" and "day" not in words.words_of(dates[0])
        chooser.choose("time", dates if lone or "clock" not in kinds.values() else [])
    if "time" not in chooser.chosen:
        likely = [header for header, kind in kinds.items() if kind not in (None, "number")]
        raise chooser.error(
            "no column is clearly the time at which orders were placed. Name it with --column "
            f"time=NAME. {'Candidates' if likely else 'The columns'}: "
            f"{chooser.names(likely or None)}."
        )
    time = chooser.chosen["time"]
    if {"date", "day"} & chooser.settled:
        return
    if time == "ordered_min" and "day" in chooser.free():  # as `write_orders` writes named days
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


def _is_day(header: str, kind: str | None) -> bool:
    said = words.words_of(header) & words.TIME
    return kind in ("number", None) and bool(said) and said <= words.DATE


def check_days_are_known(chooser: Chooser) -> None:
    """For times with no date: ask, if some other column suggests that they span several days."""
    if {"date", "day"} & chooser.settled:
        return
    sample = chooser.table.sample
    hints = [
        header
        for header in chooser.free()
        if guess_kind(sample[header]) in ("date", "datetime")
        or words.words_of(header) & (_CALENDAR | {"date", "day"})
    ]
    if day := chooser.chosen.get("day"):
        # Weekdays would fold weeks together, unless the log is one that `write_orders` wrote.
        named_days = chooser.chosen["time"] != "ordered_min" and any(
            label.lower().startswith(_WEEKDAYS) for label in trimmed(sample[day]).to_pylist()
        )
        hints = [day, *hints] if hints or named_days else []
    if hints:
        raise chooser.error(
            f"{quoted(chooser.chosen['time'])} has no date, and the day may be in "
            f"{chooser.names(hints)}. Pass --column date=NAME for a column of dates, --column "
            "day=NAME for one that gives each day a label of its own, or --column date= to read "
            "the file as one day. If the order time is another column, pass --column time=NAME."
        )
