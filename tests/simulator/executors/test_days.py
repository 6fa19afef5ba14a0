import pytest

from sim import runner
from sim.errors import InputError, SlackWarning
from sim.executors import Processes, Serial
from sim.policy import Policy
from sim.run import simulate
from sim.runner import simulate_days
from sim.travel.straight import StraightLine
from tests.simulator.sweeps.logs import small_log

LOG = small_log([50, 0, 70, 30])


def test_days_on_a_worker_equal_a_plain_simulation():
    calls, travel = [], StraightLine(speed=18)
    found = simulate_days(
        LOG, Policy(batch=3), travel, executor=Processes(1), progress=lambda *c: calls.append(c)
    )
    assert list(found.items()) == list(simulate(LOG, Policy(batch=3), travel).days.items())
    assert calls == [(1, 3), (2, 3), (3, 3)]


def test_too_little_slack_is_warned_of_as_in_a_plain_simulation():
    with pytest.warns(SlackWarning):
        simulate_days(LOG, Policy(batch=30, pickup_delay=2))


def test_processes_are_the_default_unless_they_cannot_pay(monkeypatch):
    monkeypatch.setattr(runner, "usable_cores", lambda: 2)
    assert runner.default_executor(runs=20, orders=500_000) == Processes()
    assert runner.default_executor(runs=1, orders=500_000) == Serial()
    assert runner.default_executor(runs=20, orders=5000) == Serial()


def test_a_worker_with_another_simulator_refuses_to_run(monkeypatch):
    class Outdated:
        def run(self, function, work):
            monkeypatch.setattr(runner, "RESULTS_VERSION", 0)
            return Serial().run(function, work)

    with pytest.raises(InputError, match="same release"):
        simulate_days(LOG, executor=Outdated())
