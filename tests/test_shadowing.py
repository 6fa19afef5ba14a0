"""A user's own sim.py or fits.py hides our package, and they are told what to rename."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("own", "script", "fails"),
    [
        ("sim.py", "import fits", True),
        ("sim/__init__.py", "import sim, fits", True),
        ("fits.py", "import sim, fits", False),
        ("fits.py", "import fits, shareability", False),
    ],
)
def test_a_script_is_told_what_to_rename(tmp_path, own, script, fails):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).touch()
    run = python(tmp_path, "-c", script)
    name = Path(own).parts[0]
    assert bool(run.returncode) == fails
    assert f"{tmp_path / name}, which hides" in run.stderr
    assert f"Rename it, say to my_{name}" in run.stderr


@pytest.mark.parametrize("own", ["sim.py", "fits.py"])
def test_the_command_exits_with_one_message_and_never_runs_the_file(tmp_path, own):
    (tmp_path / own).write_text("print('ran')")
    run = python(tmp_path, "-m", "shareability_cli", "predict")
    assert (run.returncode, run.stdout) == (2, "")
    (message,) = run.stderr.splitlines()
    assert f"my_{own}" in message


def test_a_folder_of_results_with_one_of_our_names_hides_nothing(tmp_path):
    (tmp_path / "sim").mkdir()
    (tmp_path / "fits").mkdir()
    run = python(tmp_path, "-W", "error", "-c", "import sim, fits")
    assert (run.returncode, run.stderr) == (0, "")
