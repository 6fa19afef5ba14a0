import pandas as pd
import pytest

from sim.errors import InputError
from sim.orders import holds_vendor_counts, read_vendor_counts
from tests.simulator.orders.logs import HEADER, row, write


@pytest.mark.parametrize(
    "lines",
    [
        ["vendor,orders", "7,0", "007,1200", "b,35"],
        ["Orders by shop", "", "Store ID;City;No. of orders", "007;X;1 200", "b;X;35,0", "7;X;0"],
        ["merchant\torder_count\ttotal", "b\t35\t9.5", "007\t1,200.0\t80", "7\t0\t0"],
        ["b,35", "007,1200", "7,0"],
        ['{"shop": "b", "n": 35}', '{"shop": "007", "n": 1200}', '{"shop": "7", "n": 0}'],
    ],
)
def test_a_list_reads_the_same_in_any_form(lines, tmp_path):
    path = write(tmp_path, *lines)
    listed = read_vendor_counts(path, days=7)
    assert holds_vendor_counts(path)
    assert (listed.vendor_ids, listed.counts.tolist()) == (("007", "b", "7"), [1200, 35, 0])


@pytest.mark.parametrize("top", [[], ["orders"], ["Number of orders"]])
def test_a_bare_column_keeps_its_first_number(top, tmp_path):
    assert read_vendor_counts(write(tmp_path, *top, "5", "9", "2")).counts.tolist() == [9, 5, 2]


def test_daily_means_are_scaled_to_the_days_covered():
    listed = read_vendor_counts(pd.DataFrame({"orders_per_day": [2.5, 0.1]}), days=10)
    assert (listed.counts.tolist(), listed.days) == ([25, 1], 10)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("c,", "missing"),
        ("c,-1", "negative"),
        ("c,2.5", "whole"),
        ("a,1", "repeat"),
        ("Total,9", "total"),
    ],
)
def test_a_bad_row_stops_the_read_or_is_dropped_on_record(line, reason, tmp_path):
    path = write(tmp_path, "vendor,orders", "a,4", "b,5", line)
    with pytest.raises(InputError, match=rf"{reason}.*\(row 4\)"):
        read_vendor_counts(path)
    listed = read_vendor_counts(path, drop_invalid=True)
    assert (listed.counts.tolist(), listed.quality.dropped[0].rows) == ([5, 4], (4,))


def test_a_total_with_no_label_is_no_vendor():
    with pytest.raises(InputError, match="total of the other rows"):
        read_vendor_counts(pd.DataFrame({"orders": [*range(1, 21), 210]}))


@pytest.mark.parametrize(
    ("lines", "option"),
    [
        (["vendor,orders", "a,1.200", "b,35"], "--decimal"),
        (["vendor,orders,deliveries", "a,1,2"], "--column count=NAME"),
        (["vendor,revenue", "a,1"], "--column count=NAME"),
        (["date,vendor,orders", "2024-03-13,a,1", "2024-03-14,a,2"], "--days"),
    ],
)
def test_what_is_unclear_is_a_question(lines, option, tmp_path):
    with pytest.raises(InputError, match=option):
        read_vendor_counts(write(tmp_path, *lines))


def test_an_order_log_is_no_list_even_with_a_total(tmp_path):
    assert not holds_vendor_counts(write(tmp_path, HEADER + ",total", row(1) + ",12"))
