"""Several files, the order of rows, and the public logs."""

import csv

import pandas as pd
import pytest

from sim.errors import InputError
from sim.orders import read_orders
from tests.simulator.orders.logs import (
    HEADER,
    at_times,
    contents,
    expected_rows,
    random_log,
    row,
    rows_of,
    write,
)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("without", [[], ["order_id"], ["order_id", "store_id"]])
def test_rows_in_any_order_and_any_split_give_the_same_orders(without, seed):
    log = random_log(seed, 200).drop(columns=without)
    log["time"] = log.time.dt.floor("4h")
    log["ready_at"] = log.time + (log.index % 7).astype("timedelta64[s]")
    if not without:
        log[["customer_lat", "customer_lon"]] = (6.15, -75.65)
    mixed = log.sample(frac=1, random_state=seed)
    assert contents(read_orders([mixed[:70], mixed[70:]])) == contents(read_orders(log))


def test_files_without_dates_are_days_even_with_one_name_and_share_their_vendors(tmp_path):
    names = ["10/orders.csv", "2/orders.csv", "extra.csv"]
    paths = [write(tmp_path, HEADER, row(1, time="12:00"), name=name) for name in names]
    orders = read_orders(paths)
    assert (orders.days, orders.vendor_ids) == (("2/orders", "10/orders", "extra"), ("a",))
    assert contents(read_orders(paths[::-1])) == contents(orders)


def test_vendors_stay_the_same_when_only_some_files_have_ids():
    orders = read_orders([at_times(["12:00"], store_id="a"), at_times(["13:00"])])
    assert len(orders.vendor_ids) == 1
    assert "No vendor_id in frame 2" in orders.quality.summary()


@pytest.mark.parametrize("without", [[], ["order_id"]])
def test_exports_that_overlap_are_not_counted_twice(without):
    log = random_log(0).drop(columns=without)
    with pytest.raises(InputError, match="10 of 50 rows"):
        read_orders([log[:30], log[20:]])
    joined = read_orders([log[:30], log[20:]], drop_invalid=True)
    assert contents(joined) == contents(read_orders(log))


def test_files_that_do_not_go_together_are_refused(tmp_path):
    path = write(tmp_path, HEADER, row(1))
    with pytest.raises(InputError, match="given 2 times"):
        read_orders([path, str(path)])
    with pytest.raises(InputError, match=r"log\.csv has dates, but frame has"):
        read_orders([path, at_times(["12:00"])])


def test_progress_runs_to_its_end():
    calls = []
    read_orders(random_log(0), progress=lambda *call: calls.append(call))
    assert calls == [(0, 2), (2, 2)]


def test_rappi_reads_as_a_plain_parse_of_it_does(shared):
    def minutes(clock):
        hour, minute, second = map(int, clock.split(":"))
        return (3600 * hour + 60 * minute + second) / 60

    path = shared / "data/rappi/medellin-a.csv"
    orders = read_orders(path, ready_times=True)
    with path.open() as file:
        rows = {record["order_id"]: record for record in csv.DictReader(file)}
    rows = [rows[order_id] for order_id in orders.order_id]
    assert (len(orders), len(orders.vendor_ids), orders.observed_min) == (24720, 1695, (1440,))
    assert orders.ordered_min.tolist() == [minutes(r["placement_time"]) for r in rows]
    assert orders.pickup[:, 1].tolist() == [float(r["pick_up_lng"]) for r in rows]
    assert abs(orders.ready_min % 1440 - [minutes(r["ready_time"]) for r in rows]).max() < 1e-9
    assert orders.ready_min.max() > 1440


def test_rappi_files_are_whole_days(shared):
    orders = read_orders(sorted(shared.glob("data/rappi/cali-*.csv")))
    assert (len(orders), orders.observed_min) == (23629, (1440,) * 4)


def test_wolt_is_61_whole_days_with_its_zero_length_trips(shared):
    orders = read_orders(shared / "data/wolt/orders.csv")
    assert (len(orders), orders.observed_min) == (18706, (1440,) * 61)
    assert (orders.trip_km == 0).sum() == 19


def test_grubhub_is_one_whole_day_on_a_plane(shared):
    folder = shared / "data/grubhub"
    orders = read_orders(folder / "orders.txt", vendors=folder / "restaurants.txt")
    assert (len(orders), len(orders.vendor_ids), orders.observed_min) == (3213, 254, (1440,))
    assert not orders.geographic
    assert orders.trip_km.max() == pytest.approx(10.5, abs=0.05)


def test_threads_change_nothing(tmp_path, monkeypatch):
    log = random_log(0, 400)
    log["time"] += pd.to_timedelta(log.index % 20, "D")
    log.to_csv(tmp_path / "log.csv", index=False, sep=";", decimal=",", date_format="%d/%m/%Y %X")
    monkeypatch.setattr("pyarrow.cpu_count", lambda: 4)
    monkeypatch.setattr("sim.orders.cells.layouts._SLICE", 30)
    monkeypatch.setattr("sim.orders.formats.decoding._FIRST_BLOCK", 1000)
    monkeypatch.setattr("sim.orders.formats.decoding._BLOCK", 1000)
    orders = read_orders(tmp_path / "log.csv")
    assert rows_of(orders) == expected_rows(log)
    assert orders.order_id.tolist() == log.sort_values("time").order_id.tolist()
