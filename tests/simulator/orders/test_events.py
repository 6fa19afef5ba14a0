"""Couriers, recorded times and promises."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sim.errors import InputError
from sim.orders import Orders, as_orders, read_orders, write_orders
from tests.simulator.orders.logs import at_times, contents, random_log

NAN = np.nan
TIMES = ["2024-03-13 12:00", "2024-03-13 13:00", "2024-03-13 23:50"]
DOORS = ["2024-03-13 12:32", "2024-03-13 13:20", "2024-03-14 00:31"]
RECORDED = ("ordered_min", "placed_min", "ready_min", "picked_up_min", "delivered_min", "due_min")


def test_as_orders_takes_every_form(tmp_path):
    log = random_log(0)
    log.to_csv(tmp_path / "log.csv", index=False)
    orders = as_orders(log)
    assert as_orders(orders) is orders
    for source in (tmp_path / "log.csv", [log[:9], log[9:]]):
        assert contents(as_orders(source)) == contents(orders)


def test_as_orders_loads_no_pandas_for_orders():
    code = (
        "import sys; from sim.orders import Orders, as_orders;"
        "as_orders(object.__new__(Orders)); assert 'pandas' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("role", "headers"),
    [
        ("picked_up", "pickup_time, Time_Order_picked, PickedUpAt, fetch_time, collected_at"),
        ("delivered", "delivery_time, DELIVEREDAT, actual_delivery_time, Drop-off Time"),
        ("delivered", "order_delivered_customer_date, completed_at, arrive_time"),
        ("due", "promise_deliver_time, promised_at, deliver_deadline, scheduled_for, slot_end"),
        ("due", "deliver_by"),
        ("due", "requested_delivery_time, Delivery Window End, due"),
    ],
)
def test_recorded_times_are_found_under_the_names_of_exports(role, headers):
    for header in headers.split(", "):
        orders = read_orders(at_times(TIMES, **{header: DOORS}))
        assert getattr(orders, f"{role}_min").tolist() == [752, 800, 1471], header


@pytest.mark.parametrize(
    "header", ["expected_drop_off_time", "estimate_pick_time", "eta", "arrived_at_pickup"]
)
def test_an_estimate_is_no_record_and_no_promise(header):
    orders = read_orders(at_times(TIMES[:1], **{header: "2024-03-13 18:00"}))
    assert header not in orders.quality.columns["frame"].values()
    assert orders.ordered_min.tolist() == [720]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("ACTUAL_DELIVERY_MINUTES", [32, 20, 41]),
        ("Delivery_Time", [32, 20, 41]),
        ("Time_taken(min)", ["(min) 32", "(min) 20", "(min) 41"]),
        ("delivery_duration", [1920, 1200, 2460]),
        ("delivery_time", ["00:32:00", "00:20:00", "00:41:00"]),
        ("delivery_time", pd.to_timedelta([32, 20, 41], "min")),
        ("delivery_time", ["12:32", "13:20", "00:31"]),
    ],
)
@pytest.mark.parametrize("times", [TIMES, ["12:00", "13:00", "23:50"], [720, 780, 1430]])
def test_a_delivery_may_be_a_duration_or_a_time_of_day(times, header, cells):
    if times[0] == 720 and cells[0] == "12:32":
        cells = [752, 800, 1471]
    assert read_orders(at_times(times, **{header: cells})).order_to_door_min.tolist() == [
        32,
        20,
        41,
    ]


def test_rows_with_missing_unreadable_or_impossible_records_still_count():
    frame = at_times(
        TIMES,
        rider_id=["b", None, "a"],
        picked_up_at=["2024-03-13 11:00", "", "soon"],
        delivered_at=DOORS,
    )
    orders = read_orders(frame)
    assert (orders.courier.tolist(), orders.courier_ids) == ([1, -1, 0], ("a", "b"))
    assert_array_equal(orders.picked_up_min, [660, NAN, NAN])
    assert "'picked_up_at' is unreadable in 1 row (row 3)" in orders.quality.summary()
    assert not orders.quality.dropped


def test_a_file_without_records_does_not_lose_those_of_another():
    orders = read_orders(
        [at_times(TIMES[:1], courier="a", delivered_at=DOORS[0]), at_times(TIMES[1:2], order_id=7)]
    )
    assert_array_equal(orders.delivered_min, [752, NAN])
    assert orders.courier.tolist() == [0, -1]


def scheduled_log():
    return at_times(
        ["2024-03-12 20:00", "2024-03-13 12:00", "2024-03-13 12:10"],
        promised_at=["2024-03-13 11:00", "2024-03-13 13:30", None],
        ready_at=["2024-03-12 20:30", "2024-03-13 12:20", "2024-03-13 12:15"],
        delivered_at=["2024-03-13 10:50", "2024-03-13 13:31", "2024-03-13 12:40"],
        courier=["a", None, "=b"],
    )


@pytest.mark.parametrize(("options", "available"), [({}, 615), ({"lead": 30}, 630)])
def test_a_scheduled_order_becomes_available_its_lead_before_its_promise(options, available):
    orders = read_orders(scheduled_log(), **options)
    assert (orders.days, orders.ordered_min.tolist()) == (("2024-03-13",), [available, 720, 730])
    assert orders.ready_min.tolist() == [available, 740, 735]
    assert orders.scheduled.tolist() == [True, False, False]
    assert orders.order_to_door_min.tolist() == [890, 91, 30]
    assert (orders.on_time_share(), orders.timed_by_promise) == (0.5, False)
    assert orders.on_time_share(orders.ordered_min) == 1


def test_promises_can_be_left_out():
    assert read_orders(scheduled_log(), columns={"due": ""}).ordered_min[0] == 1200


@pytest.mark.parametrize(
    "promises",
    [
        ["2024-03-13 13:00", "2024-03-13 19:00"],
        ["2024-03-13 13:00-05:00", "2024-03-13 19:00-05:00"],
        ["2024-03-13 12:00-13:00", "2024-03-13 18:00 - 19:00"],
        ["12pm to 1pm", "6:00 PM - 7:00 PM"],
    ],
)
def test_with_no_order_time_the_promise_stands_for_it(promises):
    orders = read_orders(at_times(promises).rename(columns={"time": "delivery_slot"}))
    assert (orders.ordered_min.tolist(), orders.due_min.tolist()) == ([735, 1095], [780, 1140])
    assert (orders.timed_by_promise, orders.lead_min) == (True, 45)
    assert "there is no order time" in orders.quality.summary()


def test_a_time_that_might_be_the_order_s_is_not_passed_over_for_the_promise():
    frame = at_times(DOORS, updated_at=TIMES).rename(columns={"time": "promised_at"})
    with pytest.raises(InputError, match="--column time=NAME"):
        read_orders(frame)
    assert read_orders(frame, columns={"time": ""}).timed_by_promise


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "parquet"])
@pytest.mark.parametrize("source", ["scheduled", "promises", "arrays"])
def test_records_and_promises_are_written_and_read_back(source, suffix, tmp_path):
    if source == "arrays":
        orders = Orders.from_arrays(
            [5, 700],
            [[1, 1]] * 2,
            [[1, 1.01]] * 2,
            courier=[7, -1],
            picked_up_min=[-3, NAN],
            delivered_min=[30, 1500],
            due_min=[600, NAN],
            placed_min=[-200, 700],
        )
    else:
        log = scheduled_log()
        orders = read_orders(
            log if source == "scheduled" else log[:2].drop(columns="time"), lead=20
        )
    write_orders(orders, tmp_path / f"log.{suffix}")
    again = read_orders(tmp_path / f"log.{suffix}")
    for name in (*RECORDED, "courier", "courier_ids", "days"):
        assert_array_equal(getattr(again, name), getattr(orders, name), name)


@pytest.mark.parametrize("bad", ["", "11:59", "never"])
@pytest.mark.parametrize("asked", [False, "fill"])
def test_a_bad_ready_time_is_filled_with_the_median_and_said(asked, bad):
    frame = at_times(["12:00"] * 4, ready_time=["12:10", bad, "12:14", "12:40"])
    orders = read_orders(frame, ready_times=asked, drop_invalid=True)
    assert (orders.ready_min.tolist(), orders.quality.ready_filled) == ([730, 734, 734, 760], 1)
    assert "1 row (row 2)" in orders.quality.summary()
    assert "taken as ready 14.0 minutes after" in orders.quality.summary()
    with pytest.raises(InputError, match=r"ready.*\(row 2\)"):
        read_orders(frame, ready_times=True)


def test_ready_times_that_are_mostly_missing_are_used_only_on_request():
    frame = at_times(["12:00"] * 3, ready_time=["12:10", "", ""])
    assert read_orders(frame).ready_min is None
    assert read_orders(frame, ready_times="fill").ready_min.tolist() == [730] * 3
    with pytest.raises(InputError, match="2 of 2 orders have no usable ready time"):
        read_orders(frame[1:], ready_times="fill")


def test_the_public_logs_give_their_records(shared):
    eleme = read_orders(shared / "data/eleme/orders.csv", timezone="Asia/Shanghai")
    assert (len(eleme), eleme.scheduled.sum()) == (8937, 747)
    assert np.isfinite(eleme.picked_up_min + eleme.delivered_min).sum() == 2683
    assert np.median(read_orders(shared / "data/wolt/orders.csv").order_to_door_min) == 32
    folder = shared / "data/cornershop"
    grocery = read_orders(folder / "orders.csv", vendors=folder / "storebranch.csv")
    assert (len(grocery), grocery.timed_by_promise) == (10000, True)
    assert read_orders(shared / "data/rappi/medellin-c.csv").due_min is None


def test_a_promise_before_its_order_is_named():
    promised = ["2024-03-13 11:45", *DOORS[1:]]
    notes = read_orders(at_times(TIMES, promised_at=promised)).quality.summary()
    assert "before the order time in 1 row (row 1)" in notes
    assert (
        "before the order" not in read_orders(at_times(TIMES, promised_at=DOORS)).quality.summary()
    )
