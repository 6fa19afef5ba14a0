import json

import numpy as np
import pytest

from fits.agreement import Agreement, Comparison, compare
from fits.errors import FitError
from shareability.curve import SHARES, Curve


def curve(batches, patience, share):
    shares = dict.fromkeys(SHARES, np.array(share, float))
    return Curve(batch_min=np.array(batches, float), patience_min=np.array(patience), **shares)


def test_r2_is_against_the_simulated_values_and_can_be_negative():
    assert Agreement.between([1, 2, 4], [1, 2, 3]) == Agreement(0.5, 1.0, 3)
    assert Agreement.between([3, 2, 1], [1, 2, 3]) == Agreement(-3.0, 2.0, 3)


def test_constant_simulated_values_give_null_not_nan():
    flat = curve([1, 2, 3], [0.0, 0.0, 0.0], [0.1, 0.1, 0.1])
    result = compare(curve([1, 2, 3], [1.0, 2.0, 3.0], [0.1, 0.2, 0.4]), flat, False)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert stored["r2"] == dict.fromkeys(SHARES)
    assert stored["max_error"]["bundled"] == pytest.approx(0.3)
    assert Comparison.from_dict(stored) == result


def test_shares_are_compared_at_equal_batches_and_omega_at_equal_patience():
    model = curve([1, 2, 3, 4], [1.0, 2.0, 3.0, 4.0], [0.1, 0.2, 0.3, 0.4])
    simulated = curve([3, 2, 1], [3.5, 2.5, 0.5], [0.3, 0.2, 0.1])
    result = compare(model, simulated, True)
    assert result.r2["saved_global"] == 1
    assert result.patience.max_error == 0.5
    assert result.saving_by_patience.points == 2
    assert result.saving_by_patience.max_error == pytest.approx(0.05)


def test_a_model_without_the_simulated_batches_is_refused():
    with pytest.raises(FitError, match="no batch duration of 2"):
        compare(curve([1], [1.0], [0.1]), curve([2], [1.0], [0.1]), False)
