"""Replace a set of result files together, so that a folder never mixes those of two runs."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from sim.errors import InputError
from sim.files import write_text

UNFINISHED = "UNFINISHED"


def mark_unfinished(folder: Path) -> None:
    """Say that the results in `folder` are not those of the latest run, until `replacing` ends."""
    write_text(folder / UNFINISHED, "Repeat the command to finish it.\n")


@contextmanager
def replacing(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yield an empty folder to write in. Its files replace all of `names` when the block ends.

    An error in the block leaves the old files whole. Those of `names` that were not written are
    removed. Every old file goes before any new one comes, and they come in the order of `names`;
    if that is cut short, the file UNFINISHED stays.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder) as aside:
            yield Path(aside)
            _publish(Path(aside), folder, names)
    except (OSError, InputError) as error:
        failure = error if isinstance(error, OSError) else error.__cause__
        if not isinstance(failure, OSError):
            raise
        cause = failure.strerror or failure
        raise InputError(f"Cannot write to {folder}: {cause}. Choose another folder.") from failure


def _publish(draft: Path, folder: Path, names: Sequence[str]) -> None:
    written = [name for name in names if (draft / name).exists()]
    for name in written:
        (folder / name).parent.mkdir(exist_ok=True)
        if (folder / name).is_file():
            shutil.copymode(folder / name, draft / name)
    mark_unfinished(folder)
    for name in reversed(names):
        (folder / name).unlink(missing_ok=True)
    for name in written:
        os.replace(draft / name, folder / name)
    (folder / UNFINISHED).unlink()
