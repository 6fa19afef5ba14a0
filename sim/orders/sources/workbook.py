"""Excel and OpenDocument workbooks."""

import datetime
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice
from typing import BinaryIO

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from sim.errors import InputError
from sim.orders.quality import listing, quoted
from sim.orders.sources.grid import HEAD_ROWS, Header, Row, find_header
from sim.orders.sources.table import SAMPLE_ROWS, Cells, Table


def open_workbook(
    name: str,
    stream: BinaryIO,
    choice: str | None,
    named: Collection[str],
    note: Callable[[str], None],
) -> Table:
    """The sheet named `choice`, or else the one whose header spells most roles."""
    try:
        book = CalamineWorkbook.from_filelike(stream)
        if choice is not None and choice not in book.sheet_names:
            raise InputError(
                f"{name} has no sheet {quoted(choice)}; give --sheet one of "
                f"{listing(book.sheet_names, 20)}."
            )
        titles = book.sheet_names if choice is None else [choice]
        sheets = [book.get_sheet_by_name(title) for title in titles]
    except CalamineError as error:
        raise InputError(f"Cannot read the workbook {name}: {error}. Save it again.") from error
    sheet, header = _choose_sheet(name, sheets, named)
    if len(sheets) > 1:
        note(f"read the sheet {quoted(sheet.name)} only; choose another with --sheet.")

    def load(wanted: Sequence[str]) -> Cells:
        return header.gather(_rows(sheet), wanted)

    sample = header.gather(islice(_rows(sheet), SAMPLE_ROWS), header.names)
    return Table(name, sample.columns, load)


def _choose_sheet(
    name: str, sheets: list[CalamineSheet], named: Collection[str]
) -> tuple[CalamineSheet, Header]:
    found = [
        (sheet, header)
        for sheet in sheets
        if (header := find_header(list(islice(_rows(sheet), 2 * HEAD_ROWS)), named))
    ]
    if not found:
        raise InputError(f"{name} is empty. Give a sheet with a header and rows below it.")
    most = max(header.score for _, header in found)
    best = [(sheet, header) for sheet, header in found if header.score == most]
    if len(best) > 1:
        raise InputError(
            f"{name} has several sheets that could be meant: "
            f"{listing([quoted(sheet.name) for sheet, _ in best], 20)}. Choose one with --sheet, "
            "or save each as a file and give them all."
        )
    return best[0]


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    if sheet.start is not None:
        for number, cells in enumerate(sheet.iter_rows(), 1):
            yield number, [_as_text(cell) for cell in cells]


def _as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if type(cell) is datetime.date:  # how a time at midnight comes back
        return f"{cell} 00:00:00"
    return str(cell)
