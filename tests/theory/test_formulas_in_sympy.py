"""The paper's formulas under plain sympy calls. `predict` is held to mpmath in test_city.py."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from scipy import stats

from shareability import (
    DUBAI,
    City,
    Density,
    Empirical,
    Gamma,
    Geometry,
    Lognormal,
    Prior,
    TruncatedLomax,
    symbols,
)
from shareability.curve import COLUMNS
from shareability.paper.derivation import composed
from shareability.symbols import batch, patience

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

x = sp.Symbol("x")
PUBLIC = [value for value in vars(symbols).values() if isinstance(value, sp.Symbol)]


class Weibull(Prior):
    def pdf(self, popularity):
        return stats.weibull_min.pdf(popularity, 0.7, scale=0.02)


PRIORS = {
    "bimodal": DUBAI.popularity,
    "lomax at b = 1": TruncatedLomax(90, 1, 0.5),
    "heavy tail": TruncatedLomax(900, 1.05),
    "gamma": Gamma(0.5, 0.1),
    "narrow lognormal": Lognormal(-3, 0.001),
    "short list": Empirical([0, 0.01, 0.2]),
    "long list": Empirical(np.geomspace(1e-4, 3, 1400)),
    "density": Density(20000 * x / (1 + (100 * x) ** 2) ** 2),
    "subclass": Weibull().scaled(2),
}
every_prior = pytest.mark.parametrize("prior", PRIORS.values(), ids=PRIORS)


def parts(city):
    return city.popularity, city.geometry, city.constants


def town(prior):
    return City("A", prior, 100, Geometry(5, 3, 2))


def assert_equal_to_prediction(city, batches, rtol=1e-9):
    formulas, curve = composed.formulas(*parts(city)), city.predict(batch=batches)
    assert tuple(formulas) == COLUMNS
    for name, formula in formulas.items():
        assert formula.free_symbols == {batch}
        values = sp.lambdify(batch, formula)(np.array(batches))
        np.testing.assert_allclose(values, getattr(curve, name), rtol, 1e-30, err_msg=name)


@every_prior
def test_lambdify_equals_the_prediction_from_no_batch_to_beyond_the_caps(prior):
    assert_equal_to_prediction(town(prior), [0, 1e-6, 0.5, 6, 200, 1e5])


@every_prior
def test_subs_evalf_diff_and_latex_work(prior):
    city = town(prior)
    omega = composed.formulas(*parts(city))["saved_global"]
    curve = city.predict(batch=6)
    for value in (omega.subs(batch, 6), omega.evalf(subs={batch: 6}), omega.subs(batch, 6).evalf()):
        assert float(value) == pytest.approx(curve.saved_global[0], rel=1e-9)
    gain = omega.diff(batch).subs(batch, 6) / city.constants.patience_slope
    assert float(gain) == pytest.approx(city.marginal_gain(curve.patience_min[0]), rel=1e-8)
    assert r"\operatorname{Shi}" in sp.latex(omega)
    assert "formula" not in sp.latex(omega) + str(omega)


@pytest.mark.parametrize(
    ("changes", "rtol"),
    [
        ({"count": "corrected"}, 1e-9),
        ({"patience_intercept": -1, "saving_intercept": -0.01, "global_factor": 5}, 1e-9),
        ({"correction": 12}, 3e-3),  # the cap is a corner, which neither quadrature follows
    ],
)
def test_other_constants_and_their_caps_are_followed(changes, rtol):
    city = replace(DUBAI, constants=replace(DUBAI.constants, **changes))
    assert_equal_to_prediction(replace(city, geometry=Geometry(1, 2, 2)), [1, 6, 200], rtol)


@pytest.mark.parametrize("module", ["numpy", "scipy", "mpmath", "math"])
def test_every_module_of_lambdify_takes_a_number(module):
    omega = sp.lambdify(batch, DUBAI.formulas()["saved_global"], module)
    assert (omega(0), float(omega((5 - 0.677) / 0.302))) == (0, pytest.approx(0.21, rel=1e-9))


@pytest.mark.parametrize("order", [2, 3])
def test_higher_derivatives_match_differences(order):
    lower = DUBAI.formulas()["bundled"].diff(batch, order - 1)
    of, slope = sp.lambdify(batch, lower), sp.lambdify(batch, lower.diff(batch))
    at = np.array([0.5, 6, 60])
    np.testing.assert_allclose(slope(at), (of(at * 1.0001) - of(at * 0.9999)) / (2e-4 * at), 1e-4)


def test_sympy_can_plot_and_solve():
    omega = DUBAI.formulas()["saved_global"]
    batches, values = sp.plot(omega, (batch, 0, 20), n=5, show=False)[0].get_points()
    np.testing.assert_allclose(values, DUBAI.predict(batch=batches).saved_global)
    assert float(sp.nsolve(omega - 0.21, batch, 10)) == pytest.approx((5 - 0.677) / 0.302)


def test_two_cities_share_an_expression_and_survive_pickling():
    other = town(PRIORS["gamma"])
    gap = DUBAI.formulas()["bundled"] - other.formulas()["bundled"]
    assert pickle.loads(pickle.dumps(gap)) == gap
    expected = DUBAI.predict(batch=4).bundled - other.predict(batch=4).bundled
    assert sp.lambdify(batch, gap)(4) == pytest.approx(expected[0])
    assert DUBAI.formulas() == DUBAI.formulas()


@pytest.mark.parametrize("name", ["bimodal", "gamma", "short list"])
def test_what_is_printed_is_what_is_evaluated(name):
    bundled = 1 / composed.formulas(*parts(town(PRIORS[name])))["bundled"]
    printed = sp.sympify(str(bundled).replace("lambda", "x"))
    value = sp.lambdify("Delta", printed, "mpmath")(6)
    assert float(value) == pytest.approx(float(bundled.subs(batch, 6)), rel=1e-8)


def test_an_elementary_share_is_open_to_simplify_and_limit():
    shareable = City("A", Gamma(1, 0.5), 10).formulas()["shareable"]
    assert float(sp.limit(shareable, batch, sp.oo)) == pytest.approx(1, abs=1e-12)
    # With L(s) = 1/(1 + s/2), the short form is 1 − 1/((1 + Δ/4)(1 + Δ/2)).
    assert float(sp.simplify(shareable).subs(batch, 4)) == pytest.approx(5 / 6)


@every_prior
def test_unbound_formulas_take_the_citys_numbers(prior):
    city = town(prior)
    formulas, numbers = composed.formulas(*parts(city), False), composed.parameters(*parts(city))
    omega = formulas.pop("saving_by_patience")
    assert omega.free_symbols == {patience, *numbers} <= set(PUBLIC)
    curve = city.predict(patience=[2, 5])
    values = sp.lambdify([patience, *numbers], omega)(np.array([2, 5, 0.1]), *numbers.values())
    np.testing.assert_allclose(values, [*curve.saved_global, np.nan], rtol=1e-9)
    for name, formula in formulas.items():
        value = formula.subs(numbers | {batch: curve.batch_min[0]})
        assert float(value) == pytest.approx(getattr(curve, name)[0], rel=1e-9), name


def changed(city, name, factor):
    """Ω(5) with one number multiplied."""
    if name == "patience":
        return city.predict(patience=5 * factor).saved_global[0]
    if name == "orders_per_day":
        return city.predict(patience=5, orders_per_day=city.orders_per_day * factor).saved_global[0]
    part = next(
        p for p in ("popularity", "geometry", "constants") if name in vars(getattr(city, p))
    )
    old = getattr(city, part)
    new = replace(old, **{name: getattr(old, name) * factor})
    return replace(city, **{part: new}).predict(patience=5).saved_global[0]


@pytest.mark.parametrize(
    "city",
    [
        replace(DUBAI, geometry=Geometry(2, 2.5, 2)),
        *(town(PRIORS[name]) for name in ("lomax at b = 1", "heavy tail", "gamma", "long list")),
        City("A", Lognormal(-5, 1.5), 100, Geometry(1, 3, 2)),
    ],
    ids=lambda city: city.popularity.family,
)
def test_elasticities_match_differences_of_predictions(city):
    found = composed.elasticities(*parts(city), city.predict(patience=5).batch_min)
    assert len(found) == 2 + len(composed.parameters(*parts(city)))
    for name, (value,) in found.items():
        ratio = changed(city, name, np.exp(1e-5)) / changed(city, name, np.exp(-1e-5))
        assert value == pytest.approx(np.log(ratio) / 2e-5, rel=1e-4, abs=1e-5), name
