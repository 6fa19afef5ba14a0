import json

import pytest

from tests.theory import pinned


@pytest.mark.parametrize("model", pinned.MODELS)
def test_a_model_predicts_what_it_did(model):
    now, then = pinned.computed(model), json.loads(pinned.path(model).read_bytes())
    renew = f"If this is meant, run `python -m tests.theory.pinned {model}`."
    assert list(now) == list(then), renew
    for name, values in then.items():
        # Numbers for other radii come from a fit, and are rounded to four figures.
        close = 1e-3 if model == "law" and name.startswith(("frictions", "elast")) else 1e-6
        assert now[name] == pytest.approx(values, rel=close, abs=1e-9), f"{name}. {renew}"
