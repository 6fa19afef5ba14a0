"""One source while it is being read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import pyarrow as pa

from sim.arrays import Flags
from sim.errors import InputError
from sim.orders.bad_rows import Screen, check_bad_rows
from sim.orders.cells.text import read_ids
from sim.orders.columns.roles import Chooser
from sim.orders.columns.words import UTC, words_of
from sim.orders.formats.table import Cells
from sim.orders.options import ReadOptions
from sim.orders.quality import Dropped, Findings, quoted, rows_text

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Sheet:
    """The chosen columns of a source, and where to record what is found in them."""

    chooser: Chooser
    cells: Cells
    screen: Screen
    options: ReadOptions
    findings: Findings

    @property
    def roles(self) -> dict[str, str]:
        return self.chooser.chosen

    def note(self, text: str, *, warn: bool = False) -> None:
        self.findings.note(text, self.screen.source, warn=warn)

    def flag(self, faulty: Flags, reason: str, *headers: str) -> None:
        """Record bad rows, with the cells under `headers` as the example."""
        self.screen.flag(faulty, reason, self.cells.show(*headers))

    def rows_text(self, marked: Flags, *headers: str) -> str:
        """For a note: how many rows are `marked`, which, and the first one's cells."""
        example = self.cells.show(*headers)(int(marked.argmax()))
        return rows_text(self.cells.rows[marked].tolist(), example)

    def cell_text(self, header: str) -> Callable[[int], str]:
        """A function that describes the cell at a position, with its row."""
        column, rows = self.cells.columns[header], self.cells.rows
        return lambda at: f"{quoted(column[at].as_py())} in row {rows[at]}"

    def zone_of(self, header: str) -> str | None:
        """The zone of the column's times that have no offset, if it is not the city's."""
        return self.options.source_timezone or ("UTC" if words_of(header) & UTC else None)

    def parse(self, read: Callable[[], T]) -> T:
        """Call `read`, and put the source's name in front of its error."""
        try:
            return read()
        except InputError as error:
            raise self.chooser.error(str(error)) from None

    def ids(self, role: str) -> pa.Array | None:
        """The ids in the column for `role`; None if there is none, or nothing is in it."""
        if (header := self.roles.get(role)) is None:
            return None
        ids, missing = read_ids(self.cells.columns[header])
        if missing.all():
            self.note(f"{quoted(header)} is empty, so it is not used as {role}.")
            return None
        self.flag(missing, f"missing {role} (to read without any: --column {role}=)", header)
        return ids.combine_chunks()

    def release(self, *headers: str) -> None:
        """Free the text of columns that are read, since it is most of a large log's memory."""
        for header in headers:
            self.cells.columns.pop(header, None)
        pa.default_memory_pool().release_unused()


def load_sheet(
    chooser: Chooser, options: ReadOptions, findings: Findings, also: Sequence[str] = ()
) -> Sheet:
    """Read the chosen columns, and record the mapping and the rows that do not line up."""
    name = chooser.table.name
    options = replace(options, serials_from_1904=chooser.table.serials_from_1904)
    cells = chooser.table.load(list(dict.fromkeys([*chooser.chosen.values(), *also])))
    findings.columns[name] = chooser.chosen
    if cells.misshapen:
        reason = "cells that do not line up with the header (a cut-off row? an unquoted delimiter?)"
        rows = tuple(cells.misshapen)
        findings.bad.append(Dropped(name, reason, rows, quoted(cells.misshapen[rows[0]])))
    if not len(cells.rows):
        check_bad_rows(findings.bad if cells.misshapen else [], 0, False)
        raise InputError(f"{name} has a header but no rows. Export it again, or leave it out.")
    return Sheet(chooser, cells, Screen(name, cells.rows, findings.bad), options, findings)
