"""Replace a set of result files together, so that a folder never mixes those of two runs."""

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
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

    Those of `names` that were not written are removed. Every old file goes before any new one
    comes, and they come in the order of `names`.

    An error in the block leaves the old files whole. So does an old file that cannot be replaced,
    as when another program holds it open: the `InputError` then names it, and a subfolder that
    holds the new files. If the process is killed midway, the file UNFINISHED stays.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft = _new_folder(folder, "unplaced")
        try:
            yield draft
            old = _new_folder(folder, "replaced")
        except BaseException:
            shutil.rmtree(draft, ignore_errors=True)
            raise
    except (OSError, InputError) as error:
        failure = error if isinstance(error, OSError) else error.__cause__
        if not isinstance(failure, OSError):
            raise
        cause = failure.strerror or failure
        raise InputError(f"Cannot write to {folder}: {cause}. Choose another folder.") from failure
    _exchange(folder, names, draft, old)


def _new_folder(parent: Path, label: str) -> Path:
    """Not `mkdtemp`: on Windows, files made in that keep its owner-only access when they move."""
    folder = parent / f"{label}-{secrets.token_hex(6)}"
    folder.mkdir()
    return folder


def _exchange(folder: Path, names: Sequence[str], draft: Path, old: Path) -> None:
    """Move the old files to `old` and the new ones in. Moving, unlike deleting, can be undone."""
    marker, moves = folder / UNFINISHED, []
    was_marked, name = marker.exists(), UNFINISHED
    try:
        marker.touch()
        for name in reversed(names):
            if (folder / name).is_dir():
                raise IsADirectoryError("it is a folder")
            if (folder / name).exists() and (draft / name).exists():
                shutil.copymode(folder / name, draft / name)
            if os.path.lexists(folder / name):
                moves.append((folder / name, old / name))
                _move(*moves[-1])
        for name in names:
            if (draft / name).exists():
                moves.append((draft / name, folder / name))
                _move(*moves[-1])
        name = UNFINISHED
        marker.unlink()
    except BaseException as error:
        if restored := _undo(moves):
            shutil.rmtree(old, ignore_errors=True)
            if not was_marked:
                with suppress(OSError):
                    marker.unlink()
        if not isinstance(error, OSError):
            raise
        state = (
            f"The old results are unchanged, and the new ones are in {draft}"
            if restored
            else f"No file is lost: old ones were moved to {old}, and new ones wait in {draft}"
        )
        raise InputError(
            f"Cannot replace {folder / name}: {error.strerror or error}. {state}. If another "
            "program has that file open, close it and run again; or choose another folder."
        ) from error
    for leftover in (old, draft):
        shutil.rmtree(leftover, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    os.replace(source, target)


def _undo(moves: Sequence[tuple[Path, Path]]) -> bool:
    """Whether every file is back. The last move may or may not have happened."""
    try:
        for source, target in reversed(moves):
            if not os.path.lexists(source):
                os.replace(target, source)
    except OSError:
        return False
    return True
