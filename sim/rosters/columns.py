"""The roles of a roster's columns."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pyarrow.compute as pc

from sim.orders.cells.text import trimmed
from sim.orders.columns import words
from sim.orders.columns.roles import PAIRS, Chooser
from sim.rosters.weekdays import is_weekday, weekdays_in

PREFIX = "couriers."
ROLES = tuple(
    PREFIX + r for r in ("id", "on", "off", "date", "place", "lat", "lon", "x", "y", "store")
)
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
_DAY_WORDS = words.DATE | words.CALENDAR | words.PARTS["day"]
_DAY_WORDS |= {"days", "dates", "dias", "weekdays", "workday", "workdays", "wochentag", "jours"}
_WORK = {"shift", "work", "working", "service", "roster", "number", "no", "name", "semana"}
_NO_DAY = 9
_PLACE = {"place", "location", "base", "home", "station", "site", "start"} | words.VENDOR


def choose_columns(chooser: Chooser) -> Chooser:
    empty = not any(map(len, chooser.table.sample.values()))

    def fill(role: str, fits: Callable[[frozenset[str]], Any], timed: bool = False) -> None:
        found = [header for header in chooser.free() if fits(words.words_of(header))]
        found = [h for h in found if not timed or empty or _holds_times(chooser, h)]
        found = [h for h in found if not timed or chooser.kinds[h] != "date"] or found
        starts = [h for h in found if not words.words_of(h) & _EDGES["off"]]
        chooser.choose(PREFIX + role, found if role == "off" else starts or found)

    def has(*roles: str) -> bool:
        return all(PREFIX + role in chooser.chosen for role in roles)

    for pair in PAIRS:
        for axis in () if has("lat", "lon") or has("place") else pair:
            fill(axis, words.AXES[axis].intersection)
    if not (has("lat", "lon") or has("x", "y")):
        fill("place", lambda said: said & _PLACE - {"start"} and not said & words.TIME - {"at"})
    for edge in _EDGES:
        fill(edge, partial(_names_edge, edge), True)
    days = sorted(day_columns(chooser), key=lambda header: _day_rank(chooser, header))
    chooser.choose(PREFIX + "date", [h for h in days if _day_rank(chooser, h) < _NO_DAY][:1])
    if PREFIX + "id" not in chooser.settled:
        known = chooser.ranked(words.courier_rank) or chooser.ranked(_id_rank)
        chooser.choose(PREFIX + "id", known[:1])
    chooser.choose(PREFIX + "store", chooser.ranked(words.vendor_id_rank)[:1])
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


def day_columns(chooser: Chooser) -> list[str]:
    """The unused columns that look like a day or a date, by their values or their names."""
    return [
        header
        for header in chooser.free()
        if chooser.kinds[header] in ("date", "datetime")
        or words.words_of(header) & _DAY_WORDS
        or is_weekday(header)
        or holds_weekdays(chooser, header)
    ]


def holds_weekdays(chooser: Chooser, header: str) -> bool:
    cells = [cell for cell in trimmed(chooser.table.sample[header]).to_pylist() if cell]
    return 2 * sum(weekdays_in(cell) is not None for cell in cells) > len(cells)


def _day_rank(chooser: Chooser, header: str) -> int:
    """Dates come before weekdays, and those before labels. A date of hiring is no day of work."""
    said, dated = words.words_of(header), chooser.kinds[header] in ("date", "datetime")
    plain = said <= _DAY_WORDS | words.FILLER | _WORK and not is_weekday(header)
    if said <= words.VENDOR | words.ID:  # a store may be called Mon or Sun
        return _NO_DAY
    if dated:
        return 0 if plain or said <= _DAY_WORDS | _WORK | _EDGES["on"] else _NO_DAY
    if holds_weekdays(chooser, header) and not said & (_EDGES["off"] | {"rest", "free"}):
        return 1
    return 2 if plain and (said - {"week", "month", "year"}) & _DAY_WORDS else _NO_DAY


def _holds_times(chooser: Chooser, header: str) -> bool:
    """Clock times that people type are of too many forms to have one kind."""
    cells = trimmed(chooser.table.sample[header])
    typed = pc.match_substring_regex(cells, r"(?i)^(\d\d?\s*[h:.ap]|noon|midnight)")
    return chooser.kinds[header] is not None or bool(pc.any(typed).as_py())


def _names_edge(edge: str, said: frozenset[str]) -> bool:
    return bool(said & _EDGES[edge]) and not said & (_PLACE - {"start"}).union(*words.AXES.values())


def _id_rank(header: str) -> int | None:
    said = words.words_of(header) - {"shift"}
    return int(not said & words.ID) if said and said <= words.ID | words.NAME else None
