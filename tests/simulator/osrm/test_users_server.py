"""A server that the user runs: its limits, its failures, and which map it has."""

import dataclasses
import pickle
import signal
import socket
import subprocess
import sys
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler
from pathlib import Path

import numpy as np
import pytest

from sim.errors import InputError
from sim.orders.table import Orders
from sim.places import Places
from sim.policy import Policy
from sim.run import simulate_totals
from sim.sweeps import Grid, store, sweep
from sim.travel.osrm import client, open_roads
from sim.travel.osrm.link import Link
from sim.travel.osrm.survey import survey
from tests.simulator.osrm.servers import Relay, all_legs, ask, users_server
from tests.simulator.osrm.town import at, needs_osrm, scatter, town_orders, write_town

pytestmark = needs_osrm
STREET = [at(1, 0.5), at(1, 3.5)]


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(client, "RETRY_PAUSES_S", (0, 0, 0.01, 0.01))


def no_tiles(path):
    return (404, b"") if path.startswith("/tile") else None


def test_a_table_beyond_the_default_limits_is_asked_in_parts(url, tmp_path):
    places = scatter(150)
    assert ask(url, "table", places)["code"] == "TooBig"
    with Relay(url) as relay, open_roads(url=relay.url, cache_dir=tmp_path) as roads:
        relay.paths.clear()
        km, minutes = all_legs(roads, places)
        assert max(map(len, relay.paths)) < 8000
    whole = ask(url, "table", places[40:140], "annotations=distance,duration")
    assert np.allclose(km[40:140, 40:140] * 1000, whole["distances"], rtol=0, atol=1e-6)
    assert np.allclose(minutes[40:140, 40:140] * 60, whole["durations"], rtol=0, atol=1e-6)


def test_tight_limits_and_plain_json_give_the_same_legs(url, town, tmp_path):
    def plain_and_short(path):
        return (400, b"{}") if ".flatbuffers" in path else "drop" if len(path) > 2000 else None

    places = np.concatenate([scatter(40), [at(2, 9.5), at(4, 5.5)]])
    options = ("--max-table-size", "12", "--default-radius", "50")
    with (
        users_server(town, tmp_path / "tight", *options) as tight,
        Relay(url, plain_and_short) as old,
    ):
        answers = []
        for number, address in enumerate((url, tight, old.url)):
            with open_roads(url=address, cache_dir=tmp_path / str(number)) as roads:
                answers.append((all_legs(roads, places).tolist(), roads.describe()))
    assert answers[0] == answers[1] == answers[2]


def test_a_leg_is_the_same_in_a_table_of_any_shape(tmp_path):
    places = scatter(40, size=14)
    uneven = write_town(tmp_path / "uneven.osm", size=14, jitter=0.3)
    with users_server(uneven, tmp_path / "server") as url:
        with open_roads(url=url, cache_dir=tmp_path / "a") as roads:
            together = all_legs(roads, places)
        with open_roads(url=url, cache_dir=tmp_path / "b") as roads:
            others = np.arange(40, dtype=np.int32)
            for one in range(40):
                row = roads.legs(Places(places), np.full(40, one, np.int32), others)
                assert np.array_equal(row, together[:, one])


def test_a_connection_that_osrm_drops_after_512_requests_is_renewed(url):
    with closing(client.Client(url)) as connection:
        replies = [connection.try_get("/nearest/v1/driving/10,45") for _ in range(600)]
        assert [reply.status for reply in replies] == [200] * 600


def test_an_address_of_38_kb_is_refused_and_ours_stay_far_below(url):
    with closing(client.Client(url)) as connection:
        points = ";".join(["10.000001,45.000001"] * 1900)
        reply = connection.try_get(f"/table/v1/driving/{points}?sources=0&destinations=1")
        assert reply is None or reply.status != 200
        assert survey(connection).service.limits.side == 100


def test_a_second_run_asks_nothing_and_gives_the_same_result(url, tmp_path):
    results, asked = [], []
    for _ in range(2):
        with Relay(url) as relay, open_roads(url=relay.url, cache_dir=tmp_path) as roads:
            relay.paths.clear()
            orders = roads.screen(town_orders(80))
            results.append(simulate_totals(orders, Policy(batch=10), roads).to_dict())
            asked.append(len(relay.paths))
    assert results[0] == results[1]
    assert asked[0] > asked[1] == 0


