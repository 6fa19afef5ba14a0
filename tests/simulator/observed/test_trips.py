"""Records small enough to work out on paper, and the public logs."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import sim
from tests.simulator.towns import UNIT

pytestmark = pytest.mark.filterwarnings("ignore::sim.errors.DataWarning")
NONE = np.nan


def records(*rows, ordered=None, **options):
    """Orders from (courier, vendor's x, picked up, customer's x, delivered), along one street."""
    courier, vendor, picked_up, customer, delivered = zip(*rows, strict=True)
    return sim.Orders.from_arrays(
        np.arange(len(rows)) / 100 if ordered is None else ordered,
        [(x, 0) for x in vendor],
        [(x, 0) for x in customer],
        geographic=False,
        courier=courier,
        picked_up_min=picked_up,
        delivered_min=delivered,
        **options,
    )


def sizes(log):
    return sim.observed_deliveries(log)["size"].fillna(0).tolist()


def test_a_chain_of_overlaps_is_one_bundle():
    log = records(
        ("ann", 0, 10, 4, 20), ("ann", 1, 15, 6, 30), ("ann", 5, 25, 8, 40), ("bob", 0, 10, 4, 20)
    )
    seen = sim.observe(log, UNIT)
    assert seen.to_frame().to_numpy().tolist() == [[1, 1, 4, 4, 0], [3, 1, 12, 8, 1 - 8 / 12]]
    assert (seen.orders, seen.bundled, seen.saved_delivery) == (4, 0.75, 0.25)
    assert seen.orders_per_courier_hour == pytest.approx(4 / (40 / 60))
    assert seen.order_to_door_min == pytest.approx(25, abs=0.02)
    assert seen.speed is None
    assert seen.frictions == {}


def test_spans_that_only_touch_are_separate_trips():
    log = records(("a", 0, 10, 3, 20), ("a", 3.1, 20, 3.2, 20), ("a", 2, 30, 0, 40))
    assert sizes(log) == [1, 1, 1]
    assert sim.observe(log, UNIT).daily == pytest.approx((5.1, 1.3, 1, 0.5))


def test_stops_stamped_in_one_minute_are_driven_in_the_shorter_order():
    for first, second in ((0.2, 0), (0, 0.2)):
        log = records(("a", first, 10, 4.3, 20), ("a", second, 10, 4, 20))
        assert sim.observe(log, UNIT).delivery_km == pytest.approx(4.3)


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (["2024-02-29", "2024-03-01"], [2, 2]),
        (["day 1", "day 2"], [2, 2]),
        (["2024-03-01", "2024-03-03"], [1, 1]),
        (["north", "south"], [1, 1]),
    ],
)
def test_a_courier_is_followed_past_midnight(days, expected):
    rows = ("a", 0, 1435, 5, 1460), ("a", 1, 8, 4, 15)
    assert sizes(records(*rows, ordered=[1430, 2], day=[0, 1], days=days)) == expected


def test_a_courier_is_followed_into_the_day_after_the_clocks_change():
    frame = pd.DataFrame(
        {
            "ordered_at": ["2024-03-31 23:50", "2024-04-01 00:02"],
            "picked_up_at": ["2024-03-31 23:55", "2024-04-01 00:08"],
            "delivered_at": ["2024-04-01 00:20", "2024-04-01 00:15"],
        }
    ).assign(courier_id="a", vendor_lat=60.1, vendor_lon=25, customer_lat=60.11, customer_lon=25)
    assert sizes(sim.read_orders(frame, timezone="Europe/Helsinki")) == [2, 2]


def test_orders_without_a_time_count_as_demand_and_rule_out_daily_totals():
    log = records(
        ("a", 0, 10, 4, 20), ("a", 0, 10, 5, NONE), (None, 0, 10, 4, 20), ("b", 0, NONE, 4, NONE)
    )
    seen = sim.observe(log, UNIT)
    assert (seen.all_orders, seen.orders, seen.observed_share, seen.bundled) == (4, 1, 0.25, 0)
    assert seen.daily is None
    assert seen.on_demand.orders == 2
    assert "on board in 1 of the 1 trips" in seen.summary()


def test_impossible_records_are_counted_named_and_left_out():
    log = records(
        ("a", 0, 10, 4, 20),
        ("a", 0, 18, 4, 12),
        ("a", 0, -500, 4, 15),
        ("a", 0, 5, 4, 900),
        ("b", 0, 10, 4, 20),
        ("b", 30, 11, 34, 21),
    )
    seen = sim.observe(log, UNIT)
    assert seen.impossible == {
        "delivered_before_pickup": (1, ("order 2",)),
        "before_order": (1, ("order 3",)),
        "left_open": (1, ("order 4",)),
        "two_places": (2, ("order 5", "order 6")),
    }
    assert (seen.orders, seen.orders_in_trips, seen.delivery_km) == (6, 1, 4)
    assert sim.observed_deliveries(log).impossible.notna().tolist() == [False] + [True] * 5


def test_scheduled_orders_are_kept_out_of_the_times_on_demand():
    rows = ("a", 0, 10, 4, 20), ("b", 0, 10, 4, 30), ("c", 0, 10, 4, 40)
    log = records(*rows, ordered=[0, 1, 2], placed_min=[0, -600, -500], due_min=[45, 25, 47])
    seen = sim.observe(log)
    assert (seen.order_to_door_min, seen.on_demand.median_min) == (540, 20)
    assert seen.on_time_share == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    "row",
    [("a", 0, 10, 4, NONE), ("a", 0, NONE, 4, 9), ("a", 0, 9, 4, 3), (None, 0, 3, 4, 9)],
)
def test_a_log_with_no_trip_says_what_it_lacks(row):
    seen = sim.observe(log := records(row))
    assert seen.bundled is seen.saved_delivery is seen.orders_per_courier_hour is None
    assert seen.notes
    assert sizes(log) == [0]
    json.dumps(seen.to_dict(), allow_nan=False)


def test_a_log_with_no_records_is_refused():
    with pytest.raises(sim.InputError, match="--column"):
        sim.observe(records(("a", 0, NONE, 4, NONE)))


def test_the_result_names_no_courier_and_escapes_what_it_names():
    log = records(("Ann Lee", 0, 10, 4, 20), ("Ann Lee", 0, 9, 4, 5), order_id=["x", "<b>"])
    seen = sim.observe(log)
    assert b"Ann Lee" not in pickle.dumps(seen)
    assert "order &lt;b&gt;" in seen._repr_html_()


def test_eleme(shared):
    log = sim.read_orders(shared / "data/eleme/orders.csv", timezone="Asia/Shanghai")
    seen = sim.observe(log)
    assert (seen.all_orders, seen.orders, seen.daily) == (8937, 2683, None)
    assert seen.bundled == pytest.approx(0.52, abs=0.005)
    assert seen.sizes[1].saved_delivery == pytest.approx(0.19, abs=0.005)
    assert 17 < seen.crow_speed < 20
    assert 2 < seen.dropoff_handover < 3


def test_wolt_gives_order_to_door_times_alone(shared):
    path = shared / "data/wolt/orders.csv"
    seen = sim.observe(path)
    assert seen.order_to_door_min == pd.read_csv(path).ACTUAL_DELIVERY_MINUTES.median()
    assert (seen.orders, seen.bundled, seen.frictions) == (0, None, {})
