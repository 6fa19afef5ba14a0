"""Read couriers' shifts from a table, in any form that an order log may have."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from sim.arrays import Floats
from sim.couriers import Couriers, Shift
from sim.errors import InputError
from sim.orders.cells.layouts import DAY, MINUTE
from sim.orders.cells.numbers import read_numbers
from sim.orders.cells.text import read_ids
from sim.orders.cells.times import read_times
from sim.orders.coercion import as_orders
from sim.orders.columns import words
from sim.orders.columns.roles import PAIRS, Chooser, checked_roles
from sim.orders.formats.opening import name_sources, open_table
from sim.orders.formats.pairs import split_points
from sim.orders.locations import read_points
from sim.orders.options import KM_PER_UNIT, ReadOptions
from sim.orders.quality import Findings
from sim.orders.service_days import locate
from sim.orders.sheet import Sheet, load_sheet
from sim.orders.table import Orders
from sim.places import crow_km
from sim.policy import DAY_MIN

_PREFIX = "couriers."
ROLES = tuple(_PREFIX + r for r in ("id", "on", "off", "date", "place", "lat", "lon", "x", "y"))
_EDGES = {
    "on": {"on", "start", "starts", "begin", "from", "in", "login", "inicio", "entrada", "beginn"},
    "off": {
        "off",
        "end",
        "ends",
        "finish",
        "to",
        "until",
        "out",
        "logout",
        "fin",
        "salida",
        "ende",
    },
}
_PLACE = {"place", "location", "base", "home", "station", "site", "start"} | words.VENDOR
_FARTHEST_KM = 100.0
# A shift in clock times may run past midnight if it ends by then, and is at most that long.
_DAWN_MIN, _LONGEST_NIGHT_MIN = 6 * 60, 12 * 60


def read_couriers(
    source: Any,
    orders: Any,
    *,
    columns: Mapping[str, str] | None = None,
    note: Callable[[str], None] = lambda text: None,
    **form: Any,
) -> Couriers:
    """Read a path or a data frame with a row a shift, for `Policy(couriers=...)`.

    A row has an id, a start and an end, and a place: coordinates, or the id of a vendor in
    `orders`. Times without a date hold on every day. No row is ever dropped.

    Args:
        orders: The log that these couriers serve.
        columns: Header by role, where it is not recognised. The roles are "couriers." and then id,
            on, off, date, place, lat, lon, x or y.
        note: Called with each assumption made.
        form: As for `read_orders`: timezone, source_timezone, date_order, time_unit, xy_unit,
            decimal, encoding and sheet.

    Raises:
        InputError: If a shift ends before it starts, a place is unknown, an id is repeated on a
            day, or a cell cannot be read.
    """
    log, findings = as_orders(orders), Findings()
    options = ReadOptions(columns=checked_roles(columns, ROLES), **form)
    (name, source), *more = name_sources(source).items()
    if more:
        raise InputError("--couriers takes one table. Join them into one.")
    with open_table(name, source, options, findings) as table:
        table = split_points(table, partial(findings.note, source=name))
        sheet = load_sheet(_choose(Chooser(table, options.columns, ROLES)), options, findings)
    ids = sheet.ids(_PREFIX + "id")
    names = list(map(str, sheet.cells.rows)) if ids is None else ids.to_pylist()
    start = _starts(sheet, log)
    on_min, off_min, dated = _spans(sheet, log)
    day = np.floor(on_min / DAY_MIN) if dated else np.zeros(len(names))
    first: dict[tuple[str, float], int] = {}
    repeated = [
        first.setdefault(key, at) != at for at, key in enumerate(zip(names, day, strict=True))
    ]
    if ids is not None:
        reason = "a repeated courier id (give each shift of a day its own)"
        sheet.flag(np.array(repeated), reason, sheet.roles[_PREFIX + "id"])
    if findings.bad:
        faults = "".join(f"\n  {group.summary()}" for group in findings.bad)
        raise InputError(
            f"Some couriers cannot be used:{faults}\nCorrect these rows, or remove them."
        )
    rows = zip(names, map(tuple, start.tolist()), on_min.tolist(), off_min.tolist(), strict=True)
    shifts = [Shift(*row) for row in rows]
    couriers = Couriers(tuple(_by_day(shifts, log, sheet) if dated else shifts))
    note(f"Columns of {name}: " + ", ".join(f"{r}={h}" for r, h in sheet.roles.items()))
    for text in findings.publish().notes:
        note(text)
    return couriers


def _choose(chooser: Chooser) -> Chooser:
    empty = not any(map(len, chooser.table.sample.values()))

    def fill(role: str, fits: Callable[[frozenset[str]], Any], timed: bool | None = None) -> None:
        found = [header for header in chooser.free() if fits(words.words_of(header))]
        found = [h for h in found if timed in (None, chooser.kinds[h] is not None or empty)]
        starts = [h for h in found if not words.words_of(h) & _EDGES["off"]]
        chooser.choose(_PREFIX + role, found if role == "off" else starts or found)

    def has(*roles: str) -> bool:
        return all(_PREFIX + role in chooser.chosen for role in roles)

    for pair in PAIRS:
        for axis in () if has("lat", "lon") or has("place") else pair:
            fill(axis, words.AXES[axis].intersection)
    if not (has("lat", "lon") or has("x", "y")):
        fill("place", lambda said: said & _PLACE - {"start"} and not said & words.TIME - {"at"})
    for edge in _EDGES:
        fill(edge, partial(_names_edge, edge), True)
    fill("date", lambda said: said & words.DATE and said <= words.DATE | {"shift", "work"}, True)
    if _PREFIX + "id" not in chooser.settled:
        known = chooser.ranked(words.courier_rank) or chooser.ranked(_id_rank)
        chooser.choose(_PREFIX + "id", known[:1])
    if not has("on", "off"):
        raise chooser.error(
            "found no start and end of the shifts. Name them with --column couriers.on=NAME and "
            f"couriers.off=NAME, or use --fleet N. The columns are {chooser.names()}."
        )
    if not (has("lat", "lon") or has("x", "y") or has("place")):
        raise chooser.error(
            "found no start place. Name it with --column couriers.lat=NAME and couriers.lon=NAME "
            "(on a plane, couriers.x and couriers.y), or a vendor's id with couriers.place=NAME. "
            f"The columns are {chooser.names()}."
        )
    return chooser


def _names_edge(edge: str, said: frozenset[str]) -> bool:
    return bool(said & _EDGES[edge]) and not said & (_PLACE - {"start"}).union(*words.AXES.values())


def _id_rank(header: str) -> int | None:
    said = words.words_of(header) - {"shift"}
    return int(not said & words.ID) if said and said <= words.ID | words.NAME else None


def _starts(sheet: Sheet, log: Orders) -> Floats:
    """Each courier's start in the log's coordinates. Places that are not its own are flagged."""
    used, first = np.unique(log.vendor, return_index=True)
    vendors = log.pickup[first]
    if header := sheet.roles.get(_PREFIX + "place"):
        sites: dict[str, list[Floats]] = {}
        for vendor, site in zip(used, vendors, strict=True):
            sites.setdefault(log.vendor_ids[vendor], []).append(site)
        found = [
            sites.get(name, []) for name in read_ids(sheet.cells.columns[header])[0].to_pylist()
        ]
        reason = "an unknown place (give coordinates, or the id of one vendor in the log)"
        sheet.flag(np.array([len(own) != 1 for own in found]), reason, header)
        return np.array([own[0] if own else vendors[0] for own in found])

    points = read_points(sheet, _PREFIX)
    if points.named_degrees and not log.geographic:
        raise sheet.chooser.error(
            "its places are in degrees, and the log's in x and y. Use x and y."
        )
    readings = [points.values if points.named_degrees else points.values[:, ::-1]]
    if not log.geographic:
        unit = points.unit or sheet.options.xy_unit
        units = [unit] if unit and unit in KM_PER_UNIT else ["km", "m"]
        readings = [points.values / (1 / KM_PER_UNIT[each]) for each in units]
    known = [np.nan_to_num(start) for start in readings]
    away = [np.array([crow_km(p, vendors, log.geographic).min() for p in each]) for each in known]
    # Metres read as km lie far off. So do km read as metres, unless the town is at the origin.
    best = int(np.median(away[0]) > _FARTHEST_KM) if len(away) > 1 else 0
    sheet.screen.flag(
        away[best] > _FARTHEST_KM,
        f"an unknown place, over {_FARTHEST_KM:g} km from every vendor (swapped coordinates?)",
        lambda at: str(tuple(points.values[at].tolist())),
    )
    return readings[best]


def _spans(sheet: Sheet, log: Orders) -> tuple[Floats, Floats, bool]:
    """Starts and ends in minutes from the start of a service day: of 1 January 1970 if dated."""
    headers = [sheet.roles[_PREFIX + edge] for edge in _EDGES]
    options = replace(sheet.options, time_unit=_unit(sheet, headers, log))
    micros, kinds = [], set()
    for header in headers:
        column, show = sheet.cells.columns[header], sheet.cell_text(header)
        times = sheet.parse(partial(read_times, column, header, options, show))
        options = replace(options, date_order=options.date_order or times.date_order)
        wall = times.micros
        if times.kind == "datetime":
            wall = locate(times, options.timezone, sheet.zone_of(header), sheet.note).wall
        sheet.flag(np.isnan(wall), "a missing or unreadable time", header)
        micros.append(np.nan_to_num(wall))
        kinds.add(times.kind)
    if len(kinds) > 1 or "date" in kinds:
        raise sheet.chooser.error(
            f"write {sheet.chooser.names(headers)} alike: as clock times, with or without dates, "
            "or as minutes."
        )
    on_min, off_min = (each / MINUTE for each in micros)
    night = (off_min < on_min) & (off_min <= _DAWN_MIN) & ("clock" in kinds)
    night &= (off_min == 0) | (off_min + DAY_MIN - on_min <= _LONGEST_NIGHT_MIN)
    off_min = off_min + DAY_MIN * night
    if (past := night & (off_min > DAY_MIN)).any():
        sheet.note(
            f"shifts are taken to end after midnight in {sheet.rows_text(past, *headers)}. To keep "
            "a night's orders in one day with them, give a --day-start after their end."
        )
    sheet.flag(off_min <= on_min, "a shift that ends before it starts, or at once", *headers)
    origin = np.full(len(on_min), log.day_start_min)
    dated = "datetime" in kinds
    if not dated and (header := sheet.roles.get(_PREFIX + "date", "")) and _dates(log) is not None:
        column, show = sheet.cells.columns[header], sheet.cell_text(header)
        dates = sheet.parse(partial(read_times, column, header, sheet.options, show)).micros
        sheet.flag(np.isnan(dates), "a missing or unreadable date", header)
        origin, dated = origin - np.nan_to_num(dates) // DAY * DAY_MIN, True
    elif not dated:
        origin -= DAY_MIN * (off_min <= origin)
    return on_min - origin, off_min - origin, dated


def _unit(sheet: Sheet, headers: list[str], log: Orders) -> str | None:
    """The unit of times that are small numbers, from both columns and the log's own hours."""
    if unit := words.unit_of(headers[0], words.DURATIONS) or sheet.options.time_unit:
        return unit
    if any(sheet.chooser.kinds[header] != "number" for header in headers):
        return None
    columns: list[pa.ChunkedArray] = [sheet.cells.columns[header] for header in headers]
    read = partial(read_numbers, name=headers[0], decimal=sheet.options.decimal)
    numbers = np.nan_to_num(np.concatenate([sheet.parse(partial(read, c)) for c in columns]))
    top = numbers.max()
    like_hhmm = top > DAY_MIN and (numbers % 100 < 60).all()
    if like_hhmm and top <= 2400 and (numbers % 60).any():
        sheet.note("the shifts are read as clock times such as 0930 (--time-unit).")
        return "hhmm"
    if top > 2 * DAY_MIN or like_hhmm or (top <= 1 and (numbers % 1).any()):
        return None
    hours = top <= 30 and np.median(log.ordered_min) + log.day_start_min > top
    sheet.note(f"the shifts are read as {'hours' if hours else 'minutes'} (--time-unit).")
    return "h" if hours else "min"


