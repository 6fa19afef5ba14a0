import re
import shlex

import pandas as pd
import pytest


@pytest.fixture
def export(shell, log):
    """The log, with the couriers and times of a simulation at 18 km/h."""
    frictions = ["--speed", 18, "--pickup-handover", 2, "--dropoff-handover", 3]
    totals = shell.json("simulate", log, *frictions, "--batch", 15, "--deliveries", "done.csv")
    orders = pd.read_csv(log).merge(pd.read_csv("done.csv"), on="order_id", suffixes=("", "_done"))
    placed = pd.to_datetime(orders.ordered_at)
    for name, column in (("picked_up", "pickup_min"), ("delivered", "delivered_min")):
        orders[name] = placed + pd.to_timedelta(orders[column] - orders.ordered_min, "min")
    orders["courier"] = "rider-" + orders.vehicle.astype(str)
    orders[[*pd.read_csv(log), "courier", "picked_up", "delivered"]].to_csv("log.csv", index=False)
    return totals


def test_observing_a_simulated_export_gives_flags_that_replay_it(shell, export):
    seen = shell.json("observe", "log.csv")
    assert (seen["orders"], seen["bundled"]) == (export["orders"], export["bundled"])
    assert seen["speed"] == pytest.approx(18, rel=0.01)
    text = shell.text("observe", "log.csv", "--deliveries", "trips.csv")
    flags = shlex.split(text.partition("with these:\n")[2].splitlines()[0])
    again = shell.json("simulate", "log.csv", *flags, "--batch", 15)
    assert again["vehicle_hours"] == pytest.approx(export["vehicle_hours"], rel=0.01)
    trips = pd.read_csv("trips.csv")
    assert trips.trip.nunique() == export["bundles"]
    assert "rider-" not in text + str(seen) + trips.to_csv()


def test_a_log_with_no_records_is_a_mistake(shell, log):
    assert "--column delivered=" in shell.mistake("observe", log, "--deliveries", "trips.csv")


def remedy(message):
    return re.search(r"pass (--column \S+)\.", message)[1].split()


def test_minutes_and_seconds_are_a_question_whose_answer_gives_the_real_trips(shell, shared):
    log = shared / "cases/trips/minutes_seconds.csv"
    seen = shell.json("observe", log, *remedy(shell.mistake("observe", log)))
    control = shell.json("observe", log.with_name("control.csv"))
    assert seen["order_to_door_min"] == pytest.approx(21.9, abs=0.05)
    for key in ("orders", "bundled", "on_time_share", "delivery_km"):
        assert seen[key] == pytest.approx(control[key]), key


def test_a_deadline_is_a_question_and_then_no_record_of_a_delivery(shell, shared):
    log = shared / "cases/trips/deadline_as_delivered.csv"
    option = remedy(shell.mistake("observe", log))
    assert shell.json("simulate", log, *option)["orders"] == 12
    assert "nothing to observe" in shell.mistake("observe", log, *option)
