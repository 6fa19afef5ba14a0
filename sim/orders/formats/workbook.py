"""Excel and OpenDocument workbooks."""

import datetime
import io
import re
import subprocess
import sys
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from sim.errors import InputError
from sim.orders.formats.header_row import HEAD_ROWS, Header, Row, find_header
from sim.orders.formats.table import SAMPLE_ROWS, Cells, Table
from sim.orders.quality import listing, quoted

# Calamine lays a sheet out as a full rectangle, and aborts the process if that does not fit. So a
# process of its own tries first, with the memory that a real table of the file's size could need.
_TRIAL = """
import contextlib, io, sys
from python_calamine import CalamineError, CalamineWorkbook
data = sys.stdin.buffer.read()
with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (500_000_000 + 100 * len(data),) * 2)
try:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [book.get_sheet_by_name(title) for title in sys.argv[1:] or book.sheet_names]
except CalamineError as error:
    sys.exit("limit exceeded" in str(error))
"""
# How each kind of workbook says that its serial numbers count from 1904.
_FROM_1904 = {
    "xl/workbook.xml": rb"date1904\s*=\s*[\"'](1|true)",
    "xl/workbook.bin": rb"(?s)^.{0,300}?\x99\x01[\x0c-\x7f]([\x01\x09\x21\x29\x61\x81\xa1])",
    "content.xml": rb"<table:null-date[^>]*\"1904-",
}
_XLS_FROM_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"


def open_workbook(
    name: str,
    data: bytes,
    choice: str | None,
    named: Collection[str],
    note: Callable[[str], None],
) -> Table:
    """The sheet named `choice`, or else the one whose header spells most roles."""
    trial = [sys.executable, "-P", "-c", _TRIAL, *([] if choice is None else [choice])]
    if subprocess.run(trial, input=data, capture_output=True, check=False).returncode:
        raise InputError(
            f"Cannot read the workbook {name}: a sheet is too large for memory, or damaged. One "
            "stray cell far from the table is enough (Ctrl+End goes to it). Delete it, or save "
            "the table as CSV."
        )
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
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
    return Table(name, sample.columns, load, _counts_from_1904(data))


def _counts_from_1904(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return _XLS_FROM_1904 in data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = set(_FROM_1904) & set(archive.namelist())
        return any(re.search(_FROM_1904[part], archive.read(part)) for part in parts)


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
    number = 0
    try:
        for number, cells in enumerate(sheet.iter_rows() if sheet.start else (), 1):
            yield number, [_as_text(cell) for cell in cells]
    except (OverflowError, ValueError) as error:
        raise InputError(
            f"Row {number + 1} of the sheet {quoted(sheet.name)} has a number that is too large "
            "for its format as a date or a time. Format that column as General, or delete the cell."
        ) from error


def _as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if type(cell) is datetime.date:  # how a time at midnight comes back
        return f"{cell} 00:00:00"
    return str(cell)
