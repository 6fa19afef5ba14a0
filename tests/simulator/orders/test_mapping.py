import pandas as pd
import pytest

from sim.errors import InputError
from sim.orders import read_orders
from tests.simulator.orders.logs import at_times, write

NOON = "2024-03-13 12:00"
LATER = [
    "delivered_at",
    "delivery_time",
    "promised_time",
    "expected_drop_off_time",
    "Time_Order_picked",
    "order_completed_at",
    "order_delivery_date",
    "requested_time",
    "scheduled_for",
    "updated_at",
    "pickup_datetime",
    "preparation_time",
    "customer_created_at",
    "order_received_time",
    "eta",
]


def with_times(*headers):
    return at_times([NOON]).drop(columns="time").assign(**dict.fromkeys(headers, NOON))


def mapping(frame, **options):
    return read_orders(frame, **options).quality.columns["frame"]


@pytest.mark.parametrize(
    "header",
    [
        "order_purchase_timestamp",
        "Order Placed",
        "ORDERDATETIME",
        "Order Date/Time (local)",
        "checkoutAt",
        "Time_Ordered",
        "Time Customer Placed Order",
        "fecha_creación",
        "Bestellzeit",
        "order_date",
    ],
)
def test_the_order_time_is_found_among_later_times(header):
    assert mapping(with_times(*LATER, header))["time"] == header


@pytest.mark.parametrize("header", sorted(set(LATER) - {"promised_time", "scheduled_for"}))
def test_a_later_time_is_never_taken_but_is_offered(header):
    with pytest.raises(InputError, match=f"--column time=NAME. Candidates: '{header}'"):
        read_orders(with_times(header))


def test_two_order_times_are_a_question_that_column_answers():
    frame = with_times("created_at", "order_time")
    with pytest.raises(InputError, match=r"'created_at', 'order_time'.*--column time=NAME"):
        read_orders(frame)
    assert mapping(frame, columns={"time": "Created At"})["time"] == "created_at"


def test_a_header_that_stands_twice_is_a_question():
    frame = pd.concat([at_times([NOON]), at_times([NOON])[["time"]]], axis=1)
    with pytest.raises(InputError, match=r"'time', 'time \[7\]'"):
        read_orders(frame)


def test_a_duration_named_time_does_not_hide_the_real_times():
    with pytest.raises(InputError, match=r"'began'.*--column time=NAME"):
        read_orders(at_times([29, 41], began=NOON))


@pytest.mark.parametrize("other", [{"delivery_date": "2024-03-13"}, {"Month": 3}, {"day": "Mon"}])
def test_days_are_not_folded_into_one_while_a_column_may_tell_them_apart(other):
    frame = at_times(["12:00", "13:00"], **other)
    with pytest.raises(InputError, match="--column date="):
        read_orders(frame)
    assert len(read_orders(frame, columns={"date": ""}).days) == 1


def test_a_column_of_day_numbers_separates_days():
    assert read_orders(at_times(["12:00"] * 3, day=[10, 2, 10])).days == ("2", "10")


@pytest.mark.parametrize(
    ("vendor", "customer"),
    [
        (
            ("Restaurant_latitude", "Restaurant_longitude"),
            ("Delivery_location_lat", "Delivery_lng"),
        ),
        (("delivery_pickup_lat", "delivery_pickup_lon"), ("delivery_lat", "delivery_lon")),
        (("from_lat", "from_lng"), ("to_lat", "to_lng")),
        (("PULat", "PULon"), ("Latitude", "Longitude")),
        (("lat", "lon"), ("Ship-To Lat (°)", "Ship-To Long (°)")),
        (("latitud_tienda", "longitud_tienda"), ("latitud_cliente", "longitud_cliente")),
    ],
)
def test_ends_are_told_apart_by_meaning(vendor, customer):
    values = dict(zip([*customer, *vendor], [6.3, -75.6, 6.2, -75.5], strict=True))
    orders = read_orders(pd.DataFrame([{"time": NOON, "driver_lat": 6.0, **values}]))
    assert [*orders.pickup[0], *orders.dropoff[0]] == [6.2, -75.5, 6.3, -75.6]


def test_two_locations_for_one_end_are_a_question():
    with pytest.raises(InputError, match=r"'customer_lat', 'dropoff_lat'.*customer_lat=NAME"):
        read_orders(at_times([NOON], dropoff_lat=6.3, dropoff_lon=-75.5))


def test_headers_with_no_meaning_can_all_be_named(tmp_path):
    path = write(tmp_path, "Export", "a;b;c;d;e", f"{NOON};6,2;-75,5;6,3;-75,6")
    roles = ["order_time", "pickup_lat", "vendor_lng", "dropoff_lat", "customer_lon"]
    orders = read_orders(path, columns=dict(zip(roles, "abcde", strict=True)))
    assert [*orders.pickup[0], *orders.dropoff[0]] == [6.2, -75.5, 6.3, -75.6]


def test_a_branch_id_is_preferred_to_names_chains_and_customers():
    ids = dict.fromkeys(["customer_id", "store_name", "merchant_id", "branch_code"], "x")
    assert mapping(at_times([NOON], **ids))["vendor_id"] == "branch_code"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"colour": "time"}}, "no role 'colour'"),
        ({"columns": {"time": "when"}}, "names no column.*'store_lat'"),
        ({"columns": {"vendor_lat": "store_lat", "customer_lat": "store_lat"}}, "two roles"),
        ({"timezone": "Mars/Olympus"}, "--timezone"),
        ({"source_timezone": "UTC"}, "needs --timezone"),
        ({"day_start": 24}, "--day-start"),
        ({"day_start": -1}, "--day-start"),
        ({"date_order": "dym"}, "--date-order"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"covers": "lunch"}, "--covers"),
        ({"max_trip_km": float("nan")}, "--max-trip-km"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        read_orders(at_times([NOON]), **options)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("pickup", "6.2, -75.5"), ("store_geom", "POINT(-75.5 6.2)"), ("shop_lng_lat", "-75.5 6.2")],
)
def test_a_point_in_one_cell_is_split(header, cell):
    frame = at_times([NOON] * 3, **{header: [cell, cell, "unknown"]})
    orders = read_orders(frame.drop(columns=["store_lat", "store_lon"]), drop_invalid=True)
    assert orders.pickup.tolist() == [[6.2, -75.5]] * 2
    assert orders.quality.dropped[0].rows == (3,)


def test_a_made_up_date_in_front_of_the_times_does_not_fold_the_days():
    dates = ["2024-01-05", "2024-01-06", "2024-01-07"]
    assert list(read_orders(at_times([NOON] * 3, order_date=dates)).days) == dates
