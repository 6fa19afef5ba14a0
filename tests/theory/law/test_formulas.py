"""The law as a sympy user meets it."""

import numpy as np
import pytest
import sympy as sp

from shareability import DUBAI, MEDELLIN, TheoryError, symbols
from shareability.law import NUMBERS
from tests.theory.law.cities import town

FRICTIONS = {"prep": 20, "prep_spread": 6, "pickup_handover": 2, "dropoff_handover": 3}
ACROSS = {"vendor_radius": 0.5}


@pytest.mark.parametrize(
    ("numbers", "policy"),
    [
        ({}, {"max_bundle": 1, "reposition": "none"}),
        ({"partner_shape": 1}, {"max_bundle": 2, "orders_per_day": 5000}),
        ({"slot_share": 0.2}, {"max_bundle": 3, "reposition": "nearby"}),
        ({"other_vendors": 0.8}, {"max_bundle": 4, **ACROSS, **FRICTIONS}),
        ({"other_vendors": 0.8}, {"max_bundle": 5, **ACROSS, **FRICTIONS, "batch_on": "ready"}),
        ({}, {"max_bundle": 6, "speed": 15}),
    ],
)
def test_bound_formulas_equal_the_prediction(numbers, policy):
    law = town(**numbers)
    curve, written = law.predict(batch=[0.5, 4, 18, 50], **policy), law.formulas(**policy)
    assert tuple(written) == curve.columns
    assert sp.Tuple(*written.values()).free_symbols == {symbols.batch}
    values = sp.lambdify(symbols.batch, list(written.values()))(curve.batch_min)
    for name, value in zip(written, values, strict=True):
        assert getattr(curve, name) == pytest.approx(value, rel=1e-8, abs=1e-9), name


def test_subs_evalf_diff_and_latex_work_on_a_real_city():
    saving = MEDELLIN.formulas("law")["saved_global"]
    below, at, above = MEDELLIN.predict(batch=[6.999, 7, 7.001], model="law").saved_global
    assert float(saving.subs(symbols.batch, 7).evalf()) == pytest.approx(at)
    slope = sp.lambdify(symbols.batch, saving.diff(symbols.batch))(7.0)
    assert slope == pytest.approx((above - below) / 0.002, rel=1e-5)
    assert r"\Delta" in sp.latex(saving)


def test_unbound_formulas_are_in_public_symbols_that_take_the_citys_values():
    policy = {"max_bundle": 3, **ACROSS, "prep": "log", "batch_on": "ready", "pickup_handover": 2}
    written = MEDELLIN.formulas("law", bound=False, **policy)
    values = MEDELLIN.substitutions("law", **policy) | {symbols.batch: 8.0}
    used = sp.Tuple(*written.values()).free_symbols
    assert {getattr(symbols, name) for name in NUMBERS} <= used <= set(values)
    found = sp.lambdify(list(values), [written["patience_min"], written["saved_global"]])
    curve = MEDELLIN.predict(batch=8, model="law", **policy)
    assert found(*values.values()) == pytest.approx([*curve.patience_min, *curve.saved_global])


@pytest.mark.parametrize("column", ["saved_global", "vehicle_hours"])
def test_elasticities_match_changing_each_number_at_the_same_patience(column):
    policy = {"max_bundle": 4, **ACROSS, "dropoff_handover": 2}
    law, patience = town(other_vendors=0.6, slot_share=0.1), np.array([2.0, 6.0])
    found = law.elasticities(patience, column=column, **policy)
    assert list(found) == ["patience", *NUMBERS]

    def value(name, factor):
        minutes = patience * factor if name == "patience" else patience
        changed = {} if name == "patience" else {name: law.parameters[name] * factor}
        return getattr(town(**law.parameters | changed).predict(patience=minutes, **policy), column)

    for name, slope in found.items():
        change = np.log(value(name, np.exp(1e-4)) / value(name, np.exp(-1e-4))) / 2e-4
        assert slope == pytest.approx(change, abs=1e-5), name


def test_the_refined_model_points_to_its_short_form():
    with pytest.raises(TheoryError, match="model='law'"):
        DUBAI.formulas("refined")
