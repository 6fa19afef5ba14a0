"""Trip records as operators keep them: no other time is ever taken for the order's."""

import re

import numpy as np
import pandas as pd
import pytest

from sim import InputError, observe, read_orders, simulate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
seeds = pytest.mark.parametrize("seed", range(4))


def records(seed, count=60):
    """The ends of some trips, when they were ordered, and how long they took."""
    rng = np.random.default_rng(seed)
    ends = np.round([48.2, 16.37] * 2 + rng.normal(0, 0.01, (count, 4)), 6)
    names = ["vendor_lat", "vendor_lon", "customer_lat", "customer_lon"]
    seconds = np.sort(rng.choice(np.arange(36_000, 72_000), count, replace=False))
    placed = pd.Series(pd.Timestamp("2025-03-14") + pd.to_timedelta(seconds, "s"))
    took = pd.Series(pd.to_timedelta(rng.integers(600, 3000, count), "s"))
    return pd.DataFrame(ends, columns=names), placed, took


def minutes(stamps):
    return pytest.approx(((stamps - stamps.dt.normalize()).dt.total_seconds() / 60).tolist())


def as_advised(source):
    """Read the log, and if that is a question, follow its first remedy."""
    try:
        return read_orders(source)
    except InputError as error:
        role, header = re.search(r"--column (\w+)=([\w@:]*)", str(error)).groups()
        return read_orders(source, columns={role: header})


@pytest.mark.parametrize(
    ("name", "bundled"),
    [("actual_time", 0.515), ("duration_as_clock", 0.424)]
    + [(name, 0.424) for name in ("microdegrees", "day_and_clock")],
)
def test_the_reported_logs(shared, name, bundled):
    orders = as_advised(shared / f"cases/trips/{name}.csv")
    assert (len(orders), len(orders.days)) == (66, 2)
    assert simulate(orders).totals.bundled == pytest.approx(bundled, abs=5e-4)


def test_the_reported_records(shared):
    zero, case = (observe(shared / f"cases/trips/{n}.csv") for n in ("zero_clock", "courier_case"))
    assert (zero.on_demand.mean_min, 100 * zero.on_time_share) == pytest.approx(
        (22.4, 75.4), abs=0.05
    )
    assert case.bundled == pytest.approx(36 / 66)


@seeds
@pytest.mark.parametrize("header", ["trip_len", "how_long_delivery", "elapsed_hms", "zeit2"])
@pytest.mark.parametrize("form", ["{}", "0 days {}"])
def test_a_duration_with_blanks_is_never_the_order_time(seed, header, form):
    frame, placed, took = records(seed)
    frame[header] = [form.format(str(each)[7:]) * (n % 4 > 0) for n, each in enumerate(took)]
    frame["rider_arrived"], frame["delivery_started"] = placed + took, placed
    assert as_advised(frame).ordered_min.tolist() == minutes(placed)


@seeds
@pytest.mark.parametrize("header", ["time", "timestamp", "actual_time", "real", "done"])
def test_a_delivery_time_is_not_taken_beside_a_promise_or_an_earlier_time(seed, header):
    frame, placed, took = records(seed)
    frame[header] = placed + took
    assert as_advised(frame.assign(accepted=placed)).ordered_min.tolist() == minutes(placed)
    promised = as_advised(frame.assign(promised_at=placed + pd.Timedelta("40min")))
    assert "time" not in promised.quality.columns["frame"]


def test_events_before_the_order_are_a_question():
    frame, placed, took = records(0)
    frame = frame.assign(created_at=placed, delivered_at=placed + took - pd.Timedelta("2h"))
    with pytest.raises(InputError, match="does not come after"):
        read_orders(frame)
    assert as_advised(frame).delivered_min is None


@pytest.mark.parametrize("header", ["created_at", "event_moment"])
def test_a_timestamp_beside_its_hour_and_minute_is_used(header):
    frame, placed, _ = records(0)
    frame = frame.assign(hour=placed.dt.hour, minute=placed.dt.minute, **{header: placed})
    assert read_orders(frame).ordered_min.tolist() == minutes(placed)


@seeds
@pytest.mark.parametrize(
    "never", ["00:00:00", "23:59:59", "2025-03-14 00:00:00", "1970-01-01 00:00", "9999-12-31 00:00"]
)
def test_a_placeholder_is_no_event(seed, never):
    frame, placed, took = records(seed)
    done = (placed + took).dt.strftime("%T" if len(never) == 8 else "%F %T")
    done[::5] = never
    orders = read_orders(frame.assign(created_at=placed, delivered_at=done))
    assert np.isnan(orders.delivered_min).tolist() == [n % 5 == 0 for n in range(len(frame))]


def test_a_delivery_at_midnight_soon_after_its_order_is_real():
    frame = records(0, 1)[0].assign(order_time="23:40", delivered_at="00:00")
    assert read_orders(frame).delivered_min.tolist() == [1440]


def test_millionths_of_a_degree_are_read_if_the_trips_then_make_sense():
    frame, placed, _ = records(0)
    plain = read_orders(frame.assign(created_at=placed))
    whole = read_orders((frame * 1e6).round().astype(int).assign(created_at=placed))
    assert whole.pickup == pytest.approx(plain.pickup, abs=1e-9)
    with pytest.raises(InputError, match="median trip"):
        read_orders((frame * 1e5).round().assign(created_at=placed))


