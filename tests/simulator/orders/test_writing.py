import csv
from dataclasses import replace

import pytest

from sim.errors import InputError
from sim.orders import Orders, read_orders, write_orders, writing
from tests.simulator.orders.logs import contents, random_log


@pytest.mark.parametrize("suffix", ["csv", "csv.gz", "tsv", "jsonl", "parquet"])
@pytest.mark.parametrize("synthetic", [False, True])
def test_a_written_log_reads_back_the_same(synthetic, suffix, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_SLICE", 16)
    orders = replace(read_orders(random_log(0), day_start=4), synthetic=synthetic)
    write_orders(orders, tmp_path / f"log.{suffix}")
    again = read_orders(tmp_path / f"log.{suffix}", day_start=4)
    assert (contents(again), again.synthetic) == (contents(orders), synthetic)


@pytest.mark.parametrize("days", [["a", "b"], ["monday", "tuesday"], ["2024-10-26", "2024-10-27"]])
def test_a_plane_named_days_and_a_long_day_read_back(days, tmp_path):
    orders = Orders.from_arrays(
        [0.25, 1470],
        [[0, 0], [1.234, 2]],
        [[3, 4], [1, 2]],
        ready_min=[9, 1480],
        day=[0, 1],
        days=days,
        geographic=False,
    )
    write_orders(orders, tmp_path / "log.csv")
    again = read_orders(tmp_path / "log.csv")
    assert (contents(again), again.geographic) == (contents(orders), False)


def test_ids_that_look_like_formulas_are_text_in_the_file_and_come_back(tmp_path):
    ids = ["=1+1", "'=2", "@a", "-b"]
    orders = Orders.from_arrays(range(4), [[1, 1]] * 4, [[1, 1]] * 4, order_id=ids)
    write_orders(orders, tmp_path / "log.csv")
    with (tmp_path / "log.csv").open() as file:
        assert [cells["order_id"] for cells in csv.DictReader(file)] == [f"'{i}" for i in ids]
    assert read_orders(tmp_path / "log.csv").order_id.tolist() == ids


def test_a_form_that_cannot_be_written_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.parquet"):
        write_orders(read_orders(random_log(0)), tmp_path / "log.xlsx")
    assert not list(tmp_path.iterdir())
