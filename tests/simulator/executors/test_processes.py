import os
import signal
import subprocess
import sys
import threading
import warnings
from collections import Counter
from contextlib import closing
from functools import partial

import loky
import pytest

from sim.errors import DataWarning, InputError
from sim.executors import Processes, WorkerLostError
from tests.simulator.executors import jobs

INTERRUPTED_SCRIPT = """
import os, sys, time
from sim.executors import Processes

def endless(day, task):
    print("chatter", os.getpid(), flush=True)
    time.sleep(3600)

try:
    list(Processes(1).run(endless, [("day", [1, 2])]))
except KeyboardInterrupt:
    sys.exit(130)
"""

INTERRUPTED_AT_A_START = """
import itertools, signal, sys, time
from sim.executors import Processes

def interrupt(frame, event, function, starts=itertools.count(1)):
    if event == "c_return" and function.__name__ == "fork_exec" and next(starts) == {}:
        signal.raise_signal(signal.SIGINT)

sys.setprofile(interrupt)
try:
    list(Processes(2).run(lambda *_: time.sleep(60), [("day", [1, 2])]))
except KeyboardInterrupt:
    sys.exit(130)
"""


def test_workers_share_a_day_unpack_it_once_and_draw_days_only_as_needed(tmp_path):
    log, drawn = tmp_path / "log", []

    def work():
        for name in range(1000):
            drawn.append(name)
            yield jobs.TracedDay(log, name), range(5)

    with closing(Processes(2).run(partial(jobs.meet, tmp_path), work())) as results:
        workers = {next(results)[1] for _ in range(12)}
    events = Counter(log.read_text().splitlines())
    assert len(drawn) <= 4
    assert set(events.values()) == {1}
    assert sum(event.startswith("received 0 ") for event in events) == 2
    assert all(map(jobs.has_ended, workers))


def test_a_following_run_finds_the_workers_ready_unless_their_surroundings_changed(monkeypatch):
    def worker():
        [(_, found)] = Processes(1).run(lambda *_: (os.getpid(), os.getenv("MARK")), [(0, [0])])
        return found

    assert worker() == worker()
    monkeypatch.setenv("MARK", "new")
    assert worker()[1] == "new"


def test_a_warning_in_a_worker_is_given_here():
    with pytest.warns(DataWarning, match="doubt 7"):
        assert list(Processes(1).run(jobs.doubt, [(1, [7])])) == [(7, 7)]


def test_a_warning_whose_class_takes_two_arguments_is_given_here():
    class Gap(UserWarning):
        def __init__(self, place, km):
            super().__init__(f"{km} km from {place}")

    with pytest.warns(Gap, match="^3 km from home$"):
        list(Processes(1).run(lambda *_: warnings.warn(Gap("home", 3), stacklevel=1), [(0, [0])]))


def test_the_users_own_pool_and_an_outer_run_outlive_a_run_that_fails():
    own, results = loky.get_reusable_executor(1), []
    theirs = own.submit(os.getpid).result()
    for _, product in Processes(1).run(jobs.multiply, [(10, [1, 2, 3, 4])]):
        if not results:
            with pytest.raises(LookupError):
                list(Processes(1).run(jobs.refuse, [(1, ["luck"])]))
        results.append(product)
    assert sorted(results) == [10, 20, 30, 40]
    assert own.submit(os.getpid).result() == theirs
    own.shutdown()


def test_a_worker_killed_midway_loses_nothing(tmp_path):
    function = partial(jobs.die_once, tmp_path / "killed", jobs.multiply)
    results = Processes(1).run(function, [(10, [1, 2, 3, 4]), (7, []), (100, [5])])
    assert sorted(results) == [(1, 10), (2, 20), (3, 30), (4, 40), (5, 500)]
    assert (tmp_path / "killed").exists()


def test_a_task_that_kills_every_worker_ends_in_an_error():
    with pytest.raises(WorkerLostError, match="died 3 times"):
        list(Processes(1).run(jobs.die, [(1, [1])]))


def test_an_error_in_a_worker_is_raised_as_itself():
    with pytest.raises(LookupError) as raised:
        list(Processes(1).run(jobs.refuse, [(1, ["luck"])]))
    assert str(raised.value) == "no luck"
    assert "in refuse" in str(raised.value.__cause__)


def test_ctrl_c_stops_a_busy_worker_quietly():
    with subprocess.Popen(
        [sys.executable, "-c", INTERRUPTED_SCRIPT],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as script:
        worker = int(script.stderr.readline().removeprefix("chatter"))
        os.killpg(script.pid, signal.SIGINT)
        assert script.communicate(timeout=120) == ("", "")
    assert script.returncode == 130
    assert jobs.has_ended(worker)


def run_script(code, **environment):
    """Its exit code, output and messages, once all that it started has ended."""
    done = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        timeout=120,
        env=os.environ | environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    return done.returncode, done.stdout, done.stderr


def test_a_worker_does_not_heed_ctrl_c_while_its_python_starts(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, signal, sys\n"
        "if '-m' in sys.orig_argv:\n"
        "    os.environ['SIGNALLED'] = 'yes'\n"
        "    signal.raise_signal(signal.SIGINT)\n"
    )
    code = (
        "import os; from sim.executors import Processes;"
        "print(*Processes(1).run(lambda *_: os.getenv('SIGNALLED'), [(0, [1])]))"
    )
    path = os.pathsep.join([str(tmp_path), *sys.path])
    assert run_script(code, PYTHONPATH=path) == (0, "(1, 'yes')\n", "")


@pytest.mark.parametrize("started", [1, 2, 3, 4])  # two trackers of resources, then the workers
def test_ctrl_c_just_as_a_process_is_started_is_quiet(started):
    assert run_script(INTERRUPTED_AT_A_START.format(started)) == (130, "", "")


def test_what_cannot_be_sent_is_refused_with_a_remedy():
    with pytest.raises(InputError, match="Serial"):
        list(Processes().run(partial(jobs.multiply, threading.Lock()), [(1, [1])]))


@pytest.mark.parametrize("workers", [0, -1, 1.5, "2"])
def test_the_number_of_workers_is_a_positive_whole_number(workers):
    with pytest.raises(InputError, match="number of workers"):
        Processes(workers)
