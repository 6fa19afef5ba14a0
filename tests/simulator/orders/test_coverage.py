import warnings

import numpy as np
import pandas as pd
import pytest

from sim.errors import DataWarning, InputError
from sim.orders import read_orders
from tests.simulator.orders.logs import at_times

# Closed at night, with a lunch and a dinner peak.
HOURLY = np.array([0] * 7 + [1, 2, 2, 3, 6, 9, 7, 4, 3, 3, 5, 8, 9, 5, 2, 1, 0]) / 70
START = pd.Timestamp("2024-03-13")


def days_of(per_day, seed=0):
    rng = np.random.default_rng(seed)
    hours = [
        24 * day + rng.choice(24, n, p=HOURLY) + rng.random(n) for day, n in enumerate(per_day)
    ]
    return at_times(START + pd.to_timedelta(np.concatenate(hours), "h").round("s"))


def between(log, first, last):
    return log[((log.time - START) / pd.Timedelta("1h")).between(first, last)]


def per_day(orders):
    return 1440 * len(orders) / sum(orders.observed_min)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("sizes", [[2000], [300] * 5, [4] * 20, [12], [300, 300, 60], [1]])
def test_closed_nights_and_sparse_days_are_whole_days(sizes, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("error", DataWarning)
        assert read_orders(days_of(sizes, seed)).observed_min == (1440,) * len(sizes)


@pytest.mark.parametrize(("first", "last"), [(0, 58), (15, 62), (13, 37), (0, 31.2)])
def test_days_cut_at_the_ends_of_a_log_leave_the_daily_rate_as_it_was(first, last):
    with pytest.warns(DataWarning, match="only part of"):
        orders = read_orders(between(days_of([3000] * 3), first, last))
    assert per_day(orders) == pytest.approx(3000, rel=0.04)


def test_one_order_past_midnight_does_not_halve_the_rates():
    log = days_of([2000])
    log.loc[0, "time"] = pd.Timestamp("2024-03-14 00:02")
    assert per_day(read_orders(log)) == pytest.approx(2000, rel=0.01)


@pytest.mark.parametrize(("first", "last"), [(11, 14), (7, 19.5), (12, 23)])
def test_a_log_of_some_hours_has_rates_over_those_hours(first, last):
    with pytest.warns(DataWarning, match="part of a day.*--covers"):
        orders = read_orders(between(days_of([5000]), first, last))
    assert orders.observed_min[0] == pytest.approx(60 * (last - first), abs=3)


def test_some_hours_across_midnight_count_once():
    times = pd.date_range("2024-03-13 22:00", "2024-03-14 01:59:30", freq="30s")
    assert read_orders(at_times(times)).observed_min == pytest.approx((120, 120))


def test_missing_days_are_left_out_unless_they_are_said_to_be_covered():
    log = days_of([200, 0, 0, 200])
    with pytest.warns(DataWarning, match="No order on 2024-03-14, 2024-03-15"):
        assert per_day(read_orders(log)) == 200
    orders = read_orders(log, covers="2024-03-12/2024-03-16")
    assert per_day(orders) == 80
    assert [day.days for day in orders.by_day()] == [("2024-03-13",), ("2024-03-16",)]


def test_an_outage_inside_a_log_is_warned_of():
    log = days_of([500] * 3)
    with pytest.warns(DataWarning, match="fewer orders or hours than usual on 2024-03-14"):
        read_orders(log.drop(between(log, 37, 48).index))


def test_what_the_user_says_overrides_what_the_orders_suggest():
    lunch = between(days_of([2000]), 11, 14)
    assert read_orders(lunch, covers="full").observed_min == (1440,)
    assert read_orders(lunch, covers="10:30-14:00", day_start=4).observed_min == (210,)
    with pytest.raises(InputError, match="outside --covers"):
        read_orders(lunch, covers="12:00-14:00")
    kept = read_orders(lunch, covers="12-14", drop_invalid=True)
    assert (
        len(kept) == len(between(lunch, 12, 14)) == len(lunch) - len(kept.quality.dropped[0].rows)
    )


def test_five_thousand_orders_in_one_minute_cover_one_minute():
    with pytest.warns(DataWarning, match="part of a day"):
        orders = read_orders(at_times(["12:00:30"] * 5000))
    assert (len(orders), len(orders.vendor_ids), orders.observed_min) == (5000, 1, (1,))


def test_rounded_times_are_warned_of():
    log = days_of([300])
    with pytest.warns(DataWarning, match="multiples of 15 minutes"):
        read_orders(log.assign(time=log.time.dt.floor("15min")))


def test_opening_into_a_rush_on_every_day_is_no_cut():
    log = days_of([2000] * 4)
    with pytest.warns(DataWarning, match="count as closed"):
        assert read_orders(log[log.time.dt.hour >= 12]).observed_min == (1440,) * 4


def test_a_long_day_that_stops_in_a_rush_is_warned_of():
    night = at_times(START + pd.to_timedelta(range(7), "h"), order_id=range(-7, 0))
    with pytest.warns(DataWarning, match="only from 00:00 to 20:00"):
        read_orders(pd.concat([night, between(days_of([3000]), 0, 19.999)]))
