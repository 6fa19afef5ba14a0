"""Days on which the clocks change."""

import pandas as pd
import pytest

from sim import Policy, StraightLine, Traffic, simulate
from sim.orders import read_orders, write_orders
from tests.simulator.orders.logs import at_times, contents

CHANGES = [
    ("Europe/Helsinki", "2024-03-31"),
    ("Europe/Helsinki", "2024-10-27"),
    ("America/Santiago", "2024-09-08"),  # midnight is skipped
    ("America/Santiago", "2024-04-06"),  # the last hour comes twice
    ("Australia/Lord_Howe", "2024-10-06"),  # by half an hour
]


def three_days(zone, date):
    start = (pd.Timestamp(date) - pd.Timedelta(days=1)).tz_localize(zone)
    return pd.Series(pd.date_range(start, periods=420, freq="10min"))


@pytest.mark.parametrize(("zone", "date"), CHANGES)
@pytest.mark.parametrize("day_start", [0, 4])
@pytest.mark.parametrize("named", [True, False])
def test_the_clock_is_the_local_one(named, day_start, zone, date):
    times = three_days(zone, date)
    frame = at_times(times.astype(str))
    orders = read_orders(frame, timezone=zone if named else None, day_start=day_start)
    clock = (60 * times.dt.hour + times.dt.minute).tolist()
    assert (orders.clock_min(orders.ordered_min) % 1440).tolist() == clock
    last = [day.clock_min(day.ordered_min[-1]) % 1440 for day in orders.by_day()]
    assert last == pd.Series(clock).groupby(orders.day).last().tolist()


@pytest.mark.parametrize(("zone", "date"), CHANGES)
def test_covered_hours_are_those_of_the_clock(zone, date):
    times = three_days(zone, date)
    lunch = times[times.dt.hour.between(11, 13)]
    orders = read_orders(at_times(lunch.tolist()), timezone=zone, covers="11:00-14:00")
    assert (len(orders), orders.observed_min) == (54, (180,) * 3)
    assert read_orders(at_times(lunch.tolist()), timezone=zone).observed_min == (171,) * 3


@pytest.mark.parametrize("date", ["2024-03-30", "2024-03-31", "2024-10-27"])
def test_traffic_is_that_of_the_hour_on_the_clock(date):
    orders = read_orders(at_times([f"{date} 12:30"]), timezone="Europe/Helsinki")

    def minutes_driven(factors):
        travel = StraightLine(traffic=Traffic(factors))
        (delivery,) = simulate(orders, Policy(), travel).deliveries().itertuples()
        return delivery.delivered_min - delivery.pickup_min

    slow_at_noon = [3 if hour == 12 else 1 for hour in range(24)]
    assert minutes_driven(slow_at_noon) == pytest.approx(3 * minutes_driven([1] * 24))


@pytest.mark.parametrize(("date", "minutes"), [("2024-03-31", 120), ("2024-10-27", 240)])
def test_covered_hours_gain_or_lose_the_hour_that_changes(date, minutes):
    frame = at_times([f"{date} 02:30"])
    orders = read_orders(frame, timezone="Europe/Helsinki", covers="02:00-05:00")
    assert orders.observed_min == (minutes,)


@pytest.mark.parametrize(("zone", "date"), CHANGES)
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_written_times_keep_their_clock_and_their_instant(suffix, zone, date, tmp_path):
    times, path = three_days(zone, date), tmp_path / f"log.{suffix}"
    orders = read_orders(at_times(times), timezone=zone)
    write_orders(orders, path)
    written = getattr(pd, f"read_{suffix}")(path).ordered_at
    assert written.tolist() == times.astype(str).tolist()
    assert contents(read_orders(path, timezone=zone)) == contents(orders)
