"""JSON Lines, and a JSON array of objects. Nested objects give headers such as "pickup.lat"."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa

from sim.errors import InputError
from sim.orders.limits import MAX_COLUMNS, MAX_WHOLE_BYTES, check_size
from sim.orders.sources.table import SAMPLE_ROWS, Cells, Table, join_cells

# Numbers stay as written, so that a long id keeps its digits.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_SLICE = 50_000

Record = tuple[int, Any]


def open_records(name: str, first: bytes, rest: Iterator[bytes]) -> Table:
    """The columns are the keys that the first 50,000 records use."""
    blocks = chain([first], rest)
    records = _array(name, blocks) if first.lstrip().startswith(b"[") else _lines(blocks)
    slices = iter(lambda: list(islice(records, _SLICE)), [])
    head = next(slices, [])
    headers = list({key: None for _, value in head for key in _flatten(value)})
    check_size(name, len(headers), MAX_COLUMNS, "columns")
    if not headers:
        raise InputError(f"{name} holds no JSON object. Give one object an order, one a line.")

    def load(wanted: Sequence[str]) -> Cells:
        return join_cells(name, wanted, (_gather(part, wanted) for part in chain([head], slices)))

    return Table(name, _gather(head[:SAMPLE_ROWS], headers).columns, load)


def _lines(blocks: Iterable[bytes]) -> Iterator[Record]:
    lines = (line for block in blocks for line in block.decode().split("\n")[:-1])
    for number, line in enumerate(lines, 1):
        if line.strip():
            try:
                yield number, _DECODER.decode(line)
            except (ValueError, RecursionError):
                yield number, line


def _array(name: str, blocks: Iterable[bytes]) -> Iterator[Record]:
    whole = bytearray()
    for block in blocks:
        whole += block
        check_size(name, len(whole), MAX_WHOLE_BYTES, "bytes for a JSON array")
    try:
        return enumerate(_DECODER.decode(whole.decode()), 1)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON ({error}). Export it again.") from error


def _gather(records: list[Record], wanted: Sequence[str]) -> Cells:
    flat = {number: _flatten(value) for number, value in records if isinstance(value, dict)}
    columns = {
        key: pa.chunked_array([[cells.get(key, b"") for cells in flat.values()]], pa.string())
        for key in wanted
    }
    misshapen = {number: str(value)[:100] for number, value in records if number not in flat}
    return Cells(columns, np.array(list(flat), np.int32), misshapen)


def _flatten(value: Any, prefix: str = "") -> dict[str, bytes]:
    cells = {}
    for key, cell in value.items() if isinstance(value, dict) else ():
        if isinstance(cell, dict) and prefix.count(".") < 8:
            cells.update(_flatten(cell, f"{prefix}{key}."))
        else:
            cells[prefix + key] = b"" if cell is None else str(cell).encode(errors="replace")
    return cells
