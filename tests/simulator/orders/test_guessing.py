"""Logs that could be misread give the right orders, or a question whose first remedy does."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from sim.errors import InputError
from sim.orders import Orders, as_demand, read_orders
from tests.simulator.orders.logs import HEADER, at_times, row, write

EPOCH = pd.Timestamp("1970-01-01")


def truth(seed, count=60):
    """Three days of orders from five shops, on the minute, between 08:00 and 23:00."""
    rng = np.random.default_rng(seed)
    minutes = 1440 * rng.integers(3, size=count) + rng.integers(480, 1380, size=count)
    shop = rng.uniform((48.1, 16.3), (48.2, 16.4), (5, 2)).round(4)[rng.integers(5, size=count)]
    home = (shop + rng.normal(0, 0.015, (count, 2))).round(5)
    time = pd.Series(pd.Timestamp("2024-05-14") + pd.to_timedelta(minutes, "min"))
    return time, shop, home, rng


def clock(time, form="%H:%M"):
    return time.dt.strftime(form)


def date(time):
    return time.dt.strftime("%Y-%m-%d")


def hour_and_minute(time, stem="order_"):
    return {f"{stem}hour": time.dt.hour, f"{stem}minute": time.dt.minute}


# Each has one sensible reading.
TIMES = {
    "stamp": lambda t: {"order_time": t},
    "unfamiliar stamp": lambda t: {"Zeitpunkt": t},
    "stamp in Chinese": lambda t: {"下单时间": t},
    "unfamiliar epoch": lambda t: {"event_ts": (t - EPOCH) // pd.Timedelta("1s")},
    "unnamed index": lambda t: {"": t},
    "stamp and its parts": lambda t: {"created_at": t, **hour_and_minute(t)},
    "stamp and its clock": lambda t: {"created_at": t, "order_time": clock(t)},
    "unfamiliar stamp and parts": lambda t: {"received": t, "minute": t.dt.minute},
    "unfamiliar stamp and date": lambda t: {"order_date": date(t), "logged": t},
    "parts": lambda t: {"order_date": date(t), **hour_and_minute(t)},
    "bare parts": lambda t: {"date": date(t), "HOUR": t.dt.hour, "min": t.dt.minute * 1.0},
    "unfamiliar parts": lambda t: {"business_date": date(t), **hour_and_minute(t, "req_")},
    "all parts": lambda t: {
        p: getattr(t.dt, p) for p in ["year", "month", "day", "hour", "minute", "second"]
    },
    "month by name": lambda t: {"Month": clock(t, "%b"), "Day": t.dt.day, "Time": clock(t)},
    "month and day": lambda t: {"month": t.dt.month, "day_of_month": t.dt.day, "time": clock(t)},
    "date and hour": lambda t: {"order_date": date(t), "order_hour": clock(t)},
    "date and clock": lambda t: {"Tarih": clock(t, "%d.%m.%Y"), "Saat": clock(t, "%I:%M %p")},
    "date and French clock": lambda t: {"jour": date(t), "horaire": clock(t, "%Hh%M")},
    "date and German clock": lambda t: {"Datum": date(t), "Uhrzeit": clock(t, "%H:%M Uhr")},
    "date and hhmm": lambda t: {"date": clock(t, "%Y%m%d"), "time": clock(t, "%H%M")},
    "date and hhmmss": lambda t: {"date": date(t), "order_time": clock(t, "%H%M%S").astype(int)},
    "date and h.mm": lambda t: {"date": date(t), "clock": clock(t, "%H.%M")},
    "date and timedelta": lambda t: {"date": date(t), "time": (t - t.dt.floor("D")).astype(str)},
    "date and seconds": lambda t: {"date": date(t), "time": (t - t.dt.floor("D")).dt.seconds},
    "date and hours": lambda t: {"date": date(t), "hour": t.dt.hour + t.dt.minute / 60},
    "hh and mm": lambda t: {"date": date(t), "hh": t.dt.hour, "mm": t.dt.minute},
    "stamp of the hour": lambda t: {"order_date": t.dt.floor("h"), "order_minute": t.dt.minute},
    "AM apart": lambda t: {"date": date(t), "time": clock(t, "%I:%M"), "half": clock(t, "%p")},
    "date and slot": lambda t: {"date": date(t), "time_slot": clock(t)},
    "bare epoch": lambda t: {"t": (t - EPOCH) // pd.Timedelta("1ms")},
    "clock first": lambda t: {"placed": clock(t, "%H:%M %d/%m/%Y")},
    "ctime": lambda t: {"created": clock(t, "%a %b %d %H:%M:%S %Y")},
    "javascript": lambda t: {"created": clock(t, "%a %b %d %Y %H:%M:%S GMT+0200 (CEST)")},
    "no year": lambda t: {"order_time": clock(t, "%m-%d %H:%M:%S")},
    "no year, day first": lambda t: {"order_time": clock(t, "%d/%m %H:%M")},
    "no year, by name": lambda t: {"order_time": clock(t, "%b %d, %I:%M %p")},
    "no year, apart": lambda t: {"date": clock(t, "%d-%b"), "time": clock(t)},
}
# Columns that look like a time and are none. They may cause a question.
DECOYS = {
    "none": lambda t, rng: {},
    "duration": lambda t, rng: {"minutes": rng.integers(12, 70, len(t))},
    "duration named time": lambda t, rng: {"TIME ": rng.integers(12, 70, len(t))},
    "duration as a clock": lambda t, rng: {"time (mm)": [f"00:{n % 50 + 10}:00" for n in t.index]},
    "weekday": lambda t, rng: {"weekday": t.dt.day_name()},
    "hour": lambda t, rng: {"hour_of_day": t.dt.hour},
    "door": lambda t, rng: {"delivered_at": t + pd.Timedelta("31min")},
    "estimate": lambda t, rng: {"eta": clock(t + pd.Timedelta("40min"))},
    "rating": lambda t, rng: {"rating": "4/5", "age": "18-25"},
}
ENDS = {
    "plain": ("store_{}", "customer_{}"),
    "bare vendor": ("{}", "delivery_{}"),
    "bare customer": ("restaurant_{}", "{}"),
    "datum": ("{}_wgs84", "Customer {} (decimal degrees)"),
    "centroids": ("Pickup Centroid {}", "Dropoff Centroid {}"),
    "both words": ("customer_pickup_{}", "customer_dropoff_{}"),
    "merged": ("store_{}_x", "user_{}_y"),
    "unfamiliar vendor": ("poi_{}", "receiver_{}"),
    "unfamiliar customer": ("shop_{}", "doorstep_{}"),
}
UNCLEAR_ENDS = {"both unfamiliar": ("a_{}", "b_{}"), "merged bare": ("{}_y", "{}_x")}


def point(pattern, points):
    return {pattern.format("lat"): points[:, 0], pattern.format("lng"): points[:, 1]}


def first_remedy(error):
    pasted = re.search(r"(--column ('[^']*'|[^\s']+?)( |\.\s|\.$))+", str(error))[0]
    return dict(word.split("=", 1) for word in shlex.split(pasted.rstrip(". "))[1::2])


def read_with_remedies(path):
    columns = {}
    for _ in range(3):
        try:
            return read_orders(path, columns=columns)
        except InputError as error:
            assert "NAME" not in first_remedy(error).values(), error  # noqa: PT017
            columns |= first_remedy(error)
    raise AssertionError(columns)


def assert_same(orders, time, shop, home):
    found = np.column_stack([orders.day, orders.ordered_min, orders.pickup, orders.dropoff])
    true = np.column_stack([time.dt.day - 14, 60 * time.dt.hour + time.dt.minute, shop, home])
    assert sorted(found.tolist()) == sorted(true.tolist())


def saved(columns, folder):
    pd.DataFrame(columns).to_csv(folder / "log.csv", index=False)
    return folder / "log.csv"


@pytest.mark.parametrize("form", TIMES)
def test_a_time_with_one_sensible_reading_is_read(form, tmp_path):
    time, shop, home, _ = truth(0)
    columns = TIMES[form](time) | point("store_{}", shop) | point("customer_{}", home)
    assert_same(read_orders(saved(columns, tmp_path)), time, shop, home)


@pytest.mark.parametrize("form", ENDS)
def test_coordinates_with_one_sensible_reading_are_read(form):
    time, shop, home, _ = truth(0)
    columns = {"time": time} | point(ENDS[form][0], shop) | point(ENDS[form][1], home)
    assert_same(read_orders(pd.DataFrame(columns)), time, shop, home)


@pytest.mark.parametrize("seed", [*range(80), 157, 158, 188, 376, 500, 546, 841])
def test_any_mix_gives_the_same_orders_or_a_question_that_leads_to_them(seed, tmp_path):
    time, shop, home, rng = truth(seed)

    def pick(forms):
        return forms[rng.choice(list(forms))]

    start, end = pick(ENDS | UNCLEAR_ENDS)
    columns = pick(DECOYS)(time, rng) | pick(TIMES)(time) | point(start, shop) | point(end, home)
    if rng.random() < 0.3:
        columns |= point("courier_{}", home + 0.001)
    frame = pd.DataFrame(columns).iloc[:, rng.permutation(len(columns))]
    frame, path = frame[sorted(frame, key=bool)], tmp_path / "log"  # an index comes first
    if rng.random() < 0.7:
        frame.to_csv(path, index=rng.random() < 0.5, sep=rng.choice([",", ";", "\t"]))
    else:
        orient = rng.choice(["columns", "records", "split", "index"])
        frame.to_json(path, orient=orient, date_format="iso", indent=int(rng.integers(2)))
    assert_same(read_with_remedies(path), time, shop, home)


@pytest.mark.parametrize(
    "columns",
    [
        lambda t, rng: {"order_date": date(t), "order_hour": t.dt.hour},
        lambda t, rng: {"order_date": date(t), "order_time": t.dt.hour},
        lambda t, rng: {"order_time": t.dt.hour},
        lambda t, rng: {"order_date": date(t), "order_minute": t.dt.minute},
        lambda t, rng: {"minute": t.dt.minute},
        lambda t, rng: {"order_hour": t.dt.hour, "prep_minutes": 12, "order_dow": 3},
        lambda t, rng: {"time": rng.integers(12, 70, len(t))},
        lambda t, rng: {"date": date(t), "minutes": rng.uniform(2, 70, len(t))},
        lambda t, rng: {"date": date(t), "time": [f"00:{n}:00" for n in rng.integers(10, 60, 60)]},
        lambda t, rng: {"time_sec": rng.integers(600, 4000, len(t))},
        lambda t, rng: {"date": date(t), "delivery_time": clock(t)},
    ],
)
def test_a_part_of_a_time_or_a_duration_alone_is_a_question(columns):
    time, shop, home, rng = truth(0)
    frame = pd.DataFrame(columns(time, rng) | point("store_{}", shop) | point("user_{}", home))
    with pytest.raises(InputError, match="--column time=NAME"):
        read_orders(frame)


@pytest.mark.parametrize(
    "columns",
    [
        lambda t: {"timestamp": "2024-06-01 09:30", "began": t},
        lambda t: {"order_time": t.dt.floor("h"), "began": t},
        lambda t: {"time": t.dt.hour, "began": t},
    ],
)
def test_a_better_column_is_not_left_unused(columns, tmp_path):
    time, shop, home, _ = truth(0)
    path = saved(columns(time) | point("store_{}", shop) | point("user_{}", home), tmp_path)
    assert_same(read_with_remedies(path), time, shop, home)


@pytest.mark.parametrize("noise", [0, 0.0005])
@pytest.mark.parametrize("near", [True, False])
def test_a_bare_point_that_is_not_the_vendor_s_is_a_question(near, noise, tmp_path):
    time, shop, home, rng = truth(0)
    shop = (shop + rng.normal(0, noise * near, shop.shape)).round(5)
    bare = (home + rng.normal(0, 0.0005 if near else 0.02, home.shape)).round(5)
    columns = point("{}", bare) | point("accept_{}", shop) | point("delivery_{}", home)
    path = saved({"time": time} | columns, tmp_path)
    with pytest.raises(InputError, match="vendor_lat=accept_lat"):
        read_orders(path)
    assert_same(read_with_remedies(path), time, shop, home)


def test_parts_can_be_joined_by_name():
    frame = at_times([8, 20], b=[5, 30]).rename(columns={"time": "a"})
    assert read_orders(frame, columns={"time": "a+b"}).ordered_min.tolist() == [485, 1230]
    frame = frame.rename(columns={"a": "hour", "b": "minute"})
    assert read_orders(frame, columns={"time": "hour"}).ordered_min.tolist() == [485, 1230]
    hours = frame.drop(columns="minute")
    assert read_orders(hours, columns={"time": "hour"}).ordered_min.tolist() == [480, 1200]


def test_a_slot_on_a_later_date_is_a_promise():
    frame = at_times(["2024-03-13 20:10"], delivery_date="2024-03-15", delivery_time="10:00-12:00")
    orders = read_orders(frame)
    assert (orders.days, orders.due_min[0], orders.delivered_min) == (("2024-03-15",), 720, None)


@pytest.mark.parametrize(("unit", "last"), [("5min", 750), ("30 s", 75), ("0.25h", 810)])
def test_times_may_be_numbered_slots(unit, last):
    assert read_orders(at_times([2, 150]), time_unit=unit).ordered_min[-1] == last


def test_a_slot_s_number_or_length_is_no_promise():
    orders = read_orders(at_times(["12:00", "13:00"], time_window=120, delivery_slot=[3, 4]))
    assert orders.due_min is None


def test_a_label_that_merges_days_is_lengthened():
    frame = at_times(["08:00", "20:00", "09:00", "19:00"], dom=14, weekday=[2, 2, 5, 5])
    orders = read_orders(frame, columns={"day": "dom"})
    assert orders.days == ("14, weekday 2", "14, weekday 5")
    assert "merges days" in orders.quality.summary()
    night = frame.assign(time=["19:00", "20:00", "00:30", "01:00"])
    assert read_orders(night, columns={"day": "dom"}).days == ("14",)
    assert "longer than a week" in read_orders(frame, columns={"day": "weekday"}).quality.summary()


@pytest.mark.parametrize("drop_invalid", [False, True])
def test_an_id_that_different_orders_share_is_no_id_but_items_of_one_order_repeat(drop_invalid):
    time, shop, home, _ = truth(0)
    frame = pd.DataFrame({"time": time} | point("store_{}", shop) | point("user_{}", home))
    orders = read_orders(frame.assign(delivery_id=frame.index % 3), drop_invalid=drop_invalid)
    assert (len(orders), "no order id" in orders.quality.summary()) == (60, True)
    items = pd.concat([frame.assign(order_id=frame.index)] * 3)
    assert len(read_orders(items, drop_invalid=True)) == 60


@pytest.mark.parametrize("orient", ["columns", "split", "index", "table", "lists", "wrapped"])
@pytest.mark.filterwarnings("ignore:.*epoch")
def test_every_json_table_of_pandas_is_read(orient, tmp_path):
    time, shop, home, _ = truth(0, 14000 if orient == "columns" else 60)  # a line over a million
    frame = pd.DataFrame({"time": time} | point("store_{}", shop) | point("user_{}", home))
    if orient == "lists":
        text = pd.Series(frame.astype(str).to_dict("list")).to_json()
    elif orient == "wrapped":
        text = f'{{"count": 60,\n"orders": {frame.to_json(orient="records")}}}'
    else:
        text = frame.to_json(orient=orient)
    assert_same(read_orders(write(tmp_path, text)), time, shop, home)


def test_nul_padding_is_space_but_a_wiped_stretch_is_damage(tmp_path):
    lines = [
        f"{HEADER},note",
        f"{row(1)},ring\0",
        f"{row(2, store='a' + chr(0) * 9 + ',6.2,-75.5')},",
    ]
    orders = read_orders(write(tmp_path, *lines, "\0" * 2000))
    assert (len(orders), orders.vendor_ids) == (2, ("a",))
    with pytest.raises(InputError, match="damaged"):
        read_orders(write(tmp_path, *lines, "\0" * 2000, lines[1]))


def test_a_log_with_no_coordinates_gives_each_vendor_s_orders():
    time, *_ = truth(0)
    frame = pd.DataFrame({"created_at": time, "store_id": ["a", "b", "b"] * 20, "total": 9})
    listed = as_demand(frame, timezone="Europe/Vienna")
    assert (listed.vendor_ids, listed.counts.tolist(), listed.days) == (("b", "a"), [40, 20], 3)
    assert as_demand(pd.DataFrame({"orders": [3, 5]}), days=2).counts.tolist() == [5, 3]
    assert isinstance(as_demand(at_times(["12:00"])), Orders)
    with pytest.raises(InputError, match="--vendors"):
        as_demand(frame.assign(lat=48.1, lng=16.3))


def test_the_shared_cases_give_their_right_results(shared):
    def read(name, **options):
        return read_orders(shared / "cases" / name, **options)

    control = read("reference.csv")
    for name in ("hour_and_minute.csv", "no_year.csv"):
        assert read(name).ordered_min.tolist() == control.ordered_min.tolist()
        assert read(name).observed_min == control.observed_min
    mended = read_with_remedies(shared / "cases/bare_point_is_customer.csv")
    assert mended.pickup.tolist() == control.pickup.tolist()
    assert len(read("day_of_month.csv", columns={"day": "day_of_month"}).days) == 2
    assert np.ptp(read("five_minute_slots.csv", time_unit="5min").ordered_min) == 740
    assert len(read("zone_as_order_id.csv", drop_invalid=True)) == 24
    assert (len(read("pandas_default.json")), len(read("nul_padding.csv"))) == (6, 5)
    assert as_demand(shared / "cases/no_coordinates.csv").counts.tolist() == [2] * 12
