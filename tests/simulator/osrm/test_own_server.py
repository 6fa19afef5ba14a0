"""The server that a map file gets: built once, on the loopback interface, and always stopped."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from sim.errors import InputError
from sim.executors import Processes, Serial
from sim.sweeps import Grid, sweep
from sim.travel.osrm import build, client, open_roads
from sim.travel.osrm.programs import SETTING, find_programs
from tests.simulator.osrm.servers import all_legs
from tests.simulator.osrm.town import needs_osrm, scatter, town_orders

pytestmark = needs_osrm
HOLDER = """
import sys, time
from sim.travel.osrm import open_roads
with open_roads(map_file=sys.argv[1], cache_dir=sys.argv[2]):
    print(flush=True)
    time.sleep(60)
"""


@pytest.fixture
def roads(town, cache):
    """A server for one test, which may kill it."""
    with open_roads(map_file=town, cache_dir=cache) as opened:
        yield opened


def server_of(cache, parent=None):
    """The one osrm-routed below a process that serves data from this cache."""
    children = psutil.Process(parent).children(recursive=True)
    routed = [child for child in children if child.name().startswith("osrm-routed")]
    [server] = [child for child in routed if child.cwd().startswith(str(cache))]
    return server


def log_of(server):
    return next(Path(file.path) for file in server.open_files() if file.path.endswith("osrm.log"))


def opening_fails(message, **settings):
    with pytest.raises(InputError, match=message), open_roads(**settings):
        pass


def test_it_listens_on_the_loopback_interface_only_and_logs_no_location(roads, cache):
    server = server_of(cache)
    all_legs(roads, scatter(3))
    assert {connection.laddr.ip for connection in server.net_connections()} == {"127.0.0.1"}
    log = log_of(server).read_text()
    assert "Listening" in log
    assert "/table" not in log


def test_it_stops_when_the_block_ends_in_an_error(town, cache):
    with suppress(ZeroDivisionError), open_roads(map_file=town, cache_dir=cache) as roads:
        server = server_of(cache)
        raise ZeroDivisionError
    assert not server.is_running()
    with pytest.raises(InputError, match="only the machine that started it"):
        all_legs(roads, scatter(2))


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_it_stops_and_tidies_up_however_its_parent_ends(town, cache, name):
    with subprocess.Popen(
        [sys.executable, "-c", HOLDER, town, cache],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as parent:
        try:
            parent.stdout.readline()
            server = server_of(cache, parent.pid)
            scratch = log_of(server).parent
        finally:
            parent.send_signal(getattr(signal, name))
    server.wait(30)
    for _ in range(3000):
        if not scratch.exists():
            break
        time.sleep(0.01)
    assert not scratch.exists()


def test_its_death_is_a_clear_error_and_the_cache_stays_whole(town, cache, monkeypatch):
    monkeypatch.setattr(client, "RETRY_PAUSES_S", (0, 0.01))
    with open_roads(map_file=town, cache_dir=cache) as roads:
        before = all_legs(roads, scatter(9))
        server = server_of(cache)
        server.kill()
        server.wait(30)
        with pytest.raises(InputError, match="stopped answering"):
            all_legs(roads, scatter(9, seed=1))
    with open_roads(map_file=town, cache_dir=cache) as roads:
        server_of(cache).kill()
        assert np.array_equal(all_legs(roads, scatter(9)), before)


def test_a_sweep_in_workers_equals_a_serial_one_and_fills_the_same_cache(
    town, cache, built, tmp_path
):
    orders, grid = town_orders(80), Grid(batch=[4, 10], max_bundle=[2, 4])
    with open_roads(map_file=town, cache_dir=shutil.copytree(built, tmp_path / "other")) as roads:
        serial = sweep(orders, grid, travel=roads, executor=Serial()).table()
    with open_roads(map_file=town, cache_dir=cache) as roads:
        assert sweep(orders, grid, travel=roads, executor=Processes(2)).table().equals(serial)
        server_of(cache).kill()
        assert sweep(orders, grid, travel=roads, executor=Serial()).table().equals(serial)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
def test_a_forked_worker_shares_the_server_and_the_cache(roads, cache):
    all_legs(roads, scatter(5))
    worker = multiprocessing.get_context("fork").Process(target=all_legs, args=(roads, scatter(9)))
    worker.start()
    worker.join()
    server_of(cache).kill()
    assert np.isfinite(all_legs(roads, scatter(9))).all()


def test_routing_data_is_built_once(town, tmp_path):
    news = []
    for _ in range(2):
        with open_roads(map_file=town, cache_dir=tmp_path, notify=news.append):
            assert len(news) == 1
    assert [path.name[:15] for path in tmp_path.iterdir()] == ["map-motorcycle-"]


@pytest.mark.parametrize("limit", ["CONTRACT_BELOW_BYTES", "CONTRACT_WITHIN_S"])
def test_a_map_too_large_or_slow_to_contract_is_partitioned(
    roads, town, tmp_path, monkeypatch, limit
):
    monkeypatch.setattr(build, limit, 0)
    with open_roads(map_file=town, cache_dir=tmp_path / "other") as partitioned:
        assert partitioned.describe()["map"] == roads.describe()["map"].replace("CH", "MLD")
        assert partitioned.describe() != roads.describe()
        # Of two routes that take equally long, the two algorithms may pick different ones.
        places = scatter(12)
        assert np.allclose(all_legs(partitioned, places), all_legs(roads, places), atol=2e-3)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("cut.osm.pbf", "\0\0\0\rOSMHeader", "Cannot build routing data from .*cut"),
        ("bare.osm", '<osm version="0.6"></osm>', "Cannot build routing data from .*bare"),
        ("roads.shp", "", "not named like OpenStreetMap data"),
        ("absent.osm", None, "is not a file"),
    ],
)
def test_a_bad_map_is_an_error_that_leaves_no_build(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_text(content)
    opening_fails(message, map_file=tmp_path / name, cache_dir=tmp_path / "cache")
    assert list((tmp_path / "cache").iterdir()) == []


def test_damaged_routing_data_is_named(town, cache):
    next(cache.glob("*/*.hsgr")).write_text("damaged")
    opening_fails("did not start.*delete .*map-motorcycle-", map_file=town, cache_dir=cache)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "exactly one"),
        ({"url": "http://127.0.0.1:1", "map_file": "a.osm"}, "exactly one"),
        ({"url": "http://127.0.0.1:1", "profile": "bicycle"}, "fixed when its data is built"),
        ({"url": "ftp://127.0.0.1"}, "give an address such as"),
        ({"url": "http://127.0.0.1:port"}, "give an address such as"),
        ({"url": "http://me:secret@127.0.0.1:1"}, "cannot hold a password"),
        ({"map_file": "a.osm", "profile": "boat"}, "choose motorcycle, car, van, bicycle"),
        ({"map_file": "a.osm", "max_snap": float("nan")}, "--max-snap"),
        ({"map_file": "a.osm", "top_speed": 0}, "--top-speed"),
    ],
)
def test_bad_settings_name_the_remedy(settings, message, tmp_path):
    opening_fails(message, **settings, cache_dir=tmp_path)


def test_a_cache_that_cannot_be_made_is_an_error(town):
    opening_fails("Choose another folder with --cache", map_file=town, cache_dir=town / "cache")


def test_executables_are_found_by_setting_package_or_path(monkeypatch, tmp_path):
    folder = find_programs().folder
    monkeypatch.setenv(SETTING, str(tmp_path))
    with pytest.raises(InputError, match=r"no osrm-routed is there.*pip install"):
        find_programs()
    monkeypatch.delenv(SETTING)
    monkeypatch.setenv("PATH", str(folder))
    assert find_programs().folder == folder
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "osrm").mkdir()
    (tmp_path / "osrm" / "bin").symlink_to(folder)
    monkeypatch.syspath_prepend(tmp_path)
    assert find_programs().folder == folder
