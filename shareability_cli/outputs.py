"""Checks on where results go, made before the work that would produce them."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from shareability_cli.errors import UsageError

Paths = Iterable[Path | None]


def check_files(files: Mapping[str, Path | None], inputs: Paths = ()) -> None:
    """Refuse files, keyed by option, that cannot be written or would replace an input."""
    sources = [path for path in inputs if path]
    taken: dict[str, str] = {}
    for option, path in files.items():
        if path is None:
            continue
        if os.path.exists(path) and not os.path.isfile(path):
            kind = "a folder" if os.path.isdir(path) else "no ordinary file"
            raise UsageError(f"{option} {path} is {kind}; give the name of a file.")
        _refuse_inputs(path, option, sources)
        if (other := taken.setdefault(os.path.realpath(path), option)) != option:
            raise UsageError(f"{other} and {option} both name {path}; give each its own file.")
        _probe(path.parent, f"{option} {path}")


def check_folder(folder: Path, names: Iterable[str], inputs: Paths = ()) -> None:
    """Refuse an `--out` folder in which the files `names` cannot be safely written."""
    _probe(folder, f"--out {folder}")
    sources = [path for path in inputs if path]
    for path in (folder / name for name in names):
        if os.path.isdir(path):
            raise UsageError(f"{path} is a folder, and a result goes there; choose another --out.")
        _refuse_inputs(path, "--out", sources)
        _probe(path.parent, f"--out {folder}")


def _refuse_inputs(path: Path, option: str, sources: list[Path]) -> None:
    for source in sources:
        if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
            raise UsageError(f"{option} would overwrite the input {source}; choose another path.")


def _probe(folder: Path, subject: str) -> None:
    """Try a write in the nearest folder that exists, so that a refused run leaves nothing."""
    nearest = next(p for p in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(p))
    if not os.path.isdir(nearest):
        raise UsageError(f"Cannot write {subject}: {nearest} is not a folder; choose another path.")
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise UsageError(
            f"Cannot write {subject}: {error.strerror} in {nearest}; choose another path."
        ) from error
