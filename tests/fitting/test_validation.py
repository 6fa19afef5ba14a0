from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from fits.errors import FitError
from fits.validation import simulate_curve
from sim.orders.table import Orders
from sim.synthetic import generate

VENDORS, RATE = 40, 0.1


def test_the_simulator_obeys_the_exact_formulas_where_all_orders_are_compatible():
    orders = generate(np.full(VENDORS, RATE), rhythm="flat")
    # All of a vendor's customers live at one address, so any two of its orders can pair.
    curve = simulate_curve(replace(orders, dropoff=orders.pickup + 0.01), batches=[2, 8, 20])
    n = np.arange(40)
    for row in curve.rows():
        m = RATE * row["batch_min"]
        for share, exact, counted in [
            ("shareable", 1 - np.exp(-m), n * (n > 1)),
            ("bundled", 1 - (1 - np.exp(-2 * m)) / (2 * m), n - n % 2),
        ]:
            vendor_batches = VENDORS * 1440 / row["batch_min"]
            variance = stats.poisson.pmf(n, m) @ (counted - exact * n) ** 2 / vendor_batches / m**2
            assert row[share] == pytest.approx(exact, abs=3.5 * np.sqrt(variance))


def test_savings_are_against_single_trips():
    homes = [[3, 0], [4, 0], [-5, 0]]
    orders = Orders.from_arrays([0.5, 1.5, 600], [[0, 0]] * 3, homes, geographic=False)
    calls = []
    curve = simulate_curve(orders, batches=[1, 2], progress=lambda *call: calls.append(call))
    assert curve.bundled == pytest.approx([0, 2 / 3])
    assert curve.saved_delivery == pytest.approx([0, 3 / 12])
    assert curve.saved_global[0] == 0
    assert calls == [(1, 3), (2, 3), (3, 3)]


def test_trips_of_no_length_save_nothing():
    orders = Orders.from_arrays([1], [[0, 0]], [[0, 0]])
    assert simulate_curve(orders, batches=[5]).saved_delivery.tolist() == [0]


def test_no_batches_is_an_error():
    with pytest.raises(FitError, match="at least one"):
        simulate_curve(generate([0.1]), batches=[])