def test_a_log_of_few_places_needs_no_request_after_screening(url, tmp_path):
    rng, places = np.random.default_rng(0), scatter(20)
    ends = places[rng.integers(20, size=(2, 300))]
    with Relay(url) as relay, open_roads(url=relay.url, cache_dir=tmp_path) as roads:
        orders = roads.screen(Orders.from_arrays(rng.uniform(0, 1440, 300), *ends))
        relay.paths.clear()
        assert simulate_totals(orders, travel=roads).total_km > 0
        assert relay.paths == []


def test_another_map_behind_the_same_address_serves_no_stale_leg(url, town, tmp_path):
    # One new street, off every route that crosses the map.
    edited = tmp_path / "edited.osm"
    start, end = town.read_text().split("<way", 1)
    middle = '<node id="99" version="1" lat="{}" lon="{}"/>'.format(*at(0.04, 0.05))
    lane = '<way id="99"><nd ref="1"/><nd ref="99"/><tag k="highway" v="service"/></way>'
    edited.write_text(f"{start}{middle}<way{end}".replace("</osm>", f"{lane}</osm>"))
    answers = []
    with users_server(edited, tmp_path / "server") as other, Relay(url) as relay:
        for relay.target in (url, other):
            with open_roads(url=relay.url, cache_dir=tmp_path) as roads:
                km = all_legs(roads, [at(0.04, 0.05), at(0, 2)])[0, 0, 1]
                answers.append((km, roads.describe()))
    assert [km for km, _ in answers] == pytest.approx([0.585, 0.619], abs=0.001)
    assert answers[0][1] != answers[1][1]


def test_a_map_that_changes_during_a_run_is_an_error_and_leaves_no_leg(url, tmp_path):
    faster = write_town(tmp_path / "faster.osm", maxspeed=60)

    def run(relay, then):
        relay.target = url
        with open_roads(url=relay.url, cache_dir=tmp_path) as roads:
            relay.target = then
            return all_legs(roads, STREET)[1, 0, 1]

    with users_server(faster, tmp_path / "server") as other, Relay(url) as relay:
        with pytest.raises(InputError, match="changed during the run"):
            run(relay, then=other)
        assert run(relay, then=url) == pytest.approx(0.9 / 24 * 60, rel=0.01)


def test_without_tiles_legs_are_kept_only_if_the_data_has_a_version(url, town, tmp_path):
    with users_server(town, tmp_path / "server", extract=["--data_version", "v7"]) as versioned:
        for target, lasting in ((url, False), (versioned, True)):
            news, cache = [], tmp_path / str(lasting)
            with (
                Relay(target, no_tiles) as relay,
                open_roads(url=relay.url, cache_dir=cache, notify=news.append) as roads,
            ):
                all_legs(roads, STREET)
            assert any(cache.rglob("*.sqlite")) == lasting
            assert ("does not show which map" in "".join(news)) != lasting


def swept(url, folder, **options):
    with open_roads(url=url, cache_dir=folder / "cache") as roads:
        return sweep(town_orders(60), Grid(batch=[4, 8]), travel=roads, out=folder, **options)


def test_runs_on_a_server_that_cannot_be_identified_are_never_reused(url, tmp_path):
    with Relay(url, no_tiles) as relay:
        assert [swept(relay.url, tmp_path).reused for _ in range(2)] == [0, 0]
    assert [swept(url, tmp_path).reused for _ in range(2)] == [0, 5]


@pytest.mark.parametrize("interrupted", [False, True])
def test_no_run_made_after_a_swap_of_the_map_is_kept(url, tmp_path, monkeypatch, interrupted):
    # The first run is confirmed, and the others wait for the end.
    monkeypatch.setattr(store, "_CONFIRMING_SHARE", 1e-9)
    slower = write_town(tmp_path / "slower.osm", maxspeed=10)

    def swap(done, total):
        relay.target = other if done else url
        if interrupted and done == 3:
            raise KeyboardInterrupt

    stopped = pytest.raises(KeyboardInterrupt if interrupted else InputError)
    with users_server(slower, tmp_path / "server") as other, Relay(url) as relay, stopped:
        swept(relay.url, tmp_path / "swapped", progress=swap)
    resumed = swept(url, tmp_path / "swapped")
    assert (resumed.reused, resumed) == (1, swept(url, tmp_path / "clean"))


