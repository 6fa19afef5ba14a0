import json
import sys

from fits.study import warm_up
from sim.executors import Processes


def test_the_small_run_that_compiles_the_simulator_succeeds(monkeypatch):
    # Its failure would go unseen, and only slow the first study down.
    for share in warm_up._SHARES:
        monkeypatch.setattr(sys, "argv", ["-c", json.dumps(share), *sys.path])
        exec(warm_up._SMALL_RUNS, {})


def test_the_block_ends_only_once_the_other_process_has(monkeypatch, tmp_path):
    done = tmp_path / "done"
    monkeypatch.setattr(warm_up, "_SMALL_RUNS", f"open({str(done)!r}, 'w').close()")
    with warm_up.compiling_aside(Processes()):
        pass
    assert done.exists()
