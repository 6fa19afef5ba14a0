"""What every form of input is opened as."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from sim.arrays import Indices
from sim.orders.limits import MAX_COLUMNS, MAX_ROWS, check_memory, check_size
from sim.orders.quality import quoted

SAMPLE_ROWS = 1000
Recipe = tuple[Sequence[str], Callable[..., pa.ChunkedArray]]  # columns, and a function of them


@dataclass(frozen=True, eq=False)
class Cells:
    """Some columns by header, with the number of each row in its source.

    `misshapen` holds the text of the rows whose cells do not line up with the header.
    """

    columns: dict[str, pa.ChunkedArray]
    rows: Indices
    misshapen: dict[int, str] = field(default_factory=dict)

    def show(self, *headers: str) -> Callable[[int], str]:
        """A function that describes these cells of the row at a position."""
        columns = {header: self.columns[header] for header in headers}
        return lambda at: ", ".join(f"{h} = {quoted(c[at].as_py())}" for h, c in columns.items())


@dataclass(frozen=True, eq=False)
class Table:
    """An open source. `sample` has every column's first rows; `load` can be called once."""

    name: str
    sample: dict[str, pa.ChunkedArray]
    load: Callable[[Sequence[str]], Cells]
    serials_from_1904: bool = False

    def __post_init__(self) -> None:
        check_size(self.name, len(self.sample), MAX_COLUMNS, "columns")

    def with_columns(self, recipes: Mapping[str, Recipe]) -> "Table":
        """The table with more columns, each of which is made only if it is loaded."""

        def make(columns: dict[str, pa.ChunkedArray], name: str) -> pa.ChunkedArray:
            parts, recipe = recipes.get(name, ([name], lambda column: column))
            return recipe(*(columns[part] for part in parts))

        def load(wanted: Sequence[str]) -> Cells:
            parts = [part for name in wanted for part in recipes.get(name, [[name]])[0]]
            cells = self.load(list(dict.fromkeys(parts)))
            return replace(cells, columns={name: make(cells.columns, name) for name in wanted})

        sample = {name: make(self.sample, name) for name in [*self.sample, *recipes]}
        return replace(self, sample=sample, load=load)


def distinct_headers(names: Iterable[object]) -> list[str]:
    """Trimmed, and numbered by position where one is blank or stands twice."""
    headers = [" ".join(str(name).replace("\ufeff", "").split()) for name in names]
    seen: set[str] = set()
    for position, header in enumerate(headers):
        if not header or header in seen:
            headers[position] = f"{header or 'column'} [{position + 1}]"
        seen.add(header)
    return headers


def join_cells(name: str, headers: Sequence[str], parts: Iterable[Cells]) -> Cells:
    """One run of rows from parts whose columns are all text."""
    chunks: dict[str, list[pa.Array]] = {header: [] for header in headers}
    rows, misshapen, count = [np.empty(0, np.int32)], {}, 0
    for part in parts:
        count += len(part.rows) + len(part.misshapen)
        check_size(name, count, MAX_ROWS, "rows")
        check_memory(name, count)
        for header in headers:
            chunks[header] += part.columns[header].chunks
        rows.append(part.rows)
        misshapen.update(part.misshapen)
    columns = {header: pa.chunked_array(chunks[header], pa.string()) for header in headers}
    return Cells(columns, np.concatenate(rows), misshapen)
