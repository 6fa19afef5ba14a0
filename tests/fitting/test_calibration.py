import json
from dataclasses import replace

import numpy as np
import pytest

from fits.calibration import calibrate
from fits.errors import FitError
from fits.validation import VALIDATION
from shareability import DUBAI, City
from sim.policy import PAPER_BATCHES
from sim.travel.straight import StraightLine

TRUE = {
    "correction": 1.7,
    "saving_slope": 0.004,
    "saving_intercept": 0.31,
    "global_factor": 0.9,
    "patience_slope": 0.4,
    "patience_intercept": 0.2,
}

pytestmark = pytest.mark.filterwarnings("error")


def true_curve(city=DUBAI, batches=PAPER_BATCHES):
    return replace(city, constants=replace(city.constants, **TRUE)).predict(batch=batches)


def values(estimates):
    return {name: estimate.value for name, estimate in estimates.items()}


@pytest.mark.parametrize("method", ["curve", "measured"])
@pytest.mark.parametrize("volume", [1, 0.003])
def test_known_constants_are_recovered_in_busy_and_sparse_cities(method, volume):
    city = replace(DUBAI, popularity=DUBAI.popularity.scaled(volume))
    result = calibrate(city, true_curve(city), method=method)
    assert values(result.parameters) == pytest.approx(TRUE, rel=1e-4)
    assert result.comparison.r2 == pytest.approx(dict.fromkeys(result.comparison.r2, 1))
    assert result.city.calibrated
    assert result.comparison.calibrated


def test_a_calibration_is_short_and_becomes_a_table():
    with np.errstate(all="raise"):
        result = calibrate(DUBAI, true_curve())
    assert result.to_frame()["value"].to_dict() == pytest.approx(TRUE, rel=1e-4)
    assert len(repr(result)) < 400
    assert "<td>global_factor</td><td>0.9" in result._repr_html_()


def test_the_error_of_a_slope_is_that_of_linear_regression():
    curve = true_curve()
    noisy = curve.patience_min + np.random.default_rng(0).normal(0, 0.05, len(curve))
    _, covariance = np.polyfit(curve.batch_min, noisy, 1, cov=True)
    result = calibrate(DUBAI, replace(curve, patience_min=noisy))
    assert result.parameters["patience_slope"].stderr == pytest.approx(
        covariance[0, 0] ** 0.5, 1e-3
    )


def test_an_error_in_the_shareable_share_stays_and_is_stated():
    quieter = replace(DUBAI, popularity=DUBAI.popularity.scaled(0.15))
    result = calibrate(quieter, true_curve())
    assert result.comparison.r2["shareable"] < 0
    assert "too low" in result.notes[0]
    assert "C_b is at its limit of 0." in result.city.notes
    assert result.parameters["correction"].stderr is None
    assert result.measured["saving_intercept"].value == pytest.approx(0.31)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["calibrated"]


def test_a_patience_that_starts_flat_is_followed_and_stated():
    curve = true_curve()
    result = calibrate(DUBAI, replace(curve, patience_min=np.maximum(curve.batch_min - 5.5, 0) / 2))
    assert result.comparison.patience.max_error < 1e-6
    assert "reaches 0 at Δ = 5.5" in result.notes[0]


def test_the_city_remembers_the_settings_and_batches():
    policy = replace(VALIDATION, customer_radius=3, prep=8)
    city = calibrate(DUBAI, true_curve(batches=[2, 9]), policy, StraightLine(speed=18)).city
    assert City.from_dict(json.loads(json.dumps(city.to_dict()))) == city
    assert city.constants.batch_range == (2, 9)
    curve = city.predict(batch=[9], customer_radius=3, prep=8, speed=18)
    assert curve.saved_global == pytest.approx(true_curve(batches=[9]).saved_global, rel=1e-5)


@pytest.mark.parametrize(
    ("curve", "policy", "cause"),
    [
        (true_curve(batches=[5]), VALIDATION, "two or more"),
        (replace(true_curve(), bundled=np.zeros(13)), VALIDATION, "needs bundles"),
        (replace(true_curve(), patience_min=np.zeros(13)), VALIDATION, "does not rise"),
        (replace(true_curve(), saved_global=np.full(13, np.nan)), VALIDATION, "finite"),
        (true_curve(), replace(VALIDATION, max_bundle=4), "pairs from one vendor"),
    ],
)
def test_a_simulation_that_cannot_calibrate_is_named(curve, policy, cause):
    with pytest.raises(FitError, match=cause):
        calibrate(DUBAI, curve, policy)