def test_a_redirect_is_not_followed(url, tmp_path):
    class Redirect(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(307)
            self.send_header("Location", elsewhere.url + self.path)
            self.end_headers()

    with Relay(url) as elsewhere, Relay(url) as relay:
        relay.RequestHandlerClass = Redirect
        opening = open_roads(url=relay.url, cache_dir=tmp_path)
        with pytest.raises(InputError, match="HTTP 307"), opening:
            pass
    assert elsewhere.paths == []


@pytest.mark.parametrize("failure", ["drop", (503, b"busy")])
def test_a_passing_failure_is_retried_and_a_lasting_one_is_an_error(url, tmp_path, failure):
    failures = []
    relay = Relay(url, lambda path: failures.pop() if failures else None)
    with relay, open_roads(url=relay.url, cache_dir=tmp_path) as roads:
        failures += [failure] * 3
        before = all_legs(roads, STREET)
        failures += [failure] * 100
        with pytest.raises(InputError, match=f"{relay.url} gave no answer in 5 tries"):
            all_legs(roads, scatter(3))
        assert len(failures) == 95
        assert np.array_equal(all_legs(roads, STREET), before)
        failures.clear()
        assert np.isfinite(all_legs(roads, scatter(3))).all()


def test_a_server_that_is_down_or_silent_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(client, "ANSWER_S", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        for cause in ("refused", "timed out"):
            opening = open_roads(url=f"127.0.0.1:{held.getsockname()[1]}", cache_dir=tmp_path)
            with pytest.raises(InputError, match=f"{cause}.*Check that it is running"), opening:
                pass
            held.listen()


STALLING = """
import sys
from sim.travel.osrm import open_roads
from tests.simulator.osrm.servers import all_legs
from tests.simulator.osrm.town import scatter

with open_roads(url=sys.argv[1], cache_dir=sys.argv[2]) as roads:
    print("open", flush=True)
    input()
    all_legs(roads, scatter(150))
"""


def test_ctrl_c_does_not_wait_for_a_stalled_server(url, tmp_path):
    asked, released = threading.Event(), threading.Event()

    def stall(path):
        asked.set()
        released.wait()
        return "drop"

    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + STALLING
    with Relay(url) as relay:
        command = [sys.executable, "-c", script, relay.url, tmp_path]
        with subprocess.Popen(command, cwd=Path(__file__).parents[3], text=True, **pipes) as run:
            try:
                assert run.stdout.readline() == "open\n"
                relay.meddle = stall
                print(file=run.stdin, flush=True)
                assert asked.wait(120)
                run.send_signal(signal.SIGINT)
                # The server is still stalling, and a request would wait twice as long for it.
                assert run.communicate(timeout=client.ANSWER_S / 2)[1].endswith("Interrupt\n")
            finally:
                released.set()
                run.kill()


def test_no_proxy_from_the_environment_sees_a_request(url, town, cache, monkeypatch):
    with Relay(url) as proxy:
        for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
            for spelling in (name, name.upper()):
                monkeypatch.setenv(spelling, "" if name == "no_proxy" else proxy.url)
        for source in ({"url": url}, {"map_file": town}):
            with open_roads(**source, cache_dir=cache) as roads:
                assert all_legs(roads, STREET)[0, 0, 1] > 0
    assert proxy.paths == []


def test_a_worker_on_another_machine_asks_the_server_and_keeps_its_own_cache(url, tmp_path):
    with open_roads(url=url, cache_dir=tmp_path) as roads:
        absent = tmp_path / "absent"
        source = dataclasses.replace(roads._link.source, scratch=absent, legs_file=absent / "legs")
        remote = pickle.loads(pickle.dumps(dataclasses.replace(roads, _link=Link(source))))
        assert np.array_equal(all_legs(remote, STREET), all_legs(roads, STREET))
