"""Write files so that a reader finds the old one or the whole new one, never a part."""

import csv
import json
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sim.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# What a spreadsheet would run. Apostrophes in front count too, so that the guard can be undone.
FORMULA_START = r"'*[=+\-@\t\r]"
_FORMULA = re.compile(FORMULA_START)
_FORMULA_WITHIN = re.compile(r'[;\t][\s"]*[=+\-@]')
_SIGNED_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a path, with the same suffixes, that replaces `path` if the block ends without error.

    Missing folders are made. A device or a pipe cannot be replaced, so it is yielded as it is.
    """
    given = Path(path)
    try:
        if given.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give the name of a file.")
        if given.exists() and not given.is_file():
            yield given
            return
        target = given.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(4)}-{given.name[-60:]}")
        try:
            yield draft
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = error.strerror or error
        # Windows refuses to replace a file that another program has open.
        held = isinstance(error, PermissionError) and os.path.isfile(given)
        remedy = "Close it if it is open, or choose" if held else "Choose"
        raise InputError(f"Cannot write {path}: {cause}. {remedy} another place.") from error


@contextmanager
def text_file(path: str | os.PathLike[str]) -> Iterator[Callable[[str], object]]:
    """Yield a function that adds text to a UTF-8 file, which appears when the block ends."""
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        yield file.write


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 with the line ends of `text`."""
    with text_file(path) as write:
        write(text)


def write_json(path: str | os.PathLike[str], value: Any) -> None:
    """Write strict JSON: a NaN or an infinity in `value` is a ValueError."""
    write_text(path, json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def write_csv(path: str | os.PathLike[str], frame: "pd.DataFrame") -> None:
    """Write `csv_text(frame)` as UTF-8."""
    write_text(path, csv_text(frame))


def csv_text(frame: "pd.DataFrame", header: bool = True) -> str:
    """`frame` without its index. Text that a spreadsheet would run gets an apostrophe.

    If a cell is such as a;=2+2, all text is quoted, for spreadsheets that split on semicolons too.
    """
    texts = [frame.columns, *(cells for _, cells in frame.items() if cells.dtype.kind == "O")]
    risky = any(_FORMULA_WITHIN.search(str(cell)) for cells in texts for cell in cells.unique())
    return guard_formulas(frame).to_csv(
        index=False,
        header=header,
        lineterminator="\r\n",  # with which a lone carriage return in a cell is quoted too
        quoting=csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL,
    )


def guard_formulas(frame: "pd.DataFrame") -> "pd.DataFrame":
    """A copy of `frame` in which no header or text cell starts like a formula."""
    guarded = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufcmM":
            cells = frame.iloc[:, position].astype(object)
            guarded.isetitem(position, cells.map(_as_text, na_action="ignore"))
    guarded.columns = [_as_text(name) for name in frame.columns]
    return guarded


def _as_text(cell: object) -> object:
    if isinstance(cell, str) and _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell
