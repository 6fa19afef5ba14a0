"""A program that reads a release's JSON keys, CSV columns or stored study still finds them."""

import contextlib
import json
import re
from importlib.metadata import version
from pathlib import Path

import pytest

import sim
from shareability import City
from tests.released import outputs
from tests.released.releases import HERE, RELEASES, each_release, stored

# Parts that a release already left null or empty where the log gave no such result.
MAY_BE_EMPTY = ("answer.unbundled", "answer.next_step", "answer.passed_over", "warnings")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("outputs")


@pytest.fixture(scope="module")
def today(folder):
    with contextlib.chdir(folder):
        found, refused = outputs.written(outputs.COMMANDS)
    assert refused == {}
    return found


def broken_keys(old, new):
    """Keys that are gone or hold another type. A figure may be withheld as null."""
    empty = [
        part for part in MAY_BE_EMPTY if not any(re.match(rf"{part}[.\[]", key) for key in new)
    ]
    # `bundle_sizes` has a key for each size up to the run's largest trip, so those are data.
    old = {re.sub(r"(?<=bundle_sizes\.)\d+$", "1", key): kind for key, kind in old.items()}
    return [
        f"{key}: {kind} is now {new.get(key, 'gone')}"
        for key, kind in old.items()
        if not any(re.match(rf"{part}[.\[]", key) for part in empty)
        and (key not in new or len({kind, new[key]} - {"null"}) > 1)
    ]


@each_release
def test_released_json_keys_are_written_with_their_types(release, today):
    faults = [
        f"{command}: {fault}"
        for command, old in stored(release, "outputs")["keys"].items()
        for fault in broken_keys(old, today["keys"][command])
    ]
    assert not faults, "\n".join(faults)


def test_a_lost_or_changed_key_is_told_from_a_new_or_withheld_one():
    old = outputs.keys({"a": 1, "rows": [{"b": None}, {"b": 2}], "c": {"d": "x"}})
    new = outputs.keys({"a": None, "rows": [{"b": 3, "new": 1}], "c": {"d": "y"}})
    assert broken_keys(old, new) == []
    assert broken_keys(old, outputs.keys({"a": "1", "rows": [{}], "c": None})) == [
        "a: number is now text",
        "rows[].b: number is now gone",
        "c.d: text is now gone",
    ]


@each_release
def test_released_files_and_columns_are_written(release, today):
    old = stored(release, "outputs")
    assert set(old["files"]) <= set(today["files"])
    for table, columns in old["columns"].items():
        assert set(columns) <= set(today["columns"][table]), table


def test_new_columns_come_after_those_of_the_last_release(today):
    for table, columns in stored(RELEASES[-1], "outputs")["columns"].items():
        assert today["columns"][table][: len(columns)] == columns, table


@each_release
def test_a_stored_study_has_the_format_of_todays(release, today, folder):
    old, new = stored(release, "study"), json.loads((folder / "study/study.json").read_bytes())
    assert old["format"] == new["format"]
    assert broken_keys(outputs.keys(old), outputs.keys(new)) == []


@each_release
def test_the_city_and_the_answer_of_a_stored_study_run_again(release, today, folder):
    study = stored(release, "study")
    assert City.load(HERE / release / "city.json").name == study["city"]
    settings = study["answer"]["policy"]
    assert sim.Policy(**settings).to_dict().items() >= {
        (name, value)
        for name, value in settings.items()
        if name != "couriers" and value is not None
    }
    if "options" in study["answer"]:
        log = str(Path(folder, "orders.csv"))
        code, output, messages = outputs.run(
            ["simulate", log, *study["answer"]["options"], "--json"]
        )
        assert code == 0, messages
        replayed = json.loads(output)["total_km"]
        # The dispatcher may improve between releases, and a day of 400 orders is noisy.
        assert replayed == pytest.approx(study["answer"]["row"]["total_km"], rel=0.05)


@pytest.mark.parametrize("path", ["city.json", "sweep/sweep.json", "study/study.json"])
def test_a_stored_result_records_the_version_that_wrote_it(path, today, folder):
    assert version("shareability") in json.loads((folder / path).read_bytes()).values()