def test_files_in_different_zones_need_the_citys():
    frame, placed, _ = records(0)
    local = frame.assign(created_at=placed.dt.strftime("%FT%T+01:00"))
    utc = frame.assign(created_at=(placed - pd.Timedelta("1h")).dt.strftime("%FT%TZ"))
    with pytest.raises(InputError, match="--timezone"):
        read_orders([local[:30], utc[30:]])
    both = read_orders([local[:30], utc[30:]], timezone="Europe/Vienna")
    assert both.ordered_min.tolist() == minutes(placed)


def as_minutes_seconds(seconds, form="{}:{:02}"):
    return [form.format(*divmod(each, 60)) for each in seconds]


@seeds
@pytest.mark.parametrize("form", ["{}:{:02}", "{:02}:{:02}:00"])  # the second, from a spreadsheet
@pytest.mark.parametrize("span_min", [(8, 23), (12, 32), (20, 55), (30, 110)])
@pytest.mark.parametrize("ordered", ["%F %T", "%H:%M", "minutes"])
def test_minutes_and_seconds_are_never_read_as_a_time_of_day(seed, form, span_min, ordered):
    frame, placed, _ = records(seed)
    seconds = np.random.default_rng(seed).integers(*np.multiply(span_min, 60), len(frame))
    counted = 60 * placed.dt.hour + placed.dt.minute
    frame["order_time"] = counted if ordered == "minutes" else placed.dt.strftime(ordered)
    frame["x17"] = as_minutes_seconds(seconds, form)
    with pytest.raises(InputError, match="pass --column delivered=x17@mm:ss"):
        read_orders(frame, columns={"delivered": "x17"})
    orders = read_orders(frame, columns={"delivered": "x17@mm:ss"})
    assert sorted(orders.order_to_door_min) == pytest.approx(sorted(seconds / 60))


@pytest.mark.parametrize(
    ("header", "name"),
    [("picked_up_at", "picked_up_min"), ("promised_time", "due_min"), ("ready_at", "ready_min")],
)
def test_any_later_time_may_be_minutes_and_seconds(header, name):
    frame, placed, _ = records(0)
    seconds = np.random.default_rng(0).integers(600, 1900, len(frame))
    frame = frame.assign(created_at=placed, **{header: as_minutes_seconds(seconds)})
    if name == "ready_min":  # nothing needs it, so it is only left out
        orders = read_orders(frame)
        assert orders.ready_min is None
        assert "--column ready_time=ready_at@mm:ss" in orders.quality.summary()
        orders = read_orders(frame, columns={"ready_time": "ready_at@mm:ss"})
    else:
        orders = as_advised(frame)
    assert getattr(orders, name) - orders.ordered_min == pytest.approx(seconds / 60)


@seeds
@pytest.mark.parametrize("ahead", [0, 0.4, 1])  # the share of orders for hours later
def test_real_times_of_day_are_read_and_a_doubt_about_them_can_be_settled(seed, ahead):
    frame, placed, took = records(seed)
    rng = np.random.default_rng(seed)
    later = rng.integers(200, 1200, len(frame)) * (rng.random(len(frame)) < ahead)
    done = (placed + took + pd.to_timedelta(later, "min")).dt.floor("min")
    frame = frame.assign(created_at=placed, delivered_at=done.dt.strftime("%H:%M"))
    expected = pytest.approx(((done - placed).dt.total_seconds() / 60).tolist())
    if ahead < 1:
        assert read_orders(frame).order_to_door_min.tolist() == expected
        return
    with pytest.raises(InputError, match="--column delivered=delivered_at@hh:mm"):
        read_orders(frame)
    settled = read_orders(frame, columns={"delivered": "delivered_at@hh:mm"})
    borne_out = read_orders(frame.assign(promised_at=done.dt.ceil("h")))
    assert settled.order_to_door_min.tolist() == expected
    assert sorted(borne_out.order_to_door_min) == pytest.approx(sorted(settled.order_to_door_min))


@pytest.mark.parametrize("gaps_min", [[180], [30], [45] * 19 + [52], [30, 45, 60]])
@pytest.mark.parametrize("form", ["stamp", "whole minute", "duration"])
def test_a_deadline_is_not_taken_for_the_delivery(gaps_min, form):
    frame, placed, _ = records(0)
    gaps = np.resize(gaps_min, len(frame))
    placed = placed.dt.floor("min") if len(gaps_min) == 3 else placed
    due = placed + pd.to_timedelta(gaps, "min")
    cells = {"stamp": due, "whole minute": due.dt.floor("min"), "duration": gaps}[form]
    frame = frame.assign(created_at=placed, delivery_time=cells)
    with pytest.raises(InputError, match="looks like a deadline"):
        read_orders(frame)
    orders = as_advised(frame)
    assert orders.delivered_min is None
    assert sorted(orders.due_min) == pytest.approx(sorted(minutes(due).expected), abs=1)
    assert as_advised(frame.assign(promised_at=due)).delivered_min is None
    real = read_orders(frame, columns={"delivered": "delivery_time"})
    assert real.order_to_door_min == pytest.approx(gaps, abs=1)


def test_stamps_on_the_quarter_hour_are_not_taken_for_deadlines():
    frame, placed, _ = records(0)
    took = pd.to_timedelta(np.random.default_rng(0).uniform(20, 40, len(frame)), "min")
    stamps = {
        "created_at": placed.dt.round("15min"),
        "delivered_at": (placed + took).dt.round("15min"),
    }
    assert set(read_orders(frame.assign(**stamps)).order_to_door_min) == {15, 30, 45}
