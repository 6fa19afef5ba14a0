"""JSON Lines, and tables in one JSON value. Nested objects give headers such as "pickup.lat"."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa

from sim.errors import InputError
from sim.orders.columns.words import has_role
from sim.orders.formats.table import SAMPLE_ROWS, Cells, Table, join_cells
from sim.orders.limits import MAX_COLUMNS, MAX_WHOLE_BYTES, check_size

# Numbers stay as written, so that a long id keeps its digits.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_SLICE = 50_000

Record = tuple[int, Any]


def open_records(name: str, first: bytes, rest: Iterator[bytes]) -> Table:
    """The columns are the keys that the first 50,000 records use."""
    start = first + next(rest, b"")
    line, _, below = start.lstrip().partition(b"\n")
    blocks = chain([start], rest)
    in_lines = line.startswith(b"{") and (below.startswith(b"{") or line.rstrip().endswith(b"}"))
    records = _lines(blocks) if in_lines and below.strip() else _whole(name, blocks)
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


def _whole(name: str, blocks: Iterable[bytes]) -> Iterator[Record]:
    whole = bytearray()
    for block in blocks:
        whole += block
        check_size(name, len(whole), MAX_WHOLE_BYTES, "bytes for JSON that is not in lines")
    try:
        return enumerate(_rows(_DECODER.decode(whole.decode())), 1)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON ({error}). Export it again.") from error


def _rows(value: Any) -> Iterable[Any]:
    """The rows of a list, of an object round one, or of any of the tables that pandas writes."""
    if isinstance(value, list):
        return value
    members = list(value.values())
    names, data = value.get("columns"), value.get("data")
    if isinstance(names, list) and isinstance(data, list):
        return (_named(names, row) for row in data)
    lists = [m for m in members if isinstance(m, list) and m and isinstance(m[0], dict)]
    if len(lists) == 1 and (len(lists[0]) > 1 or len(members) < 4):
        return list(lists[0])
    if all(isinstance(m, list) for m in members) and len(set(map(len, members))) == 1:
        return (_named(value, row) for row in zip(*members, strict=True))
    if not (members and all(isinstance(member, dict) for member in members)):
        return [value]
    numbered = all(map(str.isdigit, value)) and not all(map(str.isdigit, members[0]))
    if numbered or sum(map(has_role, members[0])) > sum(map(has_role, value)):  # by row first
        return ({"index": label} | row for label, row in value.items())
    index = {label: None for column in members for label in column}
    return (
        {"index": row} | {key: column.get(row) for key, column in value.items()} for row in index
    )


def _named(names: Any, row: Any) -> Any:
    fits = isinstance(row, list | tuple) and len(row) == len(names)
    return dict(zip(map(str, names), row, strict=True)) if fits else row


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
            cells[prefix + key or "column"] = (
                b"" if cell is None else str(cell).encode(errors="replace")
            )
    return cells
