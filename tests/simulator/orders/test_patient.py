"""The column that says who has agreed to wait."""

import pytest

import sim
from sim import InputError, Orders, read_orders, write_orders
from tests.simulator.orders.logs import at_times, random_log

TIMES = ["12:20", "12:00", "12:10"]


@pytest.mark.parametrize("header", ["patient", "is_patient", "No Rush", "willingToWait"])
@pytest.mark.parametrize(
    ("yes", "no"),
    [("yes", "no"), (" Y", "n"), (True, False), (1.0, 0.0), ("Sí", "No"), ("WAHR", "FALSCH")],
)
def test_yes_and_no_in_any_usual_spelling(header, yes, no):
    orders = read_orders(at_times(TIMES, **{header: [yes, no, no]}))
    assert orders.patient.tolist() == [False, False, True]


def test_a_cell_that_is_neither_is_named_and_its_order_is_never_lost():
    frame = at_times(TIMES, patient=["yes", "maybe", "no"])
    with pytest.raises(InputError, match=r"neither yes nor no in 1 row \(row 2\).*'maybe'"):
        read_orders(frame)
    for kept in (
        read_orders(frame, drop_invalid=True),
        read_orders(frame.assign(patient=["yes", "", "no"])),
    ):
        assert kept.patient.tolist() == [False, False, True]
        assert "(row 2)" in kept.quality.summary()


@pytest.mark.parametrize(
    "column", [{"patient": ["Ana", "Bo", "N"]}, {"patient_id": [0, 1, 1]}, {"patient": [1, 2, 3]}]
)
def test_a_column_with_only_a_similar_name_is_left_alone(column):
    assert read_orders(at_times(TIMES, **column)).patient is None


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "parquet"])
def test_it_stays_with_its_order(suffix, tmp_path):
    log = random_log(0)
    log["eco"] = log.order_id.astype(int) % 3 == 0
    log.loc[:9, ["store_lat", "customer_lat"]] += 3  # a second town
    write_orders(read_orders(log, columns={"patient": "eco"}), tmp_path / f"log.{suffix}")
    orders = read_orders(tmp_path / f"log.{suffix}")
    for part in (orders, orders.sample(0.5), *orders.by_day(), *sim.split_markets(orders).values()):
        assert part.patient.tolist() == [int(name) % 3 == 0 for name in part.order_id]


def test_arrays_may_say_it_too():
    columns = [5, 1], [[1, 1]] * 2, [[1, 1.01]] * 2
    assert Orders.from_arrays(*columns, patient=[True, False]).patient.tolist() == [False, True]
    with pytest.raises(InputError, match="yes or no; position 1"):
        Orders.from_arrays(*columns, patient=[1, 2])
