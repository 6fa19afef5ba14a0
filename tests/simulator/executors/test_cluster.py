"""Real local clusters. Every port that they open, dashboards included, is on 127.0.0.1."""

import socket
import threading
from collections import Counter
from contextlib import closing
from functools import partial

import psutil
import pytest

from sim.errors import DataWarning, InputError
from sim.executors import Dask, Serial, WorkerLostError
from sim.sweeps import Grid, sweep
from tests.simulator.executors import jobs
from tests.simulator.sweeps.logs import small_log

distributed = pytest.importorskip("distributed", reason="needs the [dask] extra")


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        memory_limit=None,
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def test_the_cluster_listens_on_loopback_alone(client):
    pids = client.run(lambda: psutil.Process().pid).values()
    hosts = {
        connection.laddr.ip
        for process in (psutil.Process(), *map(psutil.Process, pids))
        for connection in process.net_connections()
        if connection.status == psutil.CONN_LISTEN
    }
    assert hosts == {"127.0.0.1"}


def test_a_sweep_by_address_equals_the_serial_one_though_a_worker_is_killed(client, tmp_path):
    class Deadly:
        def run(self, function, work):
            deadly = partial(jobs.die_once, tmp_path / "killed", function)
            return Dask(client.scheduler.address).run(deadly, work)

    orders, grid = small_log(), Grid(batch=[3, 8], density=[0.5, 1])
    assert sweep(orders, grid, executor=Deadly()) == sweep(orders, grid, executor=Serial())
    assert (tmp_path / "killed").exists()


def test_each_day_leaves_the_client_once_and_the_client_stays_open(client, tmp_path):
    log = tmp_path / "log"
    work = [(jobs.TracedDay(log, name), range(6)) for name in "abc"]
    results = Dask(client).run(lambda day, task: day.name, work)
    assert sorted(results) == [(task, name) for task in range(6) for name in "abc"]
    sent = Counter(log.read_text().splitlines())
    assert [sent[f"sent {name} {psutil.Process().pid}"] for name in "abc"] == [1, 1, 1]
    assert client.status == "running"


def test_days_are_streamed_and_stopping_early_leaves_nothing_on_the_cluster(client):
    days = iter(range(1000))
    with closing(Dask(client).run(jobs.multiply, ((day, [1]) for day in days))) as results:
        next(results)
    assert next(days) < 20
    jobs.wait_until(lambda: not client.cluster.scheduler.tasks, seconds=30)


def test_an_error_on_the_cluster_is_raised_as_itself(client):
    with pytest.raises(LookupError, match="no luck"):
        list(Dask(client).run(jobs.refuse, [(1, ["luck"])]))


def test_a_warning_on_the_cluster_is_given_here(client):
    with pytest.warns(DataWarning, match="doubt 7"):
        assert list(Dask(client).run(jobs.doubt, [(1, [7])])) == [(7, 7)]


def test_a_cluster_without_workers_is_not_waited_on_for_ever():
    with local_cluster(0) as cluster:
        executor = Dask(cluster.scheduler_address, workerless_seconds=0.1)
        with pytest.raises(WorkerLostError, match="no worker"):
            list(executor.run(jobs.multiply, [(1, [1])]))


def test_a_scheduler_that_goes_away_ends_in_an_error():
    with local_cluster(0) as cluster, pytest.raises(WorkerLostError):  # noqa: PT012
        threading.Timer(1, cluster.close).start()
        list(Dask(cluster.scheduler_address, connect_seconds=2).run(jobs.multiply, [(1, [1])]))


def test_a_worker_of_another_dask_version_is_named_before_it_gets_a_task(client, monkeypatch):
    versions = client.get_versions()
    address, odd = next(iter(versions["workers"].items()))
    odd["packages"]["distributed"] = "2020.1.0"
    monkeypatch.setattr(client, "get_versions", lambda: versions)
    with pytest.raises(InputError, match=f"{address} has Dask 2020.1.0"):
        list(Dask(client).run(jobs.refuse, [(1, [1])]))


def test_a_cluster_that_scales_by_demand_starts_a_worker():
    with local_cluster(0) as cluster:
        cluster.adapt(maximum=1, interval="100ms")
        executor = Dask(cluster.scheduler_address, workerless_seconds=60)
        assert list(executor.run(jobs.multiply, [(2, [3])])) == [(3, 6)]


def test_an_address_with_no_scheduler_gets_a_clear_error():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        executor = Dask(f"tcp://127.0.0.1:{reserved.getsockname()[1]}", connect_seconds=0.2)
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
            list(executor.run(jobs.multiply, [(1, [1])]))


@pytest.mark.parametrize("scheduler", [None, "", 8786])
def test_a_scheduler_is_an_address_or_a_client(scheduler):
    with pytest.raises(InputError, match="give an address"):
        Dask(scheduler)
