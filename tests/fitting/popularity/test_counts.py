from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fits.errors import FitError
from fits.popularity.counts import count_orders
from sim.orders import read_vendor_counts, write_orders
from sim.synthetic import generate


def test_a_day_cut_short_does_not_dilute_the_rate():
    orders = generate([4.0], days=2, rhythm="flat")
    cut = orders.take((orders.day == 0) | (orders.ordered_min < 360))
    assert count_orders(replace(cut, observed_min=(1440, 360))).rates == pytest.approx([4], 0.04)


def test_daily_averages_are_turned_back_into_totals():
    totals = np.array([1, 3, 10, 45, 701])
    data = count_orders((totals / 7).round(2))
    assert data.counts.tolist() == totals.tolist()
    assert data.orders_per_day == data.orders == pytest.approx(totals.sum() / 7)
    assert "averages over 7" in data.notes[0]


def test_a_file_of_counts_brings_its_days(tmp_path):
    (tmp_path / "counts.csv").write_text("vendor,orders\na,14\nb,70\n")
    assert count_orders(read_vendor_counts(tmp_path / "counts.csv", days=7)).orders_per_day == 12


@pytest.mark.parametrize(
    "source",
    [
        {"a": 2, "b": 1, "c": 3},
        Counter("aabccc"),
        Counter("aabccc").values(),
        pd.Series(list("aabccc")).value_counts(),
        pd.DataFrame({"vendor": list("abc"), "orders": [2, 1, 3]}),
    ],
    ids=lambda source: type(source).__name__,
)
def test_totals_come_in_the_forms_that_people_hold(source):
    data = count_orders(source, days=2)
    assert (data.counts.tolist(), data.orders_per_day) == ([1, 2, 3], 3)


def test_a_log_may_be_a_path_or_a_frame_and_needs_no_coordinates(tmp_path):
    orders, path = generate([0.2, 0.1, 0.05], days=2, rhythm="flat"), tmp_path / "orders.csv"
    write_orders(orders, path)
    start = pd.to_datetime("2024-03-04") + pd.to_timedelta(orders.day, "D")
    times = start + pd.to_timedelta(orders.ordered_min, "min")
    bare = pd.DataFrame({"order_time": times, "vendor_id": orders.vendor})
    for source in (path, str(path), [path], pd.read_csv(path), bare):
        assert count_orders(source).rates == pytest.approx(count_orders(orders).rates)


@pytest.mark.parametrize(
    ("source", "days", "cause"),
    [
        ([], None, "No vendor"),
        ([0, 0], None, "No vendor"),
        ([3, -1], None, "Vendor 2"),
        ({"a": 3, "b": -1}, None, "Vendor 'b'"),
        (pd.Series({"a": 3, "b": None}), None, "Vendor 'b'"),
        (Counter(), None, "No vendor"),
        ([np.nan], None, "Vendor 1"),
        (["few"], None, "not a list of numbers"),
        ([[1, 2]], None, "flat"),
        ([1], 0, "days"),
        (generate([0.1]), 7, "knows its days"),
        (generate([0.1]).take(slice(0)), None, "no orders"),
    ],
)
def test_unusable_counts_are_named(source, days, cause):
    with pytest.raises(FitError, match=cause):
        count_orders(source, days)
