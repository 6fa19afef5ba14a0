"""The most that the reader takes. Past these it refuses, rather than run out of memory."""

from sim.errors import InputError

MAX_ROWS = 50_000_000
MAX_BYTES = 10 * 10**9  # of one file, unpacked
MAX_WHOLE_BYTES = 10**9  # of a workbook or a JSON array, unpacked: they cannot be read in parts
MAX_LINE_CHARS = 1_000_000
MAX_COLUMNS = 2_000
MAX_DAYS = 36_600


def check_size(source: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(
            f"{source} is past the limit of {limit:,} {unit}. "
            "Export fewer days or columns, as CSV or Parquet."
        )