def _dates(log: Orders) -> list[float] | None:
    """The log's days, counted from 1970, if they are dates."""
    try:
        return np.array(log.days, "datetime64[D]").astype(float).tolist()
    except ValueError:
        return None


def _by_day(shifts: list[Shift], log: Orders, sheet: Sheet) -> list[Shift]:
    """Dated shifts in the log's service days. One that runs into a further day is split."""
    dates = _dates(log)
    if dates is None:
        earliest = min(shift.on_min for shift in shifts) // DAY_MIN
        dates = [earliest + later for later in range(len(log.days))]
        sheet.note("the log has no dates, so its first day is taken to be that of the first shift.")
    found, used = [], set()
    for label, date in zip(log.days, dates, strict=True):
        clock, ends_min = log.clocks.get(label), DAY_MIN if date + 1 in dates else np.inf
        for row, shift in enumerate(shifts):
            on_min, off_min = shift.on_min - date * DAY_MIN, shift.off_min - date * DAY_MIN
            if on_min < DAY_MIN and off_min > 0:
                span = np.clip([on_min, off_min], 0, ends_min)
                if clock:
                    span = clock.elapsed_min(span)
                name = shift.courier + " (from the day before)" * (on_min < 0)
                found.append(Shift(name, shift.start, span[0], span[1], label))
                used.add(row)
    if not found:
        raise sheet.chooser.error(
            f"no shift falls on a day of the log ({log.days[0]} to {log.days[-1]}). Correct the "
            "dates, or give clock times alone."
        )
    if idle := len(shifts) - len(used):
        sheet.note(f"shifts on days that have no orders: {idle:,}. They are not simulated or paid.")
    return found
