"""Rows of text as people lay them out: a title, a header, blank rows, the header again."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from sim.orders.columns.words import has_role, words_of
from sim.orders.formats.table import Cells, distinct_headers

HEAD_ROWS = 100  # the header is looked for in this many filled rows
Row = tuple[int, list[str]]

_NUMBER = re.compile(r"[+-]?\d[\d.,]*")
_VALUE = re.compile(r"^[\W\d]*$|\d[-/:.,]\d+[-/:.,]\d")  # which no header is


@dataclass(frozen=True)
class Header:
    """The header row. `row` is 0 if there is none; `score` counts the names that mean something."""

    row: int
    written: tuple[str, ...]
    score: int

    @property
    def names(self) -> list[str]:
        return distinct_headers(self.written)

    def gather(
        self, rows: Iterable[Row], wanted: Sequence[str], *, short_rows: bool = True
    ) -> Cells:
        """The `wanted` columns of the rows below. If `short_rows` may be, they are filled out."""
        width, names = len(self.written), self.names
        numbers, kept, misshapen = [], [], {}
        for number, cells in rows:
            if number <= self.row or not "".join(cells).strip() or self._is_repeated_in(cells):
                continue
            if "".join(cells[width:]).strip() or not (short_rows or len(cells) >= width):
                misshapen[number] = " | ".join(cells)[:100]
            else:
                numbers.append(number)
                kept.append(cells if len(cells) >= width else cells + [""] * (width - len(cells)))
        places = {name: names.index(name) for name in wanted}
        columns = {
            name: pa.chunked_array([[cells[place] for cells in kept]], pa.string())
            for name, place in places.items()
        }
        return Cells(columns, np.array(numbers, np.int32), misshapen)

    def _is_repeated_in(self, cells: list[str]) -> bool:
        return _trim(cells[0]) == self.written[0] and _written(cells) == self.written


def find_header(rows: Sequence[Row], named: Collection[str]) -> Header | None:
    """The row with most names that spell a role or are `named`; else the first of usual width."""
    filled = [(number, cells) for number, row in rows if (cells := _written(row))][:HEAD_ROWS]
    if not filled:
        return None
    named_words = {words_of(name) for name in named if name}
    headers = [Header(number, cells, _score(cells, named_words)) for number, cells in filled]
    usual = Counter(len(header.written) for header in headers).most_common(1)[0][0]
    best = max(headers, key=lambda header: (header.score, len(header.written) >= usual))
    if best.score >= 2:
        return best
    wide = [header for header in headers if len(header.written) >= usual]
    if _NUMBER.fullmatch(wide[0].written[-1]):
        return Header(0, ("",) * usual, 0)
    return best if usual == 1 and best.score else wide[0]


def _score(cells: Sequence[str], named_words: Collection[frozenset[str]]) -> int:
    names = {cell for cell in cells if cell and not _VALUE.search(cell)}
    return sum(has_role(cell) or words_of(cell) in named_words for cell in names)


def _written(cells: Sequence[str]) -> tuple[str, ...]:
    written = [_trim(cell) for cell in cells]
    while written and not written[-1]:
        written.pop()
    return tuple(written)


def _trim(cell: str) -> str:
    return cell.replace("\ufeff", "").strip()
