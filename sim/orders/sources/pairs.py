"""A point in one cell, "6.2, -75.5" or "POINT(-75.5 6.2)", as two columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from sim.orders.cells.text import flags, trimmed
from sim.orders.quality import quoted
from sim.orders.sources.table import Cells, Table
from sim.orders.words import AXES, coordinate_of, words_of

_DEGREES = r"[+-]?\d{1,3}\.\d+"
_WKT = rf"(?i)^(?:SRID=4326;)?POINT ?\((?P<lon>{_DEGREES}) (?P<lat>{_DEGREES})\)$"
_PAIR = rf"^\(?(?P<lat>{_DEGREES}) ?[,; ] ?(?P<lon>{_DEGREES})\)?$"
_REVERSED = rf"^\(?(?P<lon>{_DEGREES}) ?[,; ] ?(?P<lat>{_DEGREES})\)?$"


def split_points(table: Table, note: Callable[[str], None]) -> Table:
    """Offer "pickup lat" and "pickup lon" for a column of points whose end has no coordinates."""
    served = {found[0] for header in table.sample if (found := coordinate_of(header))}
    derived: dict[str, tuple[str, str, str]] = {}
    for header, sample in table.sample.items():
        stem = " ".join(sorted(words_of(header) - AXES["lat"] - AXES["lon"]))
        end = coordinate_of(f"{stem} lat")
        if end and end[0] not in served and (pattern := _pattern(header, sample)):
            derived |= {f"{stem} {axis}": (header, pattern, axis) for axis in ("lat", "lon")}
            first = "latitude" if pattern == _PAIR else "longitude"
            note(f"{quoted(header)} is split into two columns, with the {first} first.")

    def pick(columns: dict[str, pa.ChunkedArray], name: str) -> pa.ChunkedArray:
        if name not in derived:
            return columns[name]
        header, pattern, axis = derived[name]
        return pc.struct_field(pc.extract_regex(trimmed(columns[header]), pattern), axis)

    def load(wanted: Sequence[str]) -> Cells:
        cells = table.load(list(dict.fromkeys(derived.get(name, [name])[0] for name in wanted)))
        return replace(cells, columns={name: pick(cells.columns, name) for name in wanted})

    sample = {name: pick(table.sample, name) for name in [*table.sample, *derived]}
    return Table(table.name, sample, load) if derived else table


def _pattern(header: str, sample: pa.ChunkedArray) -> str | None:
    pair = _REVERSED if re.search(r"(?i)(lon|lng).*lat", header) else _PAIR
    for pattern in (_WKT, pair):
        if 2 * flags(pc.match_substring_regex(trimmed(sample), pattern)).sum() > len(sample):
            return pattern
    return None
