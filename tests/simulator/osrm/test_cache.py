"""Each leg is asked for once, and is the same wherever it comes from."""

import multiprocessing
import sqlite3
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from sim.errors import InputError
from sim.travel.osrm import cache
from sim.travel.osrm.answers import NO_WAY
from sim.travel.osrm.cache import LegCache
from sim.travel.osrm.service import Measured
from sim.travel.osrm.store import Store

PLACES = np.random.default_rng(0).uniform((-89, -179), (89, 179), (300, 2)).round(6)


def formula(places, origin, destination):
    """Arbitrary decimetres and deciseconds that differ by direction, with some missing ways."""
    code = np.rint(places * 1e6).astype(np.int64)
    values = (3 * code[origin] + 7 * code[destination]) % 100_003
    values[values[:, 0] % 11 == 0] = NO_WAY
    return values


class Server:
    def __init__(self):
        self.asked = []

    def __call__(self, places, origin, destination):
        pairs = np.column_stack([places[origin], places[destination]])
        self.asked += set(map(tuple, pairs.tolist()))
        return Measured(formula(places, origin, destination).astype(np.int32), abs(places[:, 0]))


def check(legs, seed):
    """Ask for random legs between places that repeat, and compare with the formula."""
    rng = np.random.default_rng(seed)
    places = PLACES[rng.integers(len(PLACES), size=80)]
    origin, destination = rng.integers(70, size=(2, 2000), dtype=np.int32)
    found = legs.find(places, origin, destination)
    expected = formula(places, origin, destination) / (10_000, 600)
    expected[expected < 0] = np.inf
    expected[(places[origin] == places[destination]).all(axis=1)] = 0
    assert np.array_equal(np.column_stack([found.km, found.minutes]), expected)
    assert np.allclose(found.snap_km[origin], abs(places[origin, 0]), rtol=0, atol=1e-9)
    assert np.isnan(found.snap_km[70:]).all()


@pytest.fixture
def connect(tmp_path):
    stores = []

    def connected(server):
        stores.append(Store(tmp_path / "legs"))
        return LegCache(stores[-1], server)

    yield connected
    for store in stores:
        store.close()


@pytest.mark.parametrize(("most", "places"), [(10**6, 10**6), (500, 10**6), (10**6, 100)])
def test_no_leg_is_asked_twice_even_if_memory_is_short(connect, monkeypatch, most, places):
    monkeypatch.setattr(cache, "MOST_LEGS", most)
    monkeypatch.setattr(cache, "MOST_PLACES", places)
    legs = connect(server := Server())
    for seed in [*range(12), *range(12)]:
        check(legs, seed)
    assert len(server.asked) == len(set(server.asked)) > 10_000


def test_caches_that_share_a_file_see_each_others_legs(connect):
    server = Server()
    caches = [connect(server) for _ in range(3)]
    for turn in range(30):
        check(caches[turn % 3], seed=turn % 10)
    assert len(server.asked) == len(set(server.asked))


def fill(path, seeds):
    with closing(Store(path)) as store:
        legs = LegCache(store, Server())
        for seed in seeds:
            check(legs, seed)


def test_processes_that_write_at_once_leave_every_leg_in_the_file(connect, tmp_path):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(fill, [tmp_path / "legs"] * 2, [range(14), range(19, 5, -1)]))
    legs = connect(server := Server())
    for seed in range(20):
        check(legs, seed)
    assert server.asked == []


def test_an_interrupted_question_leaves_the_cache_whole(connect, tmp_path):
    server, failures = Server(), [None, KeyboardInterrupt]

    def failing(*question):
        if failures and (failure := failures.pop(0)):
            raise failure
        return server(*question)

    legs = connect(failing)
    check(legs, 0)
    with pytest.raises(KeyboardInterrupt):
        check(legs, 1)
    for seed in (0, 1):
        check(legs, seed)
    assert len(server.asked) == len(set(server.asked))
    with closing(sqlite3.connect(tmp_path / "legs")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_damaged_file_is_named_with_the_remedy(tmp_path):
    (tmp_path / "legs").write_text("not a database " * 100)
    with pytest.raises(InputError, match=r"legs: file is not a database\. Delete it"):
        Store(tmp_path / "legs")
