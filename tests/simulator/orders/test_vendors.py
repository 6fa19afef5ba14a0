import pandas as pd
import pytest

from sim.errors import InputError
from sim.orders import read_orders
from tests.simulator.orders.logs import at_times, expected_rows, random_log, rows_of, write


def test_a_chain_is_a_vendor_at_each_location_and_a_food_court_is_several():
    frame = at_times(["12:00"] * 4, store_id=["c", "c", "d", "c"], store_lat=[6.2, 6.3, 6.2, 6.2])
    orders = read_orders(frame)
    assert (orders.vendor_ids, orders.vendor.tolist()) == (("c", "d", "c"), [0, 0, 1, 2])


def test_a_location_that_wobbles_under_one_id_is_one_vendor():
    frame = at_times(["12:00"] * 4, store_id="a", store_lat=[6.2001, 6.2, 6.2, 6.1998])
    orders = read_orders(frame)
    assert (orders.vendor_ids, set(orders.pickup[:, 0])) == (("a",), {6.2})
    assert "2 pickups" in orders.quality.summary()
    assert len(read_orders(frame.drop(columns="store_id")).vendor_ids) == 3


def test_ids_that_a_frame_holds_as_floats_read_as_they_were_written():
    frame = at_times(["12:00"] * 2, store_id=[12345678901234.0, None])
    assert read_orders(frame, drop_invalid=True).vendor_ids == ("12345678901234",)


def test_a_table_of_vendors_is_joined_on_the_column_that_matches():
    log = random_log(0)
    table = log[["store_id", "store_lat", "store_lon"]].drop_duplicates()
    table = table.set_axis(["name", "lat", "lng"], axis=1).assign(id=range(100, 104))
    orders = read_orders(log.drop(columns=["store_lat", "store_lon"]), vendors=table)
    assert rows_of(orders) == expected_rows(log)


@pytest.mark.parametrize(
    ("vendor", "reason"), [("7", "not under"), ("b", "bad coordinates"), ("c", "several locations")]
)
def test_a_fault_in_the_table_matters_only_to_the_orders_of_that_vendor(vendor, reason, tmp_path):
    lines = ["shop,lat,lon", "007,6.2,-75.5", "b,0,0", "c,6.2,-75.5", "c,6.3,-75.5"]
    log = at_times(["12:00"] * 2, shop=["007", vendor]).drop(columns=["store_lat", "store_lon"])
    table = write(tmp_path, *lines)
    assert len(read_orders(log[:1], vendors=table)) == 1
    with pytest.raises(InputError, match=rf"{reason}.*\(row 2\)"):
        read_orders(log, vendors=table)


def test_a_log_without_vendor_coordinates_asks_for_the_table():
    with pytest.raises(InputError, match="--vendors"):
        read_orders(pd.DataFrame({"time": [5], "restaurant": "r", "x": 1, "y": 2}))


def planar(*values):
    names = ["store_x", "store_y", "customer_x", "customer_y"]
    return pd.DataFrame([{"time": "12:00", **dict(zip(names, values, strict=True))}])


def test_x_and_y_are_metres_or_degrees_where_only_that_makes_sense():
    assert read_orders(planar(0, 0, 3000, 4000)).trip_km[0] == 5
    assert read_orders(planar(-75.5, 6.2, -75.51, 6.21)).pickup.tolist() == [[6.2, -75.5]]
    with pytest.raises(InputError, match="--xy-unit"):
        read_orders(planar(0, 0, 3, 4))
    assert read_orders(planar(0, 0, 3, 4), xy_unit="mi").trip_km[0] == pytest.approx(8.04672)


@pytest.mark.parametrize(("mark", "decimal"), [",.", ".,"])
def test_a_thousands_mark_in_metres_is_a_question(mark, decimal):
    frame = planar("0", "0", f"3{mark}000", f"4{mark}000")
    with pytest.raises(InputError, match="--decimal"):
        read_orders(frame)
    assert read_orders(frame, decimal=decimal).trip_km[0] == 5
