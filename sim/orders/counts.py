"""Read a list of orders per vendor."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from sim.arrays import Floats
from sim.errors import InputError
from sim.orders.bad_rows import check_bad_rows
from sim.orders.cells.numbers import read_numbers
from sim.orders.cells.text import flags, trimmed
from sim.orders.cells.times import guess_kind
from sim.orders.coercion import as_orders
from sim.orders.columns import words
from sim.orders.columns.points import NoCoordinatesError
from sim.orders.columns.roles import COUNT_ROLES, ROLES, Chooser, checked_roles
from sim.orders.formats.opening import name_sources, open_table
from sim.orders.formats.table import Table
from sim.orders.options import ReadOptions
from sim.orders.quality import Findings, Quality, quoted
from sim.orders.reading import read_log
from sim.orders.sheet import Sheet, load_sheet
from sim.orders.table import Orders

_TOTAL = r"(?i)^(grand |sub-?)?(total|totals|sum|all vendors):?$"


@dataclass(frozen=True, eq=False)
class VendorCounts:
    """Each vendor's orders over `days` days, busiest first. Vendors with none are kept."""

    vendor_ids: tuple[str, ...]
    counts: Floats
    days: float
    quality: Quality


def read_vendor_counts(
    source: Any,
    *,
    days: float | None = None,
    columns: Mapping[str, str] | None = None,
    drop_invalid: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> VendorCounts:
    """Read a path or a frame with a row a vendor, or a bare column of numbers.

    Args:
        days: How many days the list covers; by default one. Where the header says that the
            numbers are per day, they are multiplied by it.
        columns: Headers for the roles "count" and "vendor_id".

    The other arguments are those of `read_orders`.
    """
    if days is not None and not (isinstance(days, Real) and 0 < days < math.inf):
        raise InputError(f"--days is {days!r}; give a number above 0.")
    roles = checked_roles(columns, COUNT_ROLES)
    options = ReadOptions(columns=roles, decimal=decimal, encoding=encoding, sheet=sheet)
    (name, source), *more = name_sources(source).items()
    if more:
        raise InputError("A list of orders per vendor is one file. Add the lists up into one.")
    findings = Findings()
    with open_table(name, source, options, findings) as table:
        loaded = load_sheet(_map_counts(table, options), options, findings)
    counts, ids = _read_counts(loaded, days), _read_vendors(loaded)
    listed = pd.DataFrame({"count": counts, "id": ids})[loaded.screen.good]
    listed = listed.sort_values(["count", "id"], ascending=[False, True])
    if ids is not None:
        repeated = np.isin(np.arange(len(counts)), listed.index[listed["id"].duplicated()])
        reason = "a repeated vendor id (if each row is a branch: --column vendor_id=)"
        loaded.flag(repeated, reason, loaded.roles["vendor_id"])
        listed = listed.drop_duplicates("id")
    check_bad_rows(findings.bad, len(listed), drop_invalid)
    names = map(str, range(1, len(listed) + 1)) if ids is None else listed["id"]
    counts = listed["count"].to_numpy()
    counts.flags.writeable = False
    return VendorCounts(tuple(names), counts, float(days or 1), findings.publish())


def as_demand(source: Any, days: float | None = None, **reading: Any) -> Orders | VendorCounts:
    """The most that `source` can say about demand: its orders, or else each vendor's count of them.

    Counts come from a list of them over `days`, or from a log that has vendors' ids and no
    customers' coordinates. The other arguments are those of `as_orders`.
    """
    progress = reading.pop("progress", None)
    form = {key: reading[key] for key in ("columns", "encoding", "sheet") if key in reading}
    if not isinstance(source, Orders) and holds_vendor_counts(source, **form):
        if unused := sorted(reading.keys() - form.keys() - {"drop_invalid", "decimal"}):
            raise InputError(
                f"{next(iter(name_sources(source)))} lists orders per vendor, and "
                f"--{unused[0].replace('_', '-')} is for order logs; leave it out."
            )
        return read_vendor_counts(source, days=days, **reading)
    if days is not None:
        raise InputError("--days is for a list of orders per vendor; a log has its own. Omit it.")
    try:
        return as_orders(source, progress=progress, **reading)
    except NoCoordinatesError:
        return _tally(source, reading)


def _tally(sources: Any, reading: dict[str, Any]) -> VendorCounts:
    findings = Findings()
    findings.note("The log has no customers' coordinates, so it gives only each vendor's orders.")
    reading["columns"] = checked_roles(reading.get("columns"), ROLES)
    log = read_log(sources, ReadOptions(**reading, located=False), findings)
    counts = np.bincount(log.vendor).astype(float)
    order = np.argsort(-counts, kind="stable")
    ids, days = tuple(log.vendor_ids[at] for at in order), sum(log.observed_min) / 1440
    return VendorCounts(ids, counts[order], days, findings.publish())


def holds_vendor_counts(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> bool:
    """Whether a source looks like a list of orders per vendor, and not like an order log."""
    named = columns or {}
    if any(words.is_count(role) for role in named):
        return True
    if "time" in named or "due" in named:
        return False
    options = ReadOptions(columns=named, encoding=encoding, sheet=sheet)
    (name, source), *more = name_sources(source).items()
    with open_table(name, source, options, Findings()) as table:
        timed = any(guess_kind(cells) in ("datetime", "clock") for cells in table.sample.values())
        if more or timed or any(map(words.is_order_time, set(table.sample) - set(_dates(table)))):
            return False
        return len(table.sample) <= 2 or any(map(words.is_count, table.sample))


def _dates(table: Table) -> list[str]:
    return [header for header, cells in table.sample.items() if guess_kind(cells) == "date"]


def _map_counts(table: Table, options: ReadOptions) -> Chooser:
    chooser = Chooser(table, options.columns, COUNT_ROLES)
    spelled = [header for header in chooser.free() if words.is_count(header)]
    chooser.choose("count", [h for h in spelled if words.words_of(h) != {"total"}] or spelled)
    plain_ids = [h for h in chooser.free() if words.words_of(h) in ({"id"}, {"name"})]
    chooser.choose("vendor_id", (chooser.ranked(words.vendor_id_rank) + plain_ids)[:1])
    if all(header.startswith("column [") for header in table.sample) and len(table.sample) <= 2:
        worded = {h: pc.match_substring_regex(trimmed(c), r"\pL") for h, c in table.sample.items()}
        numbers = [header for header in chooser.free() if not flags(worded[header]).any()]
        chooser.choose("count", numbers or chooser.free()[-1:])
        chooser.choose("vendor_id", chooser.free()[:1])
    if "count" not in chooser.chosen:
        raise chooser.error(
            "no column is clearly the number of orders. Name it with --column count=NAME. "
            f"The columns are {chooser.names()}."
        )
    if any(len(pc.unique(table.sample[h])) > 1 for h in _dates(table) if words.is_order_time(h)):
        raise chooser.error(
            "it has a row for each vendor and date. Add them up to one row a vendor, and give "
            "the number of days with --days."
        )
    return chooser


def _read_counts(sheet: Sheet, days: float | None) -> Floats:
    header = sheet.roles["count"]
    column, said = sheet.cells.columns[header], words.words_of(header)
    counts = sheet.parse(lambda: read_numbers(column, header, sheet.options.decimal, whole=True))
    sheet.flag(np.isnan(counts), "missing or unreadable count", header)
    sheet.flag(counts < 0, "a negative count", header)
    good = np.where(sheet.screen.good, counts, 0)
    if np.count_nonzero(good) > 10:  # among fewer, one vendor may equal the rest by chance
        sheet.flag(2 * good == good.sum(), "the total of the other rows, not a vendor", header)
    if said & words.DAILY:
        sheet.note(f"{quoted(header)} is read as orders a day, over {days or 1:g} days (--days).")
        return counts * (days or 1)
    reason = "a count that is not whole (head a column of daily means orders_per_day)"
    sheet.flag(counts % 1 > 0, reason, header)
    if days is None:
        sheet.note("the counts are taken as those of one day. If they cover more, pass --days.")
    return counts


def _read_vendors(sheet: Sheet) -> list[str] | None:
    ids = sheet.ids("vendor_id")
    if ids is None:
        return None
    total = flags(pc.match_substring_regex(ids, _TOTAL))
    sheet.flag(total, "a total, not a vendor", sheet.roles["vendor_id"], sheet.roles["count"])
    return list(ids.to_pylist())
