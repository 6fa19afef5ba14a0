"""Asking for the legs of later batches early saves requests, and changes no result."""

from contextlib import closing

import pytest

from sim.dispatch.returns import busiest_vendors
from sim.errors import InputError
from sim.policy import Policy
from sim.run import batches, simulate_totals
from sim.travel.osrm import cache as leg_cache
from sim.travel.osrm import client, open_roads
from sim.travel.osrm import roads as model
from sim.travel.osrm.client import Client
from tests.simulator.osrm.servers import Relay, get
from tests.simulator.osrm.town import needs_osrm, town_orders

pytestmark = needs_osrm
POLICY = Policy(batch=3)


class Unforeseeing:
    """The same roads, with only what `Travel` requires."""

    def __init__(self, roads):
        self.reach, self.legs = roads.reach, roads.legs
        self.slowdown, self.describe = roads.slowdown, roads.describe


def run(url, folder, wrap=lambda roads: roads):
    """The totals, and the number of requests that the simulation took."""
    with Relay(url) as relay, open_roads(url=relay.url, cache_dir=folder) as roads:
        before = len(relay.paths)
        totals = simulate_totals(town_orders(120), POLICY, wrap(roads))
        return totals.to_dict(), len(relay.paths) - before


def test_looking_ahead_gives_the_same_totals_in_fewer_requests(url, tmp_path):
    plain, plain_requests = run(url, tmp_path / "plain", Unforeseeing)
    ahead, requests = run(url, tmp_path / "ahead")
    assert ahead == plain
    assert requests < 0.85 * plain_requests


def test_answers_are_filed_rightly_though_memory_is_emptied_meanwhile(
    roads, town, cache, monkeypatch
):
    expected = simulate_totals(town_orders(120), POLICY, Unforeseeing(roads))
    monkeypatch.setattr(leg_cache, "MOST_PLACES", 5)
    with open_roads(map_file=town, cache_dir=cache) as short:
        assert simulate_totals(town_orders(120), POLICY, short).to_dict() == expected.to_dict()


def test_a_warm_run_neither_asks_nor_looks_ahead(url, tmp_path, monkeypatch):
    cold, _ = run(url, tmp_path)
    monkeypatch.setattr(model, "foreseen_legs", lambda *batch: pytest.fail("looked ahead"))
    assert run(url, tmp_path) == (cold, 0)


def test_every_batch_is_passed_on_in_order(roads):
    day = town_orders(40)
    given = list(batches(day, 7))
    assert list(roads.look_ahead(given, POLICY, busiest_vendors(day, 0))) == given


def test_a_server_that_dies_with_answers_owed_is_an_error_and_spoils_nothing(
    url, tmp_path, monkeypatch
):
    monkeypatch.setattr(client, "RETRY_PAUSES_S", (0.0,))
    with Relay(url) as relay, open_roads(url=relay.url, cache_dir=tmp_path / "cut") as roads:
        last = len(relay.paths) + 10
        relay.meddle = lambda path: "drop" if len(relay.paths) > last else None
        with pytest.raises(InputError, match="gave no answer"):
            simulate_totals(town_orders(120), POLICY, roads)
        relay.meddle = lambda path: None
        resumed = simulate_totals(town_orders(120), POLICY, roads)
    assert resumed.to_dict() == run(url, tmp_path / "whole")[0]


def test_an_answer_left_unread_is_not_taken_for_the_next(url):
    first, second = (f"/nearest/v1/driving/{point}" for point in ("-100,-50", "100,70"))
    with closing(Client(url)) as asking:
        asking.get_all([first])
        assert asking.get(second) == get(url, second) != get(url, first)
