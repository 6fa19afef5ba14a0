"""The releases, oldest first. Each has a folder here with what `record.py` found in it."""

import json
from pathlib import Path

import pytest

RELEASES = ["c765490", "907a3f1", "73cd3df"]
HERE = Path(__file__).parent

each_release = pytest.mark.parametrize("release", RELEASES)


def stored(release, name):
    return json.loads((HERE / release / f"{name}.json").read_bytes())
