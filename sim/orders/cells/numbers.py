"""Cells as numbers, with either decimal mark. What is not a number becomes NaN."""

from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sim.arrays import Floats
from sim.errors import InputError
from sim.orders.cells.text import as_text, flags, is_number, trimmed
from sim.orders.quality import quoted
from sim.orders.threads import map_in_threads

_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_UNSURE = {mark: rf"^[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$" for mark in ".,"}
_SPACED = r"^[+-]?\d{1,3}([ '’\x{a0}\x{202f}]\d{3})+([.,]\d+)?$"


def read_degrees(column: pa.ChunkedArray, out: Floats) -> None:
    """Fill `out`. No angle has thousands, so a comma is a decimal mark. "75.5° W" is -75.5."""
    chunks = column.chunks
    ends = np.cumsum([len(chunk) for chunk in chunks])

    def fill(index: int) -> None:
        out[ends[index] - len(chunks[index]) : ends[index]] = _join([_degrees(chunks[index])])

    map_in_threads(fill, range(len(chunks)))


def read_numbers(
    column: pa.ChunkedArray, name: str, decimal: str | None, *, whole: bool = False
) -> Floats:
    """Numbers that may have thousands marks. The decimal mark is settled for the whole column.

    "1,234" with nothing to settle it is an error. So is "1.234" if `whole` numbers are expected.
    """
    if is_number(column):
        return _join([_plain(column)])
    sure = decimal == "." or not (decimal or (whole and _matches(column, _UNSURE["."])))
    if sure and (plain := _try_plain(column)) is not None:
        return _join([plain])
    text = _signed(trimmed(column))
    ungrouped = pc.replace_substring_regex(text, r"[^\d.,+-]", "")
    text = pc.if_else(pc.match_substring_regex(text, _SPACED), ungrouped, text)
    mark = decimal or _decimal_mark(text, name, whole)
    group = "." if mark == "," else ","
    grouped = pc.match_substring_regex(text, _grouped(group, mark))
    text = pc.if_else(grouped, pc.replace_substring(text, group, ""), text)
    text = pc.if_else(pc.match_substring(text, group), "", text)
    return _join([_lenient(pc.replace_substring(text, mark, "."))])


def _decimal_mark(text: pa.ChunkedArray, name: str, whole: bool) -> str:
    count = partial(_matches, text)
    votes = {
        mark: count(rf"^[+-]?\d*[{mark}]\d+([eE][+-]?\d+)?$")
        - count(_UNSURE[mark])
        + count(_grouped(group, mark))
        - count(_UNSURE[group])
        for mark, group in (".,", ",.")
    }
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark])
    for mark in ",." if whole else ",":
        if len(found := text.filter(pc.match_substring_regex(text, _UNSURE[mark]))):
            raise InputError(
                f"in {quoted(name)}, {quoted(found[0])} may have a thousands mark or a decimal "
                "mark. Say which mark is the decimal one: --decimal . or --decimal ,"
            )
    return "."


def _matches(column: pa.ChunkedArray, pattern: str) -> int:
    return int(flags(pc.match_substring_regex(trimmed(column), pattern)).sum())


def _grouped(group: str, mark: str) -> str:
    return rf"^[+-]?[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}}([{mark}]\d+)?$"


def _degrees(chunk: pa.Array) -> Floats:
    if (plain := _try_plain(chunk)) is not None:
        return plain
    text = _with_points(as_text(chunk))
    if (plain := _try_plain(text)) is not None:
        return plain
    text = _signed(trimmed(text))
    if flags(pc.match_substring_regex(text, "[°NESW]$")).any():
        text = pc.replace_substring_regex(text, r"^([\d.]+)\s*°?\s*[SW]$", r"-\1")
        text = pc.replace_substring_regex(text, r"^([\d.]+)\s*°?\s*[NE]$|^(.*)°$", r"\1\2")
    return _lenient(text)


def _with_points(text: pa.Array) -> pa.Array:
    """Commas as points. No cell changes its length, so the bytes are swapped all at once."""
    valid, offsets, data = text.buffers()
    swapped = pa.py_buffer(bytes(data or b"").replace(b",", b"."))
    return pa.Array.from_buffers(
        text.type, len(text), [valid, offsets, swapped], offset=text.offset
    )


def _signed(text: pa.Array) -> pa.Array:
    """Without a spreadsheet's leading apostrophe, and with a typeset minus as a plain one."""
    return pc.replace_substring(pc.utf8_ltrim(text, "'"), "−", "-")


def _plain(cells: pa.Array) -> Floats:
    if pa.types.is_float32(cells.type) or not is_number(cells):
        cells = as_text(cells)  # so that a 32-bit 60.158 stays 60.158
    return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _try_plain(cells: pa.Array) -> Floats | None:
    try:
        _plain(cells.slice(0, 16))  # a cast that fails on every cell is slow
        return _plain(cells)
    except pa.ArrowInvalid:
        return None


def _lenient(text: pa.Array) -> Floats:
    return _plain(pc.if_else(pc.match_substring_regex(text, _PLAIN), text, None))


def _join(parts: list[Floats]) -> Floats:
    values = np.concatenate([np.empty(0), *parts])
    values[np.abs(values) > 1e20] = np.nan  # no time or place, and sums of them would overflow
    return values
