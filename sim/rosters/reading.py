"""Read a roster."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sim.couriers import Couriers, Shift, overlapping
from sim.errors import InputError
from sim.orders.bad_rows import check_bad_rows
from sim.orders.cells.text import merge_spellings
from sim.orders.coercion import as_orders
from sim.orders.columns.kinds import classify
from sim.orders.columns.roles import Chooser, checked_roles
from sim.orders.columns.words import coordinate_of
from sim.orders.formats.opening import name_sources, open_table
from sim.orders.formats.pairs import split_points
from sim.orders.options import ReadOptions
from sim.orders.quality import Findings
from sim.orders.sheet import load_sheet
from sim.rosters.columns import PREFIX, ROLES, choose_columns, day_columns
from sim.rosters.days import schedule
from sim.rosters.hours import read_hours
from sim.rosters.places import read_starts, read_stores


def read_couriers(
    source: Any,
    orders: Any,
    *,
    columns: Mapping[str, str] | None = None,
    note: Callable[[str], None] = lambda text: None,
    drop_invalid: bool = False,
    **form: Any,
) -> Couriers:
    """Read a path or a data frame with a row a shift, for `Policy(couriers=...)`.

    A row has an id, a start and an end, and a place: coordinates, or the id of a vendor in
    `orders`. It holds on its date, on its weekdays, or else on every day. A shift of no length is
    left out. Where couriers belong to stores, a vendor's id names the shift's store.

    Args:
        orders: The log that these couriers serve.
        columns: Header by role, where it is not recognised. The roles are "couriers." and then id,
            on, off, date, place, lat, lon, x, y or store.
        note: Called with each assumption made.
        drop_invalid: Leave out and name bad rows, instead of stopping.
        form: As for `read_orders`: timezone, source_timezone, date_order, time_unit, xy_unit,
            decimal, encoding and sheet.

    Raises:
        InputError: If a shift ends before it starts, a place is unknown, a courier has two at
            once, or a cell cannot be read.
    """
    log, findings = as_orders(orders), Findings()
    options = ReadOptions(columns=checked_roles(columns, ROLES), **form)
    (name, source), *more = name_sources(source).items()
    if more:
        raise InputError("--couriers takes one table. Join them into one.")
    with open_table(name, source, options, findings) as table:
        # Beside the shifts' own coordinates, a pair of numbers is the name of a store with no id.
        own = (None, "lat" if log.geographic else "x") in map(coordinate_of, table.sample)
        if not own or options.columns:
            table = split_points(table, partial(findings.note, source=name))
        chooser = Chooser(table, options.columns, ROLES)
        classify(chooser, replace(options, time_unit=None))
        sheet = load_sheet(choose_columns(chooser), options, findings, day_columns(chooser))
    ids = sheet.ids(PREFIX + "id")
    names = list(map(str, sheet.cells.rows))
    if ids is not None:
        names = merge_spellings(ids, findings.note).to_pylist()
    starts = list(map(tuple, read_starts(sheet, log).tolist()))
    on_min, off_min, dated = read_hours(sheet, log)
    if (empty := (on_min == off_min) & sheet.screen.good).any():
        sheet.note(f"shifts of no length are left out: {sheet.rows_text(empty)}.")
        sheet.screen.good &= ~empty
    worked = schedule(sheet, log, on_min, off_min, dated)
    shifts = [Shift(names[row], starts[row], on, off, day) for row, day, on, off in worked]
    if twice := [worked[at][0] for at in overlapping(shifts)]:
        reason = "a repeated courier id, in shifts that overlap"
        sheet.flag(np.isin(np.arange(len(names)), twice), reason, sheet.roles[PREFIX + "id"])
    check_bad_rows(findings.bad, int(sheet.screen.good.sum()), drop_invalid)
    kept = [at for at, (row, *_) in enumerate(worked) if sheet.screen.good[row]]
    if len({(shifts[at].courier, shifts[at].day) for at in kept}) < len(kept):
        sheet.note("each of a courier's shifts in a day starts afresh, and counts as a vehicle.")
    for line in findings.publish().summary().splitlines():
        note(line.removeprefix("Note: "))
    named = read_stores(sheet)
    stores = {shifts[at]: store for at in kept if (store := named[worked[at][0]])}
    return Couriers(tuple(shifts[at] for at in kept), stores)
