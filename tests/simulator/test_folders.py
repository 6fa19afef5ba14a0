import errno
import itertools
import os
import re
import shutil
from pathlib import Path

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


def test_results_are_made_with_the_access_of_any_new_folder(tmp_path):
    """On Windows a file keeps the access of the folder that it was made in."""
    mask = os.umask(0o022)
    try:
        with replacing(tmp_path / "out", NAMES) as draft:
            assert draft.stat().st_mode == (tmp_path / "out").stat().st_mode
    finally:
        os.umask(mask)


def failing_moves(monkeypatch, fails, error):
    """Let `os.replace` raise `error` where `fails(number of the call, source, target)`."""
    replace, calls = os.replace, itertools.count()

    def failing(*paths):
        if fails(next(calls), *map(Path, paths)):
            raise error
        replace(*paths)

    monkeypatch.setattr(os, "replace", failing)


@pytest.mark.parametrize("locked", NAMES)
def test_a_file_held_open_is_named_and_both_sets_stay_whole(tmp_path, monkeypatch, locked):
    write(tmp_path, "old")
    denied = PermissionError(errno.EACCES, "It is being used by another process")
    failing_moves(monkeypatch, lambda _, *paths: tmp_path / locked in paths, denied)
    with pytest.raises(InputError, match=f"{tmp_path / locked}: It is being used") as refusal:
        write(tmp_path, "new")
    new = Path(re.search(r"new ones are in (\S+)\. ", str(refusal.value))[1])
    assert held(new) == dict.fromkeys(NAMES, "new")
    shutil.rmtree(new)
    assert held(tmp_path) == dict.fromkeys(NAMES, "old")


def test_a_folder_in_the_place_of_a_file_is_not_deleted(tmp_path):
    write(tmp_path, "old", NAMES[1:])
    write_text(tmp_path / "a.csv" / "mine.txt", "mine")
    before = held(tmp_path)
    with pytest.raises(InputError, match=r"a\.csv: it is a folder"):
        write(tmp_path, "new")
    assert held(tmp_path).items() >= before.items()


@pytest.mark.parametrize("step", range(9))
def test_ctrl_c_at_any_step_leaves_the_old_set(tmp_path, monkeypatch, step):
    write(tmp_path, "old")
    failing_moves(monkeypatch, lambda call, *_: call == step, KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, "new")
    assert [(tmp_path / name).read_text() for name in NAMES] == ["old"] * 3
    assert not (tmp_path / UNFINISHED).exists()


@pytest.mark.parametrize("step", range(9))
def test_a_disk_that_fails_for_good_leaves_no_mixture_and_loses_nothing(
    tmp_path, monkeypatch, step
):
    write(tmp_path, "old")
    full = OSError(errno.ENOSPC, "No space left on device")
    failing_moves(monkeypatch, lambda call, *_: call >= step, full)
    with pytest.raises(InputError, match=f"{tmp_path}.*: No space"):
        write(tmp_path, "new")
    left = held(tmp_path)
    in_place = [left[name] for name in NAMES if name in left]
    assert in_place == ["old"] * 3 or (UNFINISHED in left and len(set(in_place)) <= 1)
    assert list(left.values()).count("old") == 3
