"""Files that are small on disk and large in memory, and workbooks with odd numbers."""

import gzip
import subprocess
import sys

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from sim.errors import InputError
from sim.orders import read_orders
from tests.simulator.orders.logs import HEADER, row, write


def workbook(time="2024-03-13 12:00"):
    book = openpyxl.Workbook()
    book.active.append([*HEADER.split(","), "spare"])
    book.active.append([1, time, "a", 6.2, -75.5, 6.21, -75.51])
    return book


@pytest.mark.parametrize("cell", ["XFD6000", "XFD1048576"])
def test_a_stray_cell_far_from_the_table_is_named(cell, tmp_path):
    book = workbook()
    book.active[cell] = "x"
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match="stray cell"):
        read_orders(tmp_path / "log.xlsx")


def test_a_number_too_large_for_its_format_is_named(tmp_path):
    book = workbook()
    book.active["H2"] = 1e10
    book.active["H2"].number_format = "[h]:mm"
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match=r"Row 2 .* too large for its format"):
        read_orders(tmp_path / "log.xlsx")


@pytest.mark.parametrize("number_format", ["General", "yyyy-mm-dd hh:mm"])
def test_serial_numbers_may_count_from_1904(number_format, tmp_path):
    book = workbook(43902.5)
    book.epoch, book.active["B2"].number_format = CALENDAR_MAC_1904, number_format
    book.save(tmp_path / "log.xlsx")
    orders = read_orders(tmp_path / "log.xlsx")
    assert (orders.days, orders.ordered_min[0]) == (("2024-03-13",), 720)


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_long_cell_is_read_and_a_far_longer_one_is_refused_as_such(quote, tmp_path):
    def log(size):
        return write(
            tmp_path, f"{HEADER},note", f"{row(1)},{quote}{'x' * size}{quote}", row(2) + ","
        )

    assert len(read_orders(log(200_000))) == 2
    with pytest.raises(InputError, match="limit of 1,000,000 characters"):
        read_orders(log(1_200_000))


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_more_rows_than_fit_in_memory_are_refused(tmp_path):
    rows = gzip.compress(f"{row(1)}\n".encode() * 100_000)
    (tmp_path / "log.csv.gz").write_bytes(gzip.compress(f"{HEADER}\n".encode()) + rows * 520)
    code = (
        "import resource, sys, sim; resource.setrlimit(resource.RLIMIT_AS, (2 << 30,) * 2);"
        "sim.read_orders(sys.argv[1])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, tmp_path / "log.csv.gz"], capture_output=True, text=True
    )
    assert "InputError: log.csv.gz is past the limit" in done.stderr
