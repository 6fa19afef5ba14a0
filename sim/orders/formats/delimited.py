"""CSV and its kin. Regular blocks go through Arrow, and any other through Python's `csv`."""

import csv
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from sim.errors import InputError
from sim.orders.cells.text import flags, trimmed
from sim.orders.formats.header_row import HEAD_ROWS, Header, Row, find_header
from sim.orders.formats.table import SAMPLE_ROWS, Cells, Table, join_cells
from sim.orders.limits import MAX_LINE_CHARS, check_size

_DELIMITERS = ",;\t| "


def open_delimited(
    name: str,
    first: bytes,
    rest: Iterator[bytes],
    named: Collection[str],
    note: Callable[[str], None],
) -> Table:
    """Find the delimiter and the header in the `first` block of lines."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARS))  # one for the whole process
    lines = _lines(first)
    delimiter, header = _find_layout(name, lines, named)
    reader = _Reader(name, delimiter, header, note)
    rows, _ = reader.split(lines[header.row : header.row + SAMPLE_ROWS], header.row + 1, False)
    # Some programs leave out a row's empty last cells. Anywhere else, a short row has lost some.
    short = sum(1 < len(cells) < len(header.written) for _, cells in rows[:-1])
    reader = replace(reader, short_rows=short > len(rows) / 10)
    body = "".join(lines[header.row :]).encode()

    def load(wanted: Sequence[str]) -> Cells:
        return join_cells(name, wanted, reader.parts(chain([body], rest), wanted))

    return Table(name, header.gather(rows, header.names).columns, load)


def _lines(block: bytes) -> list[str]:
    return [line + "\n" for line in block.decode().split("\n")[:-1]]


def _find_layout(name: str, lines: list[str], named: Collection[str]) -> tuple[str, Header]:
    filled = [pair for pair in enumerate(lines, 1) if pair[1].strip()][: 2 * HEAD_ROWS]
    layouts = []
    for delimiter in _DELIMITERS:
        rows = _head_rows(filled, delimiter)
        if header := find_header(rows, named):
            width = len(header.written)
            below = [cells for number, cells in rows if number > header.row]
            lined_up = 2 * sum(len(cells) >= width for cells in below) >= len(below)
            if delimiter != " " or (header.score > 2 and lined_up):
                rank = (
                    header.score if lined_up or header.score > 2 else 0,
                    delimiter != " ",
                    width,
                )
                layouts.append((rank, delimiter, header))
    if not layouts:
        raise InputError(f"{name} is empty. Give a file with a header and rows below it.")
    best = max(layouts, key=lambda layout: (layout[0][1] and layout[0][0] > 2, layout[0]))
    return best[1], best[2]


def _head_rows(lines: list[tuple[int, str]], delimiter: str) -> list[Row]:
    """Each row under the number of its last line, since a header's names may be wrapped."""
    reader = csv.reader((line for _, line in lines), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            rows.append((lines[reader.line_num - 1][0], cells))
    except csv.Error:
        pass  # reading the rows reports it, with its line
    return rows


@dataclass(frozen=True)
class _Reader:
    name: str
    delimiter: str
    header: Header
    note: Callable[[str], None]
    short_rows: bool = False

    def parts(self, blocks: Iterable[bytes], wanted: Sequence[str]) -> Iterator[Cells]:
        line, carried = self.header.row + 1, b""
        for block in filter(None, blocks):
            block, carried = carried + block, b""
            count = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            cells = self._regular(block, line, count, wanted)
            if cells is None:
                lines = _lines(block)
                rows, count = self.split(lines, line, True)
                carried = "".join(lines[count:]).encode()
                cells = self.header.gather(rows, wanted, short_rows=self.short_rows)
            yield cells
            line += count
        if carried:
            raise self._open_quote(line)

    def _regular(self, block: bytes, line: int, count: int, wanted: Sequence[str]) -> Cells | None:
        """The block if each of its lines is one full row of data; None if it needs more care."""
        first, last = block[: block.index(b"\n")], block[block.rfind(b"\n", 0, -1) + 1 :]
        quotes = b'"' in block
        spaced = quotes and f'{self.delimiter} "'.encode() in block
        if self.delimiter == " " or spaced or last.count(b'"') % 2:
            return None
        if self.header.row and max(self.header.written, key=len).encode() in block:
            return None  # the header may stand here again
        names = self.header.names
        spare = len(first) - len(first.rstrip(self.delimiter.encode())) and not quotes
        extra = max(0, first.count(self.delimiter.encode()) + 1 - len(names)) if spare else 0
        padding = [f"\n{place}" for place in range(extra)]  # every row ends with a delimiter
        try:
            table = self._parse(block, names + padding, [*wanted, *padding], quotes)
        except pa.ArrowInvalid:
            return None
        if table.num_rows != count or any(_differs(table[name], "").any() for name in padding):
            return None
        if all(flags(pc.equal(trimmed(table[name]), "")).any() for name in wanted):
            return None  # there may be blank rows
        rows = np.arange(line, line + count, dtype=np.int32)
        return Cells({name: table[name] for name in wanted}, rows)

    def _parse(self, block: bytes, names: list[str], wanted: list[str], quotes: bool) -> pa.Table:
        # Arrow's threads get a copy of their own: one that frees Python's memory at exit aborts.
        copy = pa.allocate_buffer(len(block))
        memoryview(copy).cast("B")[:] = block
        return pyarrow.csv.read_csv(
            pa.BufferReader(copy),
            pyarrow.csv.ReadOptions(
                column_names=names, use_threads=len(block) > 1 << 21, block_size=1 << 20
            ),
            pyarrow.csv.ParseOptions(delimiter=self.delimiter, newlines_in_values=quotes),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted,
                column_types=dict.fromkeys(wanted, pa.string()),
                check_utf8=False,
            ),
        )

    def split(self, lines: list[str], line: int, checked: bool) -> tuple[list[Row], int]:
        """The rows of `lines`, and how many lines they take: a quote may still be open after."""
        reader = csv.reader([*lines, "\n"], delimiter=self.delimiter, skipinitialspace=True)
        rows, done = [], 0
        try:
            for cells in reader:
                if reader.line_num > len(lines):
                    break
                if checked and reader.line_num > done + 1:
                    self._check_wrapped(lines[done : reader.line_num], line + done)
                rows.append((line + done, cells))
                done = reader.line_num
        except csv.Error as error:
            longest = len(lines[min(reader.line_num, len(lines)) - 1])
            check_size(f"Row {line + done} of {self.name}", longest, MAX_LINE_CHARS, "characters")
            raise self._open_quote(line + done) from error
        return rows, done

    def _check_wrapped(self, lines: list[str], line: int) -> None:
        """A row may run over several lines, but a stray quote must not swallow other rows."""
        marks = len(self.header.written) - 1
        if sum(text.count(self.delimiter) >= marks for text in lines) > max(1, len(lines) / 2):
            raise self._open_quote(line)
        self.note("some quoted cells run over several lines; a row has the number of its first.")

    def _open_quote(self, line: int) -> InputError:
        return InputError(
            f'{self.name}: a quote (") in row {line} is not closed, and would swallow the rows '
            'after it. Close it or remove it; inside a quoted cell, write "" for a quote.'
        )


def _differs(column: pa.ChunkedArray, text: str) -> np.ndarray:
    return flags(pc.not_equal(column, text))
