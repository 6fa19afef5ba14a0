"""A point in one cell, "6.2, -75.5" or "POINT(-75.5 6.2)", as two columns."""

import re
from collections.abc import Callable
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from sim.orders.cells.text import flags, trimmed
from sim.orders.columns.words import AXES, coordinate_of, words_of
from sim.orders.formats.table import Recipe, Table
from sim.orders.quality import quoted

_DEGREES = r"[+-]?\d{1,3}\.\d+"
_WKT = rf"(?i)^(?:SRID=4326;)?POINT ?\((?P<lon>{_DEGREES}) (?P<lat>{_DEGREES})\)$"
_PAIR = rf"^\(?(?P<lat>{_DEGREES}) ?[,; ] ?(?P<lon>{_DEGREES})\)?$"
_REVERSED = rf"^\(?(?P<lon>{_DEGREES}) ?[,; ] ?(?P<lat>{_DEGREES})\)?$"


def split_points(table: Table, note: Callable[[str], None]) -> Table:
    """Offer "pickup lat" and "pickup lon" for a column of points whose end has no coordinates."""
    served = {found[0] for header in table.sample if (found := coordinate_of(header))}
    derived: dict[str, Recipe] = {}
    for header, sample in table.sample.items():
        stem = " ".join(sorted(words_of(header) - AXES["lat"] - AXES["lon"]))
        end = coordinate_of(f"{stem} lat")
        if end and end[0] not in served and (pattern := _pattern(header, sample)):
            for axis in ("lat", "lon"):
                derived[f"{stem} {axis}"] = [header], partial(_axis, pattern, axis)
            first = "latitude" if pattern == _PAIR else "longitude"
            note(f"{quoted(header)} is split into two columns, with the {first} first.")
    return table.with_columns(derived)


def _axis(pattern: str, axis: str, column: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.struct_field(pc.extract_regex(trimmed(column), pattern), axis)


def _pattern(header: str, sample: pa.ChunkedArray) -> str | None:
    pair = _REVERSED if re.search(r"(?i)(lon|lng).*lat", header) else _PAIR
    for pattern in (_WKT, pair):
        if 2 * flags(pc.match_substring_regex(trimmed(sample), pattern)).sum() > len(sample):
            return pattern
    return None
