import numpy as np
import pytest

from shareability.errors import TheoryError
from shareability.refined import Sketch
from shareability.refined.typical import TYPICAL


def test_equal_vendors_on_a_flat_day_match_drawn_customers():
    rng = np.random.default_rng(0)
    turns = TYPICAL.sector * rng.random((2, 10**5))
    first, second = rng.gamma(3, 2 / 3, (2, 10**5)) * np.exp(2j * np.pi * turns)
    suits = (abs(first - second) < np.minimum(2, np.maximum(abs(first), abs(second)))).mean()
    curve = Sketch(14_400, 100, 2, concentration=0.1, peakiness=1).predict(batch=0.01)
    assert curve.shareable == pytest.approx(0.1 * 0.01 * suits * TYPICAL.affinity, rel=0.05)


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
