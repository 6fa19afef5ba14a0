"""The most that the reader takes. Past these it refuses, rather than run out of memory."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from sim.errors import InputError

MAX_ROWS = 50_000_000
MAX_BYTES = 10 * 10**9  # of one file, unpacked
MAX_WHOLE_BYTES = 10**9  # of a workbook or a JSON array, unpacked: they cannot be read in parts
MAX_LINE_CHARS = 1_000_000
MAX_COLUMNS = 2_000
MAX_DAYS = 36_600
_BYTES_A_ROW = 200  # of address space, at the peak of reading
_BYTES_AT_START = 1.2e9  # which the libraries reserve


@contextmanager
def enough_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(
            "The log is too large for the memory at hand. Export fewer days or columns."
        ) from None


def check_memory(source: str, rows: int) -> None:
    """Refuse rows that `ulimit -v` has no room for: a library that runs out may abort."""
    if sys.platform != "win32":
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        most = int(max(1e5, round((limit - _BYTES_AT_START) / _BYTES_A_ROW, -5)))
        if limit != resource.RLIM_INFINITY:
            unit = f"rows that fit in the {limit / 1e9:.1f} GB of memory allowed (ulimit -v)"
            check_size(source, rows, most, unit)


def check_size(source: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(
            f"{source} is past the limit of {limit:,} {unit}. "
            "Export fewer days or columns, as CSV or Parquet."
        )
