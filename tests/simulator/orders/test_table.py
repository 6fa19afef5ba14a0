import pickle

import numpy as np
import pytest

from sim.errors import InputError
from sim.orders import Orders, read_orders
from tests.simulator.orders.logs import contents, random_log


def arrays(count=300):
    """Columns with few distinct values, so that every tie-break is needed."""
    rng = np.random.default_rng(0)
    return {
        "ordered_min": rng.integers(2, size=count),
        "pickup": rng.integers(2, size=(count, 2)),
        "dropoff": rng.integers(2, size=(count, 2)),
        "ready_min": rng.integers(5, 7, size=count),
        "day": rng.integers(2, size=count),
        "vendor_id": rng.choice(["a", "é"], count),
        "order_id": np.array([f"o{number}" for number in range(count)]),
    }


def test_orders_are_sorted_on_every_column():
    given = arrays()
    keys = ["day", "ordered_min", "pickup", "vendor_id", "dropoff", "ready_min", "order_id"]
    rows = sorted(zip(*(given[key].tolist() for key in keys), strict=True))
    orders = Orders.from_arrays(**given)
    assert orders.order_id.tolist() == [cells[-1] for cells in rows]
    assert [orders.vendor_ids[vendor] for vendor in orders.vendor] == [cells[3] for cells in rows]


def test_made_up_ids_do_not_depend_on_the_row_order():
    given = arrays()
    del given["order_id"]
    backwards = {name: column[::-1] for name, column in given.items()}
    assert contents(Orders.from_arrays(**backwards)) == contents(Orders.from_arrays(**given))


def test_the_callers_arrays_stay_writable_and_apart():
    time, points = np.array([1.0]), np.ones((1, 2))
    orders = Orders.from_arrays(time, points, points)
    time[0] = points[0, 0] = 9
    assert (orders.ordered_min[0], orders.pickup[0, 0]) == (1, 1)


def test_a_log_may_be_empty():
    assert list(Orders.from_arrays([], [], [], vendor_id=[], order_id=[]).by_day()) == []


@pytest.mark.parametrize(
    "wrong",
    [
        {"ordered_min": [1, np.nan]},
        {"ordered_min": [1, -1]},
        {"ordered_min": [1, 3000]},
        {"ordered_min": np.array([1, 2], "timedelta64[s]")},
        {"pickup": [[1, 1]]},
        {"pickup": [[1, 1], [91, 1]]},
        {"dropoff": [[1, 1], [1, np.inf]]},
        {"ready_min": [1, 1]},
        {"day": [0, 0.5]},
        {"day": [0, 1], "days": ["one"]},
        {"days": ["one", "one"]},
        {"vendor_id": ["a", None]},
        {"order_id": ["a"]},
        {"observed_min": 0},
    ],
    ids=str,
)
def test_arrays_that_cannot_be_orders_are_refused_by_name(wrong):
    good = {"ordered_min": [1, 2], "pickup": np.ones((2, 2)), "dropoff": np.ones((2, 2))}
    with pytest.raises(InputError, match=next(iter(wrong))):
        Orders.from_arrays(**good | wrong)


def test_a_day_pickles_without_the_rest_of_the_log():
    log = random_log(0, 6000)
    log.loc[10:3000, "store_lat"] = None
    log.loc[0, "time"] = log.time.min().replace(year=2023)
    day = next(read_orders(log, drop_invalid=True).by_day())
    assert len(day) == 1
    assert len(pickle.dumps(day)) < 2000
    assert contents(pickle.loads(pickle.dumps(day))) == contents(day)


def test_a_smaller_sample_lies_inside_a_larger():
    orders = Orders.from_arrays(**arrays())
    small, large = orders.sample(0.2), orders.sample(0.5)
    assert set(small.order_id) < set(large.order_id)
    assert np.bincount(large.day) == pytest.approx(np.bincount(orders.day) / 2, abs=0.5)
