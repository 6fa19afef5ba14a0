import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import poisson

from shareability.curve import TOTALS
from shareability.errors import ExtrapolationWarning, TheoryError
from shareability.refined import Sketch
from shareability.refined import derivation as cliques
from shareability.refined.layout import POOLS, Layout
from tests.theory.refined.profiles import steady, steady_values

BATCH = np.array([1e-6, 0.1, 1, 5, 20])


def test_a_clique_pairs_by_parity():
    m = 0.1 * BATCH
    curve = steady().predict(batch=BATCH)
    assert curve.shareable == pytest.approx(-np.expm1(-m))
    assert curve.bundled == pytest.approx(1 + np.expm1(-2 * m) / (2 * m), rel=1e-3)


def test_the_tabulated_sum_over_cliques_matches_the_closed_form():
    paired = cliques.PAIRED.subs(cliques.gap, cliques.GAP).subs(cliques.closure, 0.6)
    expected = [float(paired.subs(cliques.m, 3 * batch)) for batch in BATCH[1:]]
    assert steady(3, 0.6).predict(batch=BATCH[1:]).bundled == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize("largest", [3, 4, 6])
def test_an_order_travels_alone_only_as_a_remainder_of_one(largest):
    clique = np.arange(1, 60)
    alone = poisson.pmf(clique - 1, 4) @ ((clique % largest == 1) / clique)
    bundled = steady(0.4).predict(batch=10, max_bundle=largest).bundled
    assert bundled == pytest.approx(1 - alone, abs=2e-4)


def test_rare_pairs_each_save_the_measured_distance():
    curve = steady(1e-4).predict(batch=1)
    assert curve.saved_delivery / curve.bundled == pytest.approx(1.2 / 2 / 2.0, rel=1e-3)


@pytest.mark.parametrize("largest", [2, 6])
def test_endless_partners_save_all_but_one_trip_of_each_bundle(largest):
    saved = steady(1e4).predict(batch=20, max_bundle=largest).saved_delivery
    assert 1 - 1 / largest - 0.02 < saved[0] < 1 - 1 / largest


def test_without_bundling_patience_is_the_wait_for_the_batch():
    curve = steady().predict(batch=[1, 5, 20], max_bundle=1)
    assert curve.patience_min == pytest.approx([0, 0, 15**2 / 40])
    assert not curve.bundled.any()
    assert not curve.saved_delivery.any()
    assert curve.saved_global[0] == pytest.approx(0, abs=1e-12)


def test_no_patience_gives_nothing():
    (row,) = steady().predict(patience=0).rows()
    assert {value for name, value in row.items() if name not in TOTALS} == {0.0}


@pytest.mark.parametrize("largest", [1, 2, 5])
def test_patience_inverts_the_batch_duration(largest):
    patience = [0.01, 0.3, 2, 7, 20]
    curve = steady().predict(patience=patience, max_bundle=largest)
    again = steady().predict(batch=curve.batch_min, max_bundle=largest)
    assert again.patience_min == pytest.approx(patience, rel=1e-4)
    assert curve.patience_min.tolist() == patience


def test_patience_for_a_saving_gives_that_saving():
    needed = steady().patience_for([0.05, 0.2])
    assert steady().predict(patience=needed).saved_global == pytest.approx([0.05, 0.2], rel=1e-4)
    with pytest.raises(TheoryError, match="the most is"):
        steady().patience_for(0.9)


def test_the_marginal_gain_adds_up_to_the_saving():
    patience = np.linspace(1, 6, 51)
    first, *_, last = steady().predict(patience=patience).saved_global
    gained = np.trapezoid(steady().marginal_gain(patience), patience)
    assert gained == pytest.approx(last - first, rel=0.01)


def test_growth_multiplies_the_rate_of_partners():
    grown = steady(0.1).predict(batch=BATCH, orders_per_day=60_000)
    assert grown.bundled == pytest.approx(steady(0.3).predict(batch=BATCH).bundled)
    assert any("3 times" in line for line in grown.assumptions)


