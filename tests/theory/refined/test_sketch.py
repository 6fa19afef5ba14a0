import numpy as np
import pytest

from shareability.errors import TheoryError
from shareability.refined import Sketch
from shareability.refined.sketch import TYPICAL


def test_equal_vendors_on_a_flat_day_share_the_orders_evenly():
    sketch = Sketch(14_400, 100, 2, concentration=0.1, peakiness=1)
    curve = sketch.predict(batch=0.01, customer_radius=1000)
    assert curve.shareable == pytest.approx(0.1 * 0.01 * TYPICAL.affinity, rel=0.01)


def test_a_sketch_is_the_law_with_its_assumed_numbers():
    sketch, asked = Sketch(9000, 800, 2), {"batch": [2, 9], "max_bundle": 4, "vendor_radius": 0.5}
    sketched, lawful = sketch.predict(**asked), sketch.law(0.5).predict(**asked)
    assert sketched.total_km == pytest.approx(lawful.total_km)
    assert np.ptp(sketched.bands["bundled"]) > np.ptp(lawful.bands["bundled"])


@pytest.mark.parametrize(
    "change",
    [{"orders_per_day": 2e4}, {"vendors": 400}, {"concentration": 0.8}, {"peakiness": 6}],
)
def test_denser_demand_bundles_more(change):
    known = {"orders_per_day": 1e4, "vendors": 800, "trip_km": 2}
    assert (
        Sketch(**known | change).predict(batch=5).bundled > Sketch(**known).predict(batch=5).bundled
    )


def test_figures_that_are_given_narrow_the_range_and_are_not_called_assumed():
    guessed = Sketch(1e4, 800, 2).predict(batch=10)
    told = Sketch(1e4, 800, 2, TYPICAL.concentration, TYPICAL.peakiness).predict(batch=10)
    assert told.bundled == guessed.bundled
    assert np.ptp(told.bands["bundled"]) < np.ptp(guessed.bands["bundled"])
    for curve, origin in ((guessed, "(assumed"), (told, "(given)")):
        assert all(origin in line for line in curve.assumptions if "busiest" in line)


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ((0, 10, 2), "orders_per_day"),
        ((100, 2.5, 2), "whole number"),
        ((100, 10, 2000), "--trip-km"),
        ((100, 10, 2, 50), "--concentration"),
        ((100, 10, 2, None, 0.5), "--peakiness"),
    ],
)
def test_impossible_figures_are_refused(figures, words):
    with pytest.raises(TheoryError, match=words):
        Sketch(*figures)
