"""Sources whose columns have types: Parquet files, and pandas, Polars and Arrow frames."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa

from sim.orders.cells.text import arrow_column
from sim.orders.formats.table import SAMPLE_ROWS, Cells, Table, distinct_headers
from sim.orders.limits import MAX_ROWS, check_memory, check_size


def is_frame(source: object) -> bool:
    return isinstance(source, pd.DataFrame | pa.Table) or (
        hasattr(source, "to_arrow") and hasattr(source, "columns")
    )


def open_frame(name: str, frame: Any) -> Table:
    """Rows are numbered from 1. A pandas index counts as columns if it has a name or times."""
    if isinstance(frame, pd.DataFrame):
        if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
            frame = frame.rename_axis("timestamp")
        if any(level is not None and level not in frame.columns for level in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        labels = [" ".join(map(str, c)) if isinstance(c, tuple) else c for c in frame.columns]
        return _open(name, labels, len(frame), lambda at, rows: frame.iloc[:rows, at])
    table = _flattened(frame if isinstance(frame, pa.Table) else frame.to_arrow())
    return _open(name, table.column_names, len(table), lambda at, rows: table[at][:rows])


def open_parquet(name: str, stream: BinaryIO) -> Table:
    from pyarrow.parquet import ParquetFile  # slow to load

    file = ParquetFile(stream, pre_buffer=False)
    batches = file.iter_batches(SAMPLE_ROWS, use_threads=False)
    head = _flattened(pa.Table.from_batches(islice(batches, 1), file.schema_arrow))

    def fetch(position: int, rows: int) -> pa.ChunkedArray:
        if rows <= len(head):
            return head[position][:rows]
        path = head.column_names[position]
        return _flattened(file.read([path], use_threads=False))[path]

    return _open(name, head.column_names, file.metadata.num_rows, fetch)


def _open(
    name: str, labels: Sequence[object], count: int, fetch: Callable[[int, int], Any]
) -> Table:
    check_size(name, count, MAX_ROWS, "rows")
    check_memory(name, count)
    headers = distinct_headers(labels)

    def columns(wanted: Sequence[str], rows: int) -> dict[str, pa.ChunkedArray]:
        return {header: arrow_column(fetch(headers.index(header), rows)) for header in wanted}

    def load(wanted: Sequence[str]) -> Cells:
        return Cells(columns(wanted, count), np.arange(1, count + 1, dtype=np.int32))

    return Table(name, columns(headers, min(count, SAMPLE_ROWS)), load)


def _flattened(table: pa.Table) -> pa.Table:
    while any(pa.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    return table