def test_a_rate_that_grows_with_area_is_interpolated_exactly():
    radii = np.array([0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5, 5])
    rates = (np.array(steady_values(0.01)["rates"]) * radii[:, None] ** 2).tolist()
    curve = steady(rates=rates).predict(batch=10, customer_radius=0.7, vendor_radius=0.3)
    assert curve.shareable == pytest.approx(1 - np.exp(-0.1 * 0.7**2))


def test_a_short_pickup_delay_is_warned_of_and_stops_no_bundle_from_one_vendor():
    # Orders are loaded one by one as they get ready, so none waits for its partner unloaded.
    with pytest.warns(ExtrapolationWarning, match="pickup delay"):
        tight = steady().predict(batch=10, pickup_delay=0, prep=10)
    assert tight.bundled == steady().predict(batch=10).bundled


def test_bands_narrow_with_more_orders_in_the_log():
    small, large = (steady(orders=n).predict(batch=5).bands["bundled"] for n in (300, 30_000))
    assert small[0] < large[0] < large[1] < small[1]


@pytest.mark.filterwarnings("ignore::shareability.errors.ExtrapolationWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_extreme_questions_get_possible_answers():
    rng = np.random.default_rng(0)
    sources = [steady(), steady(1e-9, 0.01), Sketch(50, 1, 0.05), Sketch(1e6, 9000, 30, 0.95, 12)]
    extremes = {
        "orders_per_day": [1, 1e4, 1e9],
        "max_bundle": [1, 2, 6],
        "vendor_radius": [0, 4],
        "customer_radius": [0.1, 1000],
        "prep": [0, 5, 1440],
        "pickup_delay": [0, 22],
        "speed": [0.1, 1000],
    }
    for source in sources * 10:
        asked = {name: float(rng.choice(values)) for name, values in extremes.items()}
        curve = source.predict(batch=[0, 1e-9, 1, 20, 1440], **asked)
        ladder = [0 * curve.bundled, curve.saved_delivery, curve.bundled, curve.shareable]
        assert (np.diff([*ladder, np.ones(5)], axis=0) >= 0).all()
        for name, (low, high) in curve.bands.items():
            assert ((low <= getattr(curve, name)) & (getattr(curve, name) <= high)).all()


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"max_bundle": 7}, "from 1 to 6"),
        ({"max_bundle": 2.5}, "whole number"),
        ({"vendor_radius": 5}, "--vendor-radius"),
        ({"customer_radius": 0}, "--customer-radius"),
        ({"prep": "log"}, "--prep"),
        ({"speed": float("nan")}, "--speed"),
        ({"orders_per_day": 0}, "orders_per_day"),
        ({"max_delay": 5}, "no option max_delay"),
        ({"batch": 2000}, "at most 1440"),
        ({"batch": -1}, "batch holds -1"),
        ({"patience": 1}, "not both"),
        ({"batch": None, "patience": 900}, "longer than a day"),
    ],
)
def test_what_the_profile_cannot_support_is_refused(asked, words):
    with pytest.raises(TheoryError, match=words):
        steady().predict(**{"batch": 5} | asked)


def test_a_prediction_loads_neither_sympy_nor_the_simulator():
    code = (
        "import sys; from shareability.refined import Sketch;"
        "Sketch(9000, 800, 2).predict(batch=5);"
        "print(sorted({'sympy', 'numba', 'sim'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_tiny_fleet_and_far_growth_are_warned_of_in_the_curve_too():
    for volume, words in ((500, "vehicles are busy"), (1e6, "times the log's volume")):
        with pytest.warns(ExtrapolationWarning, match=words):
            curve = steady().predict(batch=5, orders_per_day=volume)
        assert words in curve.assumptions[-1]


def test_the_way_back_gives_its_limit_and_its_root_law():
    numbers = Layout(2.0, 10.0, 0.8 + 1.2 / np.sqrt(1 + (POOLS - 1) / 9)).numbers(7200)
    found = [numbers[name] for name in ("imbalance_km", "spread_km", "peak_factor")]
    assert found == pytest.approx([0.8, 1.2 * 3, 2], rel=0.01)
