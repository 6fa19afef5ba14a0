import json

import numpy as np
import pytest

from shareability.errors import TheoryError
from shareability.refined import Profile
from tests.theory.refined.profiles import steady, steady_values


def test_a_profile_survives_json():
    assert json.loads(json.dumps(steady().to_dict())) == steady_values()
    assert steady() == steady() != steady(0.2)


@pytest.mark.parametrize("key", steady_values())
def test_no_key_may_be_missing_or_damaged(key):
    values = steady_values()
    with pytest.raises(TheoryError, match=key):
        Profile.from_dict({name: value for name, value in values.items() if name != key})
    for damage in (-1, float("nan"), float("inf"), "1", None, True, [1.0], {}, 10**400):
        numbers = np.array(values[key], dtype=object)
        numbers.flat[0] = damage
        with pytest.raises(TheoryError, match=key):
            Profile.from_dict(values | {key: numbers.tolist()})


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([], "not a JSON object"),
        (steady_values(format=4), "Upgrade"),
        (steady_values(customers=[]), "unknown keys"),
        (steady_values(transport_km=[1.0]), "9 numbers"),
        (steady_values(closure=1.5), "closure"),
        (steady_values(rates=np.tile(np.arange(11.0, 0, -1), (7, 9, 1)).tolist()), "rates"),
    ],
)
def test_a_wrong_layout_is_named(values, words):
    with pytest.raises(TheoryError, match=words):
        Profile.from_dict(values)
