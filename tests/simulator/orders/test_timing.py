import pandas as pd
import pytest

from sim.errors import InputError
from sim.orders import read_orders
from tests.simulator.orders.logs import at_times, days_and_minutes


@pytest.mark.parametrize(
    ("written", "minutes"),
    [
        ("2024-03-13 12:05 AM", 5),
        ("2024-03-13 12:05 p.m.", 725),
        ("13-Mar-24 7 PM", 1140),
        ("March 13th, 2024 at 7:05:30pm", 1145.5),
        ("13.3.2024 19.05", 1145),
        ("2024-03-13T19:05:30.600000000+0530", 1145.51),
        ("2024-03-13 19:05:00 -0500 UTC", 1145),
        ("2024年3月13日 19:05", 1145),
        ("2024-03-12 24:00:00", 0),
    ],
)
def test_written_times_keep_their_local_clock(written, minutes):
    assert days_and_minutes([written]) == [("2024-03-13", pytest.approx(minutes))]


@pytest.mark.parametrize(
    "written",
    ["2023-02-29 10:00", "2024-03-13 25:00", "2024-03-13", "1970-01-01 00:00", "10:00", "soon", ""],
)
def test_what_is_no_time_is_a_bad_row(written):
    with pytest.raises(InputError, match=r"unreadable order time in 1 row \(row 3\)"):
        days_and_minutes(["2024-02-29 10:00", "2024-03-13 11:00", written])


def test_one_date_settles_the_order_of_the_whole_column():
    early = ["01/02/2024 10:00"] * 3000
    assert days_and_minutes([*early, "13/02/2024 10:00"])[0][0] == "2024-02-01"
    assert days_and_minutes([*early, "02/13/2024 10:00"])[0][0] == "2024-01-02"


@pytest.mark.parametrize(
    "dates",
    [["01/02/2024"], ["13/02/2024", "02/14/2024"], ["24-03-01", "24-03-14", "24-03-20"]],
)
def test_an_order_that_the_column_does_not_settle_is_a_question(dates):
    with pytest.raises(InputError, match=r"in row 1 .*--date-order"):
        days_and_minutes([f"{date} 10:00" for date in dates])


@pytest.mark.parametrize(
    ("order", "day"), [("dmy", "2003-02-01"), ("month-first", "2003-01-02"), ("ymd", "2001-02-03")]
)
def test_date_order_answers_it(order, day):
    assert days_and_minutes(["01/02/03 10:00"], date_order=order) == [(day, 600)]


def test_dates_alone_are_refused():
    with pytest.raises(InputError, match="no time of day"):
        days_and_minutes(["2024-03-13", "2024-03-14"])


@pytest.mark.parametrize(
    ("numbers", "unit", "last"),
    [([600, 45000, 80400], "s", 1340), ([9.5, 12.25], "h", 735), ([930, 2215], "hhmm", 1335)],
)
def test_numbers_in_an_unclear_unit_are_a_question(numbers, unit, last):
    with pytest.raises(InputError, match="--time-unit"):
        days_and_minutes(numbers)
    assert days_and_minutes(numbers, time_unit=unit)[-1][1] == last


def test_minutes_past_a_day_go_on_to_the_next():
    assert days_and_minutes([5, 1445], time_unit="min") == [("day 1", 5), ("day 2", 5)]


@pytest.mark.parametrize(
    ("written", "options"),
    [
        ("2024-03-14T03:00:00Z", {}),
        (1710385200, {}),
        ("2024-03-14T07:00:00+04:00", {}),
        ("2024-03-13 22:00", {}),
        ("2024-03-14 03:00", {"source_timezone": "UTC"}),
    ],
)
def test_a_time_zone_puts_orders_on_the_local_day(written, options):
    found = days_and_minutes([written], timezone="America/Bogota", **options)
    assert found == [("2024-03-13", 1320)]


def test_a_header_that_says_utc_is_believed_and_utc_days_are_noted():
    frame = at_times(["2024-03-14 03:00"]).rename(columns={"time": "created_at_utc"})
    assert read_orders(frame, timezone="America/Bogota").ordered_min[0] == 1320
    assert "--timezone" in read_orders(frame).quality.summary()


@pytest.mark.parametrize("other", ["2024-03-13T12:00-05:00", "2024-03-13T12:00"])
def test_mixed_zones_are_a_question(other):
    with pytest.raises(InputError, match="--timezone"):
        days_and_minutes(["2024-03-13T12:00Z", other])


@pytest.mark.parametrize("zone", [None, "Europe/Helsinki"])
def test_the_hour_that_clocks_repeat_stays_two_hours(zone):
    times = ["2024-10-27T03:30+03:00", "2024-10-27T03:30+02:00", "2024-10-27T23:30+02:00"]
    orders = read_orders(at_times(times), timezone=zone)
    assert orders.ordered_min.tolist() == [210, 270, 1470]
    assert orders.observed_min == (1500,)


def test_the_hour_that_clocks_skip_takes_no_time_and_holds_no_order():
    times = ["2024-03-31 02:59", "2024-03-31 03:30", "2024-03-31 04:00"]
    orders = read_orders(at_times(times), timezone="Europe/Helsinki", drop_invalid=True)
    assert orders.ordered_min.tolist() == [179, 180]
    assert "clocks skipped" in orders.quality.dropped[0].reason


def test_a_day_whose_midnight_is_skipped_starts_at_one():
    assert days_and_minutes(["2024-09-08 01:30"], timezone="America/Santiago")[0][1] == 30


@pytest.mark.parametrize("start", [4.5, "04:30"])
def test_a_service_day_may_start_after_midnight(start):
    found = days_and_minutes(["2024-03-14 01:30", "2024-03-14 04:30"], day_start=start)
    assert found == [("2024-03-13", 1260), ("2024-03-14", 0)]
    assert [m for _, m in days_and_minutes(["01:30", "05:00"], day_start=start)] == [30, 1260]


@pytest.mark.parametrize("date", ["", "2024-03-13 "])
def test_a_ready_time_wraps_past_midnight(date):
    frame = at_times([f"{date}23:50:00"], preparation_time="23:55:00", ready_time="00:10:00")
    assert read_orders(frame).ready_min.tolist() == [1450]


def test_a_preparation_time_is_no_ready_time():
    with pytest.raises(InputError, match="--column ready_time=NAME"):
        read_orders(at_times(["12:00"], preparation_time="12:05"), ready_times=True)


def test_datetime_objects_in_mixed_zones_are_not_quietly_moved_into_one():
    times = [pd.Timestamp("2024-03-13 12:00"), pd.Timestamp("2024-03-13 12:00+04:00")]
    with pytest.raises(InputError, match="--timezone"):
        days_and_minutes(pd.Series(times, dtype=object))
