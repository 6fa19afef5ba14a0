import numpy as np
import pytest

from sim.errors import InputError
from sim.orders import Orders, read_orders
from sim.orders.bad_rows import reject
from tests.simulator.orders.logs import HEADER, at_times, contents, row, write

FAULTS = {
    "missing or unreadable customer coordinates": row(9, customer=",-75.51"),
    "missing or unreadable vendor coordinates": row(9, store="a,inf,-75.5"),
    "missing or unreadable order time": row(9, time=""),
    "missing vendor_id": row(9, store="NULL,6.2,-75.5"),
    "missing order_id": row(""),
    "customer at (0, 0)": row(9, customer="0,0"),
    "customer coordinates out of range": row(9, customer="6.2,-275.5"),
    "latitude and longitude swapped for one end": row(9, customer="-75.51,6.21"),
    "latitude and longitude swapped for both ends": row(
        9, "2024-03-13 12:00", "a,-75.5,6.2", "-75.51,6.21"
    ),
    "a trip longer than 100 km": row(9, customer="7.2,-75.5"),
    "a repeated order id": row(1, time="2024-03-13 12:01"),
    "cells that do not line up": row(9, store="a, b,6.2,-75.5"),
}


@pytest.mark.parametrize("reason", FAULTS)
def test_a_bad_row_stops_the_read_or_is_dropped_on_record(reason, tmp_path):
    path = write(tmp_path, "Title", HEADER, row(1), "", FAULTS[reason], row(2))
    with pytest.raises(
        InputError, match=r"(?s)1 of 3 rows.*\(row 5\); for ex.*--drop-inv"
    ) as error:
        read_orders(path)
    assert reason in str(error.value)
    orders = read_orders(path, drop_invalid=True)
    assert contents(orders) == contents(read_orders(write(tmp_path, HEADER, row(1), row(2))))
    (dropped,) = orders.quality.to_dict()["dropped"]
    assert (dropped["source"], dropped["rows"]) == ("log.csv", [5])
    assert reason in orders.quality.summary()


def test_the_faults_of_all_files_come_in_one_error_and_each_row_counts_once(tmp_path):
    first = write(tmp_path, HEADER, row(1), row("", "", ",,", "0,0"), name="a.csv")
    second = write(tmp_path, HEADER, row(2), row(2), name="b.csv")
    with pytest.raises(InputError, match=r"(?s)2 of 4 rows.*a\.csv.*b\.csv"):
        read_orders([first, second])


@pytest.mark.parametrize(
    "reason", [r for r in FAULTS if not ("both" in r or "_id" in r or " id" in r)]
)
def test_dropping_every_row_is_an_error(reason, tmp_path):
    with pytest.raises(InputError, match="would leave nothing"):
        read_orders(write(tmp_path, HEADER, FAULTS[reason]), drop_invalid=True)


def test_the_longest_trip_can_be_raised(tmp_path):
    path = write(tmp_path, HEADER, FAULTS["a trip longer than 100 km"])
    assert read_orders(path, max_trip_km=120).trip_km[0] == pytest.approx(111.2, abs=0.1)


def test_of_repeated_ids_the_earliest_stays_whatever_the_row_order():
    frame = at_times(
        ["2024-03-14 09:00", "2024-03-13 10:00", "2024-03-13 11:00"], order_id="é" * 50
    )
    for rows in (frame, frame[::-1]):
        assert read_orders(rows, drop_invalid=True).ordered_min.tolist() == [600]


def test_long_ids_that_differ_only_at_the_start_are_no_repeats():
    frame = at_times(["12:00", "12:01"], order_id=["a" + "x" * 60, "b" + "x" * 60])
    assert len(read_orders(frame)) == 2


def test_ticket_numbers_may_restart_each_day():
    times = [f"2024-03-{day} 1{ticket}:00" for day in (13, 14) for ticket in range(5)]
    assert len(read_orders(at_times(times, order_id=[*range(5)] * 2))) == 10


def test_a_later_check_names_the_file_and_row_of_an_order(tmp_path):
    first = write(tmp_path, HEADER, row(1), name="a.csv")
    second = write(tmp_path, HEADER, row(2), row(3, time="2024-03-13 09:00"), name="b.csv")
    orders = read_orders([first, second])
    faults = {"off the map": orders.order_id == "3"}
    with pytest.raises(InputError, match=r"b\.csv: off the map in 1 row \(row 3\).*order '3'"):
        reject(orders, faults)
    kept = reject(orders, faults, drop_invalid=True)
    assert (kept.order_id.tolist(), kept.quality.dropped[0].rows) == (["1", "2"], (3,))


def test_a_later_check_works_on_orders_from_no_file():
    orders = Orders.from_arrays([1, 2], np.ones((2, 2)), np.ones((2, 2)))
    with pytest.raises(InputError, match=r"\(row 2\)"):
        reject(orders, {"off the map": np.array([False, True])})
