from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from shareability import DUBAI, City, Empirical, TheoryError
from shareability.refined.sketch import active_vendors


def test_active_vendors_match_a_sampled_day():
    rng = np.random.default_rng(0)
    rates = DUBAI.popularity.quantile((np.arange(200_000) + 0.5) / 200_000)
    active = np.sort(rates[rng.poisson(rates * 1440) > 0])[::-1]
    vendors, concentration = active_vendors(DUBAI.popularity, len(rates))
    assert vendors == pytest.approx(len(active), rel=0.01)
    assert concentration == pytest.approx(active[: len(active) // 10].sum() / rates.sum(), abs=0.01)


def test_equal_vendors_are_not_concentrated():
    assert active_vendors(Empirical([0, 1], [50, 50]), 100) == (50, pytest.approx(0.1))


def test_with_no_profile_the_refined_model_is_a_sketch_and_says_so():
    curve = DUBAI.predict(batch=5, model="refined", max_bundle=4)
    assert "no profile" in curve.assumptions[0]
    low, high = curve.bands["bundled"]
    assert low < curve.bundled < high


def test_with_no_profile_and_no_trip_length_the_refined_model_is_an_error():
    with pytest.raises(TheoryError, match="no profile"):
        replace(DUBAI, trip_km=None).predict(batch=5, model="refined")


@pytest.mark.filterwarnings("ignore::shareability.ExtrapolationWarning")
def test_with_a_profile_every_question_and_option_goes_to_it():
    city = City.load(Path(__file__).parent / "data" / "town-format-1.json")
    options = {"max_bundle": 3, "orders_per_day": 9000, "speed": 20}
    curve = city.predict(batch=[2, 9], model="refined", **options)
    assert curve.rows() == city.profile.predict(batch=[2, 9], **options).rows()
    assert "synthetic" in curve.assumptions[0]
    for question, at in (("marginal_gain", 3), ("patience_for", 0.1)):
        answer = getattr(city, question)(at, model="refined", **options)
        assert answer == getattr(city.profile, question)(at, **options)
