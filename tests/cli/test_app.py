import json
import shutil
import signal
import subprocess
import sys
from importlib.metadata import version

import numpy as np
import pytest

from shareability_cli import terminal

COMMANDS = ["study", "predict", "fit", "derive", "observe", "simulate", "sweep", "generate"]


def modules_loaded_by(*words):
    command = [sys.executable, "-X", "importtime", "-m", "shareability_cli", *words]
    trace = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip() for line in trace.splitlines()}


def test_help_loads_no_science():
    loaded = modules_loaded_by("--help")
    assert "typer" in loaded
    assert not loaded & {"numpy", "rich", "fits"}


@pytest.mark.parametrize("model", ["paper", "refined"])
def test_predict_loads_neither_the_simulator_nor_plots_nor_sympy(model):
    loaded = modules_loaded_by("predict", "--city", "dubai", "--model", model)
    assert "numpy" in loaded
    assert not loaded & {"numba", "matplotlib", "pandas", "sympy", "sim.run", "fits"}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_is_listed_and_offers_json(shell, command):
    assert f"  {command} " in shell.text()
    assert "--json" in shell.text(command, "--help")


def test_version_is_the_distributions(shell):
    assert shell.text("--version") == f"shareability {version('shareability')}\n"


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("stduy", "study"),
        ("predict --colour red", "--colour"),
        ("simulate", "ORDERS"),
        ("simulate missing.csv", "missing.csv"),
        ("simulate LOG --speed fast", "--speed"),
        ("simulate LOG --speed nan", "--speed"),
        ("simulate LOG --batch 0", "--batch"),
        ("simulate LOG --batch 1,2", "sweep"),
        ("simulate LOG --max-bundle 99", "--max-bundle"),
        ("simulate LOG --bundler best", "savings"),
        ("simulate LOG --column time", "ROLE=NAME"),
        ("simulate LOG --column time=a --column time=b", "two columns"),
        ("simulate LOG --column time=nowhere", "nowhere"),
        ("simulate LOG --prep log", "ready"),
        ("simulate LOG --vehicle sledge", "motorcycle"),
        ("simulate LOG --policy missing.toml", "missing.toml"),
        ("simulate LOG --workers 0", "--workers"),
        ("simulate LOG --workers 2 --scheduler tcp://127.0.0.1:1", "--scheduler"),
        ("simulate LOG --map a.pbf --speed 20", "--speed"),
        ("simulate LOG --map a.pbf --osrm http://127.0.0.1:1", "only one"),
        ("simulate LOG --profile bicycle", "--map"),
        ("simulate LOG --deliveries a.csv --legs ./a.csv", "both name"),
        ("sweep LOG", "--out"),
        ("sweep LOG --out o --batch 7:1", "--batch"),
        ("sweep LOG --out o --batch 1:200 --pickup-delay 1:200", "limit"),
        ("sweep LOG --out o --density 2", "--density"),
        ("sweep LOG --out o --budget -1", "--budget"),
        ("sweep LOG --out o --objective joy", "--objective"),
        ("sweep LOG --out o --objective cost --vehicle van", "no prices"),
        ("sweep LOG --out o --paper-grid all", "bundle_size"),
        ("sweep LOG --out o --baseline-batch 0", "--baseline-batch"),
        ("study LOG --figures gif", "--figures"),
        ("study LOG --prep 3,4", "--prep"),
        ("study --timezone UTC", "order log"),
        ("fit LOG --days 2", "--days"),
        ("fit LOG --family normal", "lognormal"),
        ("derive --step nothing", "nothing"),
        ("derive --model mine", "refined"),
        ("generate --out a.csv --days 0", "days"),
        ("generate --out a.csv --centre 25", "--centre"),
        ("generate --out a.csv --orders-per-day 0.0001", "no order"),
        ("generate --out a.xlsx --orders-per-day 0.0001", ".parquet"),
    ],
)
def test_a_mistake_exits_2_with_one_message_and_no_file(shell, log, line, named):
    assert named in shell.mistake(*(log if word == "LOG" else word for word in line.split()))


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("fit city.json --out ./city.json", "overwrite"),
        ("simulate city.json --deliveries link.csv", "overwrite"),
        ("study city.json --out .", "overwrite"),
        ("fit city.json --out folder", "is a folder"),
        ("study city.json --out link.csv", "not a folder"),
        ("sweep city.json --out city.json/deeper", "not a folder"),
    ],
)
def test_a_bad_destination_is_refused_before_the_log_is_read(shell, log, tmp_path, line, named):
    shutil.copy(log, "city.json")
    (tmp_path / "link.csv").symlink_to("city.json")
    (tmp_path / "folder").mkdir()
    assert named in shell.mistake(*line.split())
    assert shell.stderr.startswith("Error")
    assert (tmp_path / "city.json").read_bytes() == log.read_bytes()


def test_users_text_is_neither_markup_nor_a_terminal_escape(shell, log):
    name = "[red]:smile:\x1b[2J.csv"
    shutil.copy(log, name)
    shell.text("simulate", name)
    assert r"[red]:smile:\x1b[2J.csv" in shell.stderr
    assert "\x1b" not in shell.stderr + shell.mistake("predict", f"--{name}")


def test_json_is_strict_and_takes_numpy_values(capsys):
    terminal.show_json({"r2": np.array([np.nan, 0.5]), "fleet": np.int64(3), "far": (np.inf,)})
    assert json.loads(capsys.readouterr().out) == {"r2": [None, 0.5], "fleet": 3, "far": [None]}


def test_a_bug_is_not_passed_off_as_a_mistake(shell, monkeypatch):
    monkeypatch.setattr(terminal, "show_json", lambda document: int("bug"))
    with pytest.raises(ValueError, match="bug"):
        shell.json("predict")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_sets_the_exit_code_whatever_error_it_becomes(shell, monkeypatch, number):
    def interrupted_in_compiled_code(document):
        try:
            signal.raise_signal(number)
        except KeyboardInterrupt as interrupt:
            raise SystemError from interrupt

    monkeypatch.setattr(terminal, "show_json", interrupted_in_compiled_code)
    outer = signal.signal(number, signal.default_int_handler)
    try:
        with pytest.raises(SystemExit, match=str(128 + number)):
            shell.json("predict")
        assert signal.getsignal(number) is signal.default_int_handler
    finally:
        signal.signal(number, outer)
