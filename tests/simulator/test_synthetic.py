import numpy as np
import pytest
from scipy import stats

from sim.errors import InputError
from sim.orders.table import Orders
from sim.places import crow_km
from sim.synthetic import generate

RATES = np.geomspace(0.001, 0.5, 40)


def test_a_seed_fixes_the_log_and_more_days_only_extend_it():
    one, three, other = generate(RATES), generate(RATES, days=3), generate(RATES, seed=1)
    first = three.take(three.day == 0)
    for column in ("ordered_min", "pickup", "dropoff", "order_id"):
        assert np.array_equal(getattr(one, column), getattr(first, column))
    assert not np.array_equal(one.dropoff[:50], other.dropoff[:50])
    assert one.synthetic
    assert len(set(three.days)) == 3


def test_each_vendor_has_its_own_rate():
    orders = generate(RATES, days=20)
    counts = dict(zip(orders.vendor_ids, np.bincount(orders.vendor), strict=True))
    seen = np.array([counts[f"v{number + 1}"] for number in range(len(RATES))])
    expected = RATES * 20 * 1440
    assert 0.001 < stats.chi2.sf(np.sum((seen - expected) ** 2 / expected), len(RATES)) < 0.999


def test_a_flat_vendor_has_exponential_waits():
    waits = np.diff(generate([0.5], rhythm="flat").ordered_min)
    assert stats.kstest(waits, "expon", args=(0, 2)).pvalue > 0.001


def test_orders_follow_the_hourly_weights():
    weights = np.zeros(24)
    weights[[9, 23]] = 1, 3
    hours = generate([5.0], rhythm=weights).ordered_min // 60
    assert set(hours) == {9, 23}
    assert np.mean(hours == 23) == pytest.approx(0.75, abs=0.02)


@pytest.mark.parametrize("customers", ["clustered", "uniform"])
@pytest.mark.parametrize("centre", [(25, 55), (-60, 179.99)])
def test_the_mean_trip_is_as_asked_anywhere(customers, centre):
    orders = generate([10.0], customers=customers, trip_km=3, centre=centre)
    assert orders.trip_km.mean() == pytest.approx(3, rel=0.02)
    assert np.abs(orders.dropoff[:, 1]).max() <= 180


def test_vendors_fill_the_area():
    orders = generate(np.full(500, 0.01), area_km2=np.pi * 25, centre=(6.2, -75.6))
    assert 4.9 < crow_km(np.array([6.2, -75.6]), orders.pickup).max() < 5.01


def test_bounds_hold_both_ends_of_every_trip():
    orders = generate(RATES, bounds=(60.159, 24.93, 60.184, 24.958), trip_km=8)
    points = np.vstack([orders.pickup, orders.dropoff])
    assert np.all(points >= (60.159, 24.93))
    assert np.all(points <= (60.184, 24.958))
    assert np.mean(points[:, 0] == 60.184) < 0.001


def test_the_log_is_ordered_like_one_built_from_its_rows():
    orders = generate(RATES, days=2)
    back = slice(None, None, -1)
    rebuilt = Orders.from_arrays(
        orders.ordered_min[back],
        orders.pickup[back],
        orders.dropoff[back],
        vendor_id=np.array(orders.vendor_ids)[orders.vendor][back],
        order_id=orders.order_id[back],
        day=orders.day[back],
    )
    assert rebuilt.vendor_ids == orders.vendor_ids
    assert np.array_equal(rebuilt.order_id, orders.order_id)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rates": []}, "rates"),
        ({"rates": [1, -1]}, "rates"),
        ({"rates": ["many"]}, "not numbers"),
        ({"rates": [0, 0]}, "no order"),
        ({"rates": [1e9]}, "per minute"),
        ({"seed": -1}, "seed"),
        ({"days": 1.5}, "days"),
        ({"customers": "ring"}, "clustered or uniform"),
        ({"rhythm": "weekly"}, "24 hourly"),
        ({"rhythm": [0] * 24}, "24 hourly"),
        ({"trip_km": float("nan")}, "trip_km"),
        ({"area_km2": -1}, "area_km2"),
        ({"centre": (95, 0)}, "latitude"),
        ({"bounds": (2, 0, 1, 1)}, "south below"),
    ],
)
def test_bad_settings_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        generate(**{"rates": RATES, **options})
