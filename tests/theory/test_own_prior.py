import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import stats

from shareability import City, Density, Gamma, Prior, TheoryError, TruncatedLomax, derivation
from shareability.symbols import batch, s
from tests.theory import exact

x = sp.Symbol("x")


class Uniform(Prior):
    def __init__(self, low, high):
        self.low, self.high = low, high

    def pdf(self, popularity):
        return stats.uniform(self.low, self.high - self.low).pdf(popularity)


def rows(prior, **options):
    curve = City("A", prior, 100).predict(patience=[1, 3, 7], **options)
    return [list(row.values()) for row in curve.rows()]


@pytest.mark.parametrize(
    ("density", "built_in"),
    [
        (2500 * x * sp.exp(-50 * x), Gamma(2, 0.02)),
        (sp.exp(-20 * x) * sp.sqrt(20 / (sp.pi * x)), Gamma(0.5, 0.05)),
        (110 * (100 * x + 1) ** -sp.Rational(21, 10), TruncatedLomax(100, 1.1)),
    ],
)
def test_a_sympy_density_gives_the_whole_chain_of_its_built_in_twin(density, built_in):
    prior = Density(density)
    assert prior.mean == pytest.approx(built_in.mean, rel=1e-10)
    np.testing.assert_allclose(prior.quantile([0.1, 0.9]), built_in.quantile([0.1, 0.9]))
    np.testing.assert_allclose(rows(prior), rows(built_in), rtol=1e-10)
    np.testing.assert_allclose(
        rows(prior, orders_per_day=9000), rows(built_in, orders_per_day=9000), rtol=1e-10
    )


def test_a_subclass_needs_only_a_density_even_one_that_jumps():
    prior = Uniform(0.013, 0.21)
    expected = exact.over_orders(
        lambda rate: exact.short_form(4 * rate), lambda _: 1, [0.013, 0.21]
    )
    assert City("A", prior, 5).predict(batch=4).shareable[0] == pytest.approx(expected, rel=1e-10)
    np.testing.assert_allclose(prior.cdf([0, 0.1115, 1]), [0, 0.5, 1], atol=1e-11)
    np.testing.assert_allclose(prior.quantile([0.5, 1]), [0.1115, 0.21])
    np.testing.assert_allclose(rows(prior.scaled(2)), rows(Uniform(0.026, 0.42)), rtol=1e-10)
    assert prior.scaled(2).quantile(0.5) == pytest.approx(0.223)


def test_a_support_finds_a_peak_that_would_be_missed():
    low, high = 0.0123, 0.0123001
    with pytest.raises(TheoryError, match="narrow peak"):
        City("A", Uniform(low, high), 5)
    prior = Density(sp.Float(1 / (high - low)), (low, high))
    assert prior.mean == pytest.approx((low + high) / 2, rel=1e-7)


@pytest.mark.parametrize(
    ("density", "closed"),
    [
        (0.5 * (2500 * x * sp.exp(-50 * x) + sp.exp(-20 * x) * sp.sqrt(20 / (sp.pi * x))), True),
        (sp.exp(-((sp.log(x) + 4) ** 2) / 2) / (x * sp.sqrt(2 * sp.pi)), False),
        (20000.0 * x / (1 + (100 * x) ** 2) ** 2, False),
    ],
    ids=["gammas", "lognormal", "log-logistic"],
)
def test_its_formulas_hold_with_or_without_a_closed_form(density, closed):
    city = City("A", Density(density), 100)
    shareable = city.formulas()["shareable"]
    assert sp.expand_func(shareable).has(sp.Integral) != closed
    value = float(sp.lambdify(batch, shareable, "mpmath")(5))
    assert city.predict(batch=5).shareable[0] == pytest.approx(value, rel=1e-6)


def test_the_derivation_takes_the_prior_and_finds_its_transform():
    steps = {step.name: step for step in derivation.steps(Density(50 * sp.exp(-50 * x)))}
    assert sp.simplify(steps["laplace"].expression.rhs - 50 / (s + 50)) == 0
    assert not steps["shareable_for_prior"].expression.rhs.has(sp.Integral)


@pytest.mark.parametrize(
    "prior", [Density(50 * sp.exp(-50 * x)), Uniform(0.01, 0.2)], ids=["sympy", "subclass"]
)
def test_it_is_saved_as_a_labelled_table_that_predicts_the_same(prior, tmp_path):
    City("A", prior, 100).save(tmp_path / "city.json")
    table = City.load(tmp_path / "city.json").popularity
    assert type(prior).__name__ in table.source
    assert table.mean == pytest.approx(prior.mean, rel=1e-10)
    np.testing.assert_allclose(rows(table), rows(prior), atol=1e-5)


def test_a_density_survives_pickling():
    prior = Density(2 * x, (0, 1))
    assert pickle.loads(pickle.dumps(prior)) == prior


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1 / (1 + x) ** 2,), "no finite mean"),
        ((1 / (2 * (1 + x) ** 1.5),), "no finite mean"),
        ((sp.exp(-2 * x),), "integrates to 0.5"),
        ((4 * x - 1, (0, 1)), "negative"),
        ((sp.Symbol("k") * sp.exp(-x),), "one symbol"),
        (("exp(-x)",), "sympy expression"),
        ((sp.Function("g")(x),), "cannot be evaluated"),
        ((sp.I * sp.exp(-x),), "cannot be evaluated"),
        ((sp.exp(-x), (1, 0)), "support"),
    ],
)
def test_an_unusable_density_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(TheoryError, match=cause):
        Density(*arguments)
