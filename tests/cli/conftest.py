import json
from pathlib import Path

import pytest

from fits.study import files
from fits.synthetic import synthetic_dubai
from shareability_cli import main
from sim.orders import write_orders
from tests.fitting.study.example import NO_FIGURES


class Shell:
    """Runs command lines in this process, in an empty folder."""

    def __init__(self, capsys):
        self._capsys = capsys
        self.stderr = ""

    def text(self, *words, code=0):
        status = main([str(word) for word in words])
        stdout, self.stderr = self._capsys.readouterr()
        assert status == code, self.stderr
        return stdout

    def json(self, *words):
        return json.loads(self.text(*words, "--json"), parse_constant=pytest.fail)

    def mistake(self, *words):
        """The one message of a command that must be refused, and must leave no file."""
        before = sorted(Path().rglob("*"))
        assert self.text(*words, code=2) == ""
        assert self.stderr.count("Error: ") == 1
        assert sorted(Path().rglob("*")) == before
        return self.stderr.partition("Error: ")[2]


@pytest.fixture
def shell(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Shell(capsys)


@pytest.fixture
def no_drawing(monkeypatch):
    monkeypatch.setattr(files, "render_figures", lambda study, kind: NO_FIGURES)


@pytest.fixture(scope="session")
def log(tmp_path_factory):
    """Two synthetic days of about 150 orders."""
    path = tmp_path_factory.mktemp("logs") / "town.csv"
    write_orders(synthetic_dubai(days=2, orders_per_day=150, vendors=6, area_km2=10), path)
    return path
