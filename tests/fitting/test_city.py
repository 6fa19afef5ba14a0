import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from fits.city import fit, fit_city
from fits.errors import FitError
from fits.synthetic import synthetic_dubai
from shareability import DUBAI, City
from sim.orders import read_orders
from sim.orders.table import Orders
from sim.synthetic import generate


def test_the_synthetic_dubai_gives_back_the_papers_city(tmp_path):
    orders = synthetic_dubai()
    city = fit_city(orders, profile=False)
    assert city.popularity.family == "bimodal"
    assert city.orders_per_day == pytest.approx(len(orders))
    assert city.vendors == pytest.approx(1455, rel=0.1)
    batch = [1, 5, 20]
    expected = DUBAI.predict(batch=batch).shareable
    assert city.predict(batch=batch, model="paper").shareable == pytest.approx(expected, abs=0.015)
    city.save(tmp_path / "city.json")
    loaded = City.load(tmp_path / "city.json")
    assert loaded.synthetic
    assert not loaded.calibrated


def test_one_giant_vendor_is_kept_rather_than_smoothed_away():
    counts = np.append(np.random.default_rng(0).geometric(0.1, 300), 5000)
    result = fit(counts, days=2)
    assert result.city.popularity.family == "empirical"
    assert result.city.orders_per_day == pytest.approx(counts.sum() / 2)
    assert result.city.profile is None
    summary = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (summary["orders"], summary["vendors"], summary["days"]) == (counts.sum(), 301, 2)
    forced = fit(counts, days=2, family="gamma")
    assert forced.city.popularity.family == "gamma"
    assert "predictions will miss" in forced.report()


def test_one_order_gives_a_city_that_says_what_it_lacks():
    result = fit(Orders.from_arrays([600], [[6.2, -75.6]], [[6.2, -75.6]]))
    assert result.popularity is None
    assert result.city.profile is None
    assert result.city.orders_per_day == pytest.approx(1)
    for phrase in ("1 order from 1 vendor", "rough rates", "own rate", "no profile"):
        assert phrase in result.report()


def test_one_vendor_seen_for_three_hours_keeps_its_rate():
    orders = generate([5.0], rhythm="flat")
    city = fit_city(replace(orders.take(orders.ordered_min < 180), observed_min=(180.0,)))
    assert city.vendors == 1
    assert city.popularity.mean == pytest.approx(5, rel=0.1)
    assert any("3 hours a day" in note for note in city.notes)


@pytest.mark.parametrize(("family", "cause"), [("zipf", "choose one of"), ("gamma", "10 vendors")])
def test_a_family_that_cannot_be_fitted_is_named(family, cause):
    with pytest.raises(FitError, match=cause):
        fit([3, 4], family=family)


def test_a_log_gives_a_profile_without_loading_the_bundler_or_the_dispatcher():
    script = (
        "import sys, fits.city, fits.synthetic\n"
        "orders = fits.synthetic.synthetic_dubai(orders_per_day=1000, vendors=9)\n"
        "assert fits.city.fit_city(orders).profile is not None\n"
        "print([name for name in sys.modules if name.startswith(('sim.bundling', 'sim.dispatch'))])"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "[]"


def test_medellin_has_one_mode_and_keeps_its_volume(shared):
    result = fit(read_orders(shared / "data/rappi/medellin-a.csv"), profile=False)
    assert not result.popularity.second_mode.found
    assert result.popularity.best.all_vendors > len(result.counts)
    assert result.city.orders_per_day == pytest.approx(24_720)
