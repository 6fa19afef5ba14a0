import json
from itertools import permutations

import numpy as np
import pytest

from fits.clustering import clustering_coefficient, customer_clustering, uniform_clustering
from fits.errors import FitError
from sim.orders import write_orders
from sim.orders.table import Orders
from sim.synthetic import generate


def test_the_coefficient_counts_closed_paths():
    points = np.random.default_rng(0).random((18, 2))
    near = np.linalg.norm(points[:, None] - points, axis=2) <= 0.4
    closed = [near[i, k] for i, j, k in permutations(range(18), 3) if near[i, j] and near[j, k]]
    assert clustering_coefficient(points, 0.4) == pytest.approx(np.mean(closed))


@pytest.mark.parametrize(("radius", "expected"), [(5, 1), (1, 0), (0.5, None)])
def test_a_triangle_gives_one_a_path_zero_and_no_path_none(radius, expected):
    assert clustering_coefficient([[0, 0], [1, 0], [2, 0]], radius) == expected


def test_the_uniform_disc_has_its_known_limits():
    assert uniform_clustering(0.001, 2) == pytest.approx(1 - 3**1.5 / (4 * np.pi), abs=0.004)
    assert uniform_clustering(4, 2) == 1


def test_uniform_customers_match_the_disc_and_clustered_ones_exceed_it():
    def measure(customers):
        orders = generate([0.5] * 4, customers=customers, trip_km=2 / 1.5)
        return customer_clustering(orders, (0.5, 1.0, 2.5))

    uniform, clustered = measure("uniform"), measure("clustered")
    assert uniform.mean == pytest.approx(uniform.uniform, abs=0.015)
    assert clustered.mean[0] > clustered.uniform[0] + 0.05


def test_repeat_orders_and_far_customers_are_not_counted():
    homes = [[1, 0]] * 5 + [[0, 1], [9, 9]]
    orders = Orders.from_arrays(range(7), [[0, 0]] * 7, homes, geographic=False)
    result = json.loads(json.dumps(customer_clustering(orders, [3]).to_dict(), allow_nan=False))
    assert result["vendors"][0]["customers"] == 2
    assert result["mean"] == [None]


def test_a_path_will_do_and_the_result_is_a_table(tmp_path):
    orders = generate([0.1])
    write_orders(orders, tmp_path / "orders.csv")
    with np.errstate(all="raise"):
        result = customer_clustering(tmp_path / "orders.csv", [1])
    expected = customer_clustering(orders, [1]).mean[0]
    assert result.to_frame()["mean"][0] == pytest.approx(expected, abs=1e-3)
    assert f"{result.mean[0]:.2f}" in repr(result)


def test_a_radius_must_be_positive():
    with pytest.raises(FitError, match="above 0"):
        customer_clustering(generate([0.1]), [0])
