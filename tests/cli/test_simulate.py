import pandas as pd
import pytest

from shareability_cli.exports import export_days
from sim.executors import Serial
from sim.orders import read_orders, write_orders
from sim.policy import Policy
from sim.run import simulate_totals
from sim.runner import Runner
from sim.travel.straight import StraightLine
from tests.simulator.osrm.servers import users_server
from tests.simulator.osrm.town import needs_osrm, town_orders, write_town

KEYS = (
    "orders bundles shareable bundled saved_delivery delivery_km service_km total_km fleet "
    "patience_min mean_delay_min late_pickups"
)
HEADER = "order_id,time,vendor_x_km,vendor_y_km,customer_x_km,customer_y_km\n"


def test_a_pair_worked_by_hand(shell, tmp_path):
    (tmp_path / "pair.csv").write_text(HEADER + "=1+1,10:01,5,5,5,6\nb,10:04,5,5,5,7\n")
    options = ["--speed", 30, "--detour", 1, "--xy-unit", "km", "--deliveries", "rows.csv"]
    document = shell.json("simulate", "pair.csv", *options)
    assert (document["bundles"], document["delivery_km"]) == (1, pytest.approx(2))
    assert document["saved_delivery"] == pytest.approx(1 / 3)
    rows = pd.read_csv("rows.csv")
    assert list(rows.order_id) == ["'=1+1", "b"]
    assert list(rows.ordered_min) == [601, 604]
    assert list(rows.delivered_min) == pytest.approx([611, 613])


def test_every_policy_and_travel_option_reaches_the_simulator(shell, log):
    settings = {"batch": 8, "max_bundle": 3, "pickup_delay": 14, "max_delay": 9, "prep": 4}
    settings |= {"vendor_radius": 1, "customer_radius": 3, "bundler": "savings"}
    settings |= {"return_beyond": 6, "return_after": 7, "return_share": 0.3}
    settings |= {"pickup_handover": 1, "dropoff_handover": 2, "reposition": "nearby"}
    settings |= {"batch_on": "ready", "ready_lead": 2, "dispatch": "batch", "replan": 2}
    settings |= {"delay_cost": 0.3, "route": "pickups-first", "fleet": 20, "give_up": 90}
    words = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    document = shell.json("simulate", log, *words, "--speed=18", "--detour=1.5")
    expected = simulate_totals(read_orders(log), Policy(**settings), StraightLine(18, 1.5))
    assert document["policy"].items() >= settings.items()
    assert {key: document[key] for key in KEYS.split()} == {
        key: getattr(expected, key) for key in KEYS.split()
    }


@pytest.mark.parametrize("dispatch", ["batch", "rolling"])
def test_a_file_of_couriers_lists_what_they_leave(shell, log, tmp_path, dispatch):
    orders = read_orders(log)
    vendor = orders.vendor_ids[0]
    (tmp_path / "shifts.csv").write_text(f"who;store;from;to\nana;{vendor};11:00;13:00\n")
    words = ["--couriers", "shifts.csv", "--column", "couriers.id=who", "--dispatch", dispatch]
    document = shell.json("simulate", log, *words, "--undelivered", "left.csv")
    assert (document["fleet"], document["paid_hours"]) == (1, 2 * document["days"])
    assert 0 < document["undelivered"] == len(pd.read_csv("left.csv")) < len(orders)
    assert "far too small" in " ".join(document["warnings"])


def test_options_override_a_policy_file(shell, log, tmp_path):
    (tmp_path / "policy.toml").write_text("batch = 7\nmax_bundle = 3\n")
    policy = shell.json("simulate", log, "--policy", "policy.toml", "--batch", 9)["policy"]
    assert (policy["batch"], policy["max_bundle"]) == (9, 3)


def test_workers_change_neither_the_document_nor_the_tables(shell, log, tmp_path):
    alone = shell.text("simulate", log, "--json", "--workers", 1, "--deliveries", "one.csv")
    tables = ["--deliveries", "two.csv", "--vehicles", "vehicles.csv", "--legs", "legs.csv"]
    assert shell.text("simulate", log, "--json", "--workers", 2, *tables) == alone
    assert (tmp_path / "one.csv").read_bytes() == (tmp_path / "two.csv").read_bytes()
    rows = pd.read_csv("two.csv")
    columns = "order_id day vehicle bundle ordered_min pickup_min delivered_min"
    assert list(rows)[:7] == columns.split()
    assert sorted(rows.order_id) == sorted(pd.read_csv(log).order_id)
    assert len(pd.read_csv("vehicles.csv")) == len(rows.groupby(["day", "vehicle"]))


def test_days_that_finish_early_wait_their_turn(log, tmp_path):
    class Backwards(Serial):
        def run(self, call, work):
            yield from reversed(list(super().run(call, work)))

    orders, files = read_orders(log), {"deliveries": tmp_path / "rows.csv"}
    totals = export_days(Runner.of(orders, executor=Backwards()), Policy(), files)
    assert tuple(totals) == orders.days == tuple(pd.read_csv(files["deliveries"]).day.unique())


def test_too_little_slack_is_one_warning_for_all_days(shell, log):
    assert shell.json("simulate", log, "--batch", 20)["late_pickups"] > 0
    assert shell.stderr.count("Shorten --batch") == 1


def test_bad_rows_stop_the_run_unless_dropped_and_then_are_recorded(shell, log):
    rows = pd.read_csv(log)
    rows.loc[3, ["customer_lat", "customer_lon"]] = 0
    rows.to_csv("bad.csv", index=False)
    assert "--drop-invalid" in shell.mistake("simulate", "bad.csv")
    document = shell.json("simulate", "bad.csv", "--drop-invalid")
    assert (document["orders"], document["quality"]["dropped_rows"]) == (len(rows) - 1, 1)
    assert "Dropped from bad.csv" in shell.stderr


@needs_osrm
@pytest.mark.usefixtures("no_drawing")
def test_roads_report_their_detour_and_the_theory_uses_it(shell, tmp_path):
    write_orders(town_orders(60), "town.csv")
    roads = ["town.csv", "--map", write_town(tmp_path / "town.osm"), "--cache", "cache"]
    run = shell.json("simulate", *roads)
    crow_km = read_orders("town.csv").trip_km.sum()
    assert run["roads"]["detour"] == pytest.approx(run["direct_km"] / crow_km)
    study = shell.json("study", *roads, "--batch", "5,10", "--density", 1, "--workers", 1)
    for name in ("detour", "speed"):
        assert study["conditions"][name] == pytest.approx(run["roads"][name], rel=1e-5)
    assert "OpenStreetMap" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@needs_osrm
def test_a_users_server_gives_a_sweep_what_the_map_gives_a_simulation(shell, tmp_path):
    write_orders(town_orders(60), "town.csv")
    town = write_town(tmp_path / "town.osm")
    on_map = shell.json("simulate", "town.csv", "--map", town, "--cache", "cache")
    assert shell.stderr.count("nearest road") == 1
    (tmp_path / "server").mkdir()
    with users_server(town, tmp_path / "server") as url:
        roads = ["--osrm", url, "--cache", "cache", "--workers", 1]
        sweep = shell.json("sweep", "town.csv", *roads, "--batch", 5, "--out", "out")
    [run] = [row for row in sweep["runs"] if row["requested"]]
    assert run["total_km"] == pytest.approx(on_map["total_km"], rel=1e-3)
