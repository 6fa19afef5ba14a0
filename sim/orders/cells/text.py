"""Cells as text."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sim.arrays import Flags, Floats
from sim.files import FORMULA_START
from sim.orders.quality import quoted

# "NA" and "None" are left out: they may be a vendor's code or name.
_NO_VALUE = ["", "-", "null", "NULL", "\\N", "NaN", "nan", "N/A", "n/a", "#N/A", "<NA>"]
_YES = (
    "yes y true t 1 1.0 1,0 on x ✓ ✔ si sí sì s sim oui o ja j wahr vrai verdadero verdadeiro vero "
    "tak ano evet kyllä да 是 はい 예 نعم patient"
)
_NO = (
    "no n false f 0 0.0 0,0 off ✗ não nao non nein nee nej nei falsch faux falso nie ne hayır ei "
    "нет 否 いいえ 아니요 لا prompt"
)
_ANSWERS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)


def arrow_column(values: Any) -> pa.ChunkedArray:
    """Any sequence as a column of a plain Arrow type. Cells of mixed types become text."""
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        values = _convert(values)
    column = pa.chunked_array([values]) if isinstance(values, pa.Array) else values
    if pa.types.is_dictionary(column.type):
        kind = column.type.value_type
        if pa.types.is_string_view(kind):
            kind = pa.large_string()
            column = column.cast(pa.dictionary(column.type.index_type, kind))
        column = column.cast(kind)
    return column


def _convert(values: Any) -> pa.Array | pa.ChunkedArray:
    with suppress(pa.ArrowException, TypeError, ValueError, OverflowError):
        array = pa.array(values, from_pandas=True)
        # Arrow would move loose datetime objects into the zone of the first, or into UTC.
        if not (pa.types.is_timestamp(array.type) and pd.api.types.is_object_dtype(values)):
            return array
    cells = pd.Series(np.ravel(np.asarray(values, dtype=object)), dtype=object)
    return pa.array(cells.map(str, na_action="ignore"), pa.string(), from_pandas=True)


def is_number(column: pa.ChunkedArray) -> bool:
    return pa.types.is_integer(column.type) or pa.types.is_floating(column.type)


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Cells as text. Whole numbers that are stored as floats lose their ".0"."""
    if pa.types.is_string(column.type):
        return column
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
        if pc.all(
            pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 9e18))
        ).as_py():
            column = column.cast(pa.int64())
    try:
        return column.cast(pa.string())
    except pa.ArrowException:
        text = pa.array([None if c is None else str(c) for c in column.to_pylist()], pa.string())
        return text if isinstance(column, pa.Array) else pa.chunked_array([text])


def trimmed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.utf8_trim_whitespace(as_text(column).fill_null(""))


def read_ids(column: pa.ChunkedArray) -> tuple[pa.ChunkedArray, Flags]:
    """Ids, without the guards that keep them as text in a spreadsheet, and which are missing."""
    ids = trimmed(column)
    for mark, guarded in (("'", f"(?s)^'({FORMULA_START}.*)$"), ('="', '^="(.*)"$')):
        if pc.any(pc.starts_with(ids, mark)).as_py():
            ids = pc.replace_substring_regex(ids, guarded, r"\1")
    if not pc.all(pc.string_is_ascii(ids), min_count=0).as_py():
        spellings = pc.unique(ids)
        plain = [normalize("NFC", name).replace("\xa0", " ") for name in spellings.to_pylist()]
        ids = pa.chunked_array([plain], pa.string()).take(pc.index_in(ids, spellings))
    return ids, flags(pc.is_in(ids, pa.array(_NO_VALUE)))


def read_couriers(column: pa.ChunkedArray) -> pa.Array:
    """Couriers' ids, null where an export's word for none stands."""
    ids, missing = read_ids(column)
    nobody = pa.array(["-1", "na", "none", "unassigned", "unknown"])
    missing = missing | flags(pc.is_in(pc.ascii_lower(ids), nobody))
    return pc.if_else(missing, None, ids.combine_chunks())


def merge_spellings(ids: pa.Array, note: Callable[[str], None]) -> pa.Array:
    """Couriers' ids that differ only in letter case or spaces, each in its first sorted form."""
    spellings = pc.unique(ids).drop_null().sort()
    names: list[str] = spellings.to_pylist()
    first: dict[str, str] = {}
    merged = [first.setdefault("".join(name.casefold().split()), name) for name in names]
    if merged == names:
        return ids
    kept, other = next(pair for pair in zip(merged, names, strict=True) if pair[0] != pair[1])
    note(
        f"Ids that differ only in letter case or spaces, such as {quoted(kept)} and "
        f"{quoted(other)}, are taken as one courier."
    )
    return pa.array(merged, pa.string()).take(pc.index_in(ids, spellings))


def read_answers(column: pa.ChunkedArray) -> Floats:
    """1 for yes and 0 for no, in their usual spellings, and NaN for any other cell."""
    text = read_ids(column)[0]
    spellings = pc.unique(text)
    answers = [_ANSWERS.get(cell.casefold().rstrip("."), np.nan) for cell in spellings.to_pylist()]
    return np.array(answers)[pc.index_in(text, spellings).to_numpy()]


def flags(column: pa.Array | pa.ChunkedArray) -> Flags:
    return np.asarray(column.to_numpy(zero_copy_only=False), dtype=bool)
