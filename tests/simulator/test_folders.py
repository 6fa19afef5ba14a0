import errno
import os
from contextlib import nullcontext

import pytest

from sim.errors import InputError
from sim.files import write_text
from sim.folders import UNFINISHED, replacing

NAMES = ("a.csv", "figures/b.svg", "c.json")


def write(folder, text, names=NAMES):
    with replacing(folder, NAMES) as draft:
        for name in names:
            write_text(draft / name, text)


def held(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_new_files_replace_the_whole_set_and_nothing_else(tmp_path):
    write(tmp_path, "old")
    (tmp_path / "mine.txt").write_text("mine")
    (tmp_path / "a.csv").chmod(0o600)
    write(tmp_path, "new", NAMES[:2])
    assert held(tmp_path) == {"a.csv": "new", "figures/b.svg": "new", "mine.txt": "mine"}
    assert (tmp_path / "a.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("step", range(8))
def test_a_disk_that_fills_at_any_step_leaves_no_mixture(tmp_path, monkeypatch, step):
    write(tmp_path, "old")
    replace, calls = os.replace, iter(range(100))

    def failing(*paths):
        if next(calls) >= step:
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(*paths)

    monkeypatch.setattr(os, "replace", failing)
    refused = pytest.raises(InputError, match=f"to {tmp_path}: No space")
    with nullcontext() if step == 7 else refused:
        write(tmp_path, "new")
    left = held(tmp_path)
    marked = left.pop(UNFINISHED, None)
    assert len(set(left.values())) <= 1
    assert marked or set(left) == set(NAMES)
