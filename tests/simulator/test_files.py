import csv
import json

import pandas as pd
import pytest

from sim.errors import InputError
from sim.files import atomic_path, write_csv, write_json, write_text


def test_a_write_that_fails_leaves_the_old_file_and_no_other(tmp_path):
    def fail_half_way():
        with atomic_path(tmp_path / "a.txt") as draft:
            draft.write_text("ne")
            raise KeyboardInterrupt

    write_text(tmp_path / "a.txt", "old")
    with pytest.raises(KeyboardInterrupt):
        fail_half_way()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_is_written_through_and_the_mode_is_kept(tmp_path):
    target, link = tmp_path / "new" / "a.txt", tmp_path / "link.txt"
    write_text(target, "old")
    target.chmod(0o600)
    link.symlink_to(target)
    write_text(link, "new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")
    assert target.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("name", [".", "file/below.txt"])
def test_a_place_that_cannot_be_written_gets_a_message(name, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write"):
        write_text(tmp_path / name, "text")


def test_json_is_strict(tmp_path):
    write_json(tmp_path / "a.json", {"city": "Medellín"})
    with pytest.raises(ValueError, match="JSON compliant"):
        write_json(tmp_path / "a.json", [float("nan")])
    assert json.loads((tmp_path / "a.json").read_bytes()) == {"city": "Medellín"}


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_text_that_a_spreadsheet_would_run_is_guarded_and_numbers_are_not(dtype, tmp_path):
    cells = pd.Series(["=1+1", "-5", "a\r=b", None], dtype=dtype)
    frame = pd.DataFrame({"@id": cells, "km": -1.5})
    write_csv(tmp_path / "a.csv", frame)
    with (tmp_path / "a.csv").open(newline="") as file:
        text, numbers = zip(*csv.reader(file), strict=True)
    assert (text, numbers[1]) == (("'@id", "'=1+1", "-5", "a\r=b", ""), "-1.5")
    assert frame.iloc[0, 0] == "=1+1"


@pytest.mark.parametrize("cell", ["a;=2+2", "a\t@b", "a; -1+1"])
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_a_formula_behind_another_delimiter_is_quoted(dtype, cell, tmp_path):
    write_csv(tmp_path / "a.csv", pd.DataFrame({"id": pd.Series([cell], dtype=dtype), "km": 1.5}))
    assert (tmp_path / "a.csv").read_text().splitlines()[1] == f'"{cell}",1.5'
