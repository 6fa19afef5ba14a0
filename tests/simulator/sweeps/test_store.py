import json
import signal
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import pytest

from sim.errors import DataWarning, InputError
from sim.executors import Processes, Serial
from sim.impact import Impact
from sim.policy import Policy
from sim.sweeps import Grid, Sweep, keys, sweep
from sim.travel.straight import StraightLine
from sim.travel.traffic import Traffic
from tests.simulator.executors.jobs import has_ended, wait_until
from tests.simulator.sweeps.logs import small_log

LOG = small_log([30, 40])
GRID = Grid(density=0.8)
RUNS = 6

# No __main__ guard, and a travel model that exists only in the script.
KILLED_SCRIPT = """
import os, signal, sys
import psutil
from sim.executors import Processes
from sim.sweeps import Grid, sweep
from sim.travel.straight import StraightLine
from tests.simulator.sweeps.logs import small_log

class OwnTravel(StraightLine):
    pass

def kill(done, total):
    if done == 4:
        print(*(child.pid for child in psutil.Process().children()), flush=True)
        os.kill(os.getpid(), signal.SIGKILL)

sweep(small_log([30, 40]), Grid(density=0.8), travel=OwnTravel(), out=sys.argv[1],
      executor=Processes(2), progress=kill)
"""


@pytest.fixture
def out(tmp_path):
    assert sweep(LOG, GRID, out=tmp_path / "out").reused == 0
    return tmp_path / "out"


def test_a_sweep_killed_outright_leaves_no_worker_and_resumes_with_nothing_lost(tmp_path):
    root, script = Path(__file__).parents[3], tmp_path / "study.py"
    script.write_text(f"import sys; sys.path.insert(0, {str(root)!r})" + KILLED_SCRIPT)
    killed = subprocess.run(
        [sys.executable, script, tmp_path / "out"], capture_output=True, text=True, timeout=600
    )
    assert killed.returncode == -signal.SIGKILL
    assert "Traceback" not in killed.stderr
    workers = [int(pid) for pid in killed.stdout.split()]
    assert len(workers) >= 2
    wait_until(lambda: all(map(has_ended, workers)))
    with pytest.raises(InputError, match="has not finished"):
        Sweep.load(tmp_path / "out")
    resumed = sweep(LOG, GRID, out=tmp_path / "out")
    assert resumed.reused == 4
    assert resumed == sweep(LOG, GRID) == Sweep.load(tmp_path / "out")


def test_a_repeated_sweep_runs_nothing_and_writes_the_same_bytes(out):
    before = [(out / name).read_bytes() for name in ("sweep.json", "table.csv")]
    assert sweep(LOG, GRID, out=out, executor=object()).reused == RUNS
    assert [(out / name).read_bytes() for name in ("sweep.json", "table.csv")] == before


def test_more_points_more_days_or_other_prices_keep_the_finished_runs(out):
    assert sweep(LOG, replace(GRID, batch=[5, 6]), out=out).reused == RUNS
    assert sweep(LOG, GRID, out=out, impact=Impact(vehicle="car")).reused == RUNS
    renumbered = replace(LOG, vendor=LOG.vendor * 2, days=("Monday", "Tuesday"))
    assert sweep(renumbered.take(slice(30, None)), GRID, out=out).reused == RUNS / 2


@pytest.mark.parametrize("column", ["ordered_min", "pickup", "dropoff", "vendor"])
def test_one_changed_order_voids_its_day_alone(out, column):
    values = getattr(LOG, column).copy()
    values[-1] = (values[-1] + 1) % 4 if column == "vendor" else values[-1] + 1e-9
    assert sweep(replace(LOG, **{column: values}), GRID, out=out).reused == RUNS / 2


@pytest.mark.parametrize(
    "change",
    [
        {"grid": replace(GRID, seed=1)},
        {"grid": replace(GRID, density=0.81)},
        {"grid": replace(GRID, base=Policy(return_after=9))},
        {"travel": StraightLine(speed=26)},
        {"travel": StraightLine(traffic=Traffic((1.5,) * 24))},
        {"orders": replace(LOG, geographic=True)},
        {"orders": replace(LOG, day_start_min=240.0)},
        {"orders": replace(LOG, ready_min=LOG.ordered_min + 3)},
    ],
)
def test_changed_settings_are_never_taken_for_finished_work(out, change):
    assert sweep(**{"orders": LOG, "grid": GRID} | change, out=out).reused == 0


def test_runs_of_another_simulator_version_are_not_reused(out, monkeypatch):
    monkeypatch.setattr(keys, "RESULTS_VERSION", keys.RESULTS_VERSION + 1)
    assert sweep(LOG, GRID, out=out).reused == 0


def test_damaged_or_misplaced_run_files_are_run_again(out):
    expected = Sweep.load(out)
    cut, edited, misplaced, alien, good, _ = sorted((out / "runs").iterdir())
    cut.write_bytes(cut.read_bytes()[:50])
    stored = json.loads(edited.read_text())
    stored["totals"]["fleet"] += 1
    edited.write_text(json.dumps(stored))
    misplaced.write_bytes(good.read_bytes())
    alien.write_text("[]")
    resumed = sweep(LOG, GRID, out=out)
    assert (resumed.reused, resumed) == (2, expected)


def test_an_interrupted_sweep_does_not_pass_for_the_one_before_it(out):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(LOG, Grid(batch=9), out=out, progress=interrupt)
    with pytest.raises(InputError, match="has not finished"):
        Sweep.load(out)
    assert Sweep.load(out / "sweep.json") == sweep(LOG, GRID)


@pytest.mark.parametrize("executor", [Serial(), Processes(2)])
def test_a_runs_warning_is_given_once_and_noted_though_the_run_is_reused(tmp_path, executor):
    class Doubtful(StraightLine):
        def slowdown(self, clock_min):
            warnings.warn("Some legs were slowed.", DataWarning, stacklevel=1)
            return 1.0

    for reused in (0, RUNS):
        with pytest.warns(DataWarning, match="slowed") as given:
            swept = sweep(LOG, GRID, travel=Doubtful(), out=tmp_path, executor=executor)
        assert (swept.reused, len(given)) == (reused, 1)
        assert "Some legs were slowed." in Sweep.load(tmp_path).to_dict()["notes"]


def test_a_save_leaves_no_table_of_the_sweep_before(out):
    (out / "frontier.csv").write_text("of the sweep before")
    sweep(LOG, Grid(batch=9), out=out)
    assert not (out / "frontier.csv").exists()
    assert all("\n9.0," in (out / name).read_text() for name in ("table.csv", "daily.csv"))


def test_a_folder_that_cannot_be_written_is_refused_before_any_run(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write"):
        sweep(LOG, GRID, out=tmp_path / "file", executor=object())
