"""Each derived result, against quadrature, partial sums or the form that the paper prints."""

import inspect

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

from shareability import DUBAI, City, Empirical, Gamma, Geometry, TruncatedLomax
from shareability import symbols as sym
from shareability.derivation import codegen, solving, steps
from shareability.derivation._solved import SOLVED
from shareability.paper.derivation import geometry
from shareability.paper.derivation.composed import parameters
from shareability.priors import derivation as popularity

STEPS = {step.name: step for step in steps()}


@pytest.mark.parametrize("name", ["vendor_shareable", "compatible_rate"])
def test_integrating_over_trips_gives_the_stated_result(name):
    step = STEPS[name]
    names = (sym.popularity, sym.batch, sym.catchment, sym.cluster, sym.customer_radius, sym.near)
    sides = sp.lambdify(names, (step.definition, step.expression.rhs), "mpmath")
    for radii in ((5, 3, 2, 2), (1.5, 2.5, 2, 1.5)):
        integral, closed_form = map(float, sides(0.3, 7, *radii))
        assert closed_form == pytest.approx(integral, rel=1e-13)


def test_the_sliver_is_the_area_between_two_circles():
    step = STEPS["sliver"]
    sides = sp.lambdify(
        (sym.trip, sym.customer_radius), (step.definition, step.expression.rhs), "mpmath"
    )
    for trip in (0.1, 1, 1.9):
        integral, closed_form = map(float, sides(trip, 2))
        assert closed_form == pytest.approx(integral, rel=1e-13)


@pytest.mark.parametrize("name", ["unpaired_printed", "unpaired_corrected"])
def test_summing_over_odd_cliques_gives_the_stated_result(name):
    step = STEPS[name]
    (index, first, _), term = step.definition.limits[0], step.definition.function
    partial_sum = sum(term.subs(index, j) for j in range(first, 30))
    for partners in (sp.Rational(1, 10), 4):
        ratio = (partial_sum / step.expression.rhs).subs(sym.partners, partners)
        assert abs(ratio.evalf(40) - 1) < 1e-30


def test_the_general_forms_are_those_printed_in_the_paper():
    m, U, V, delta = sym.popularity * sym.batch, sym.catchment, sym.cluster, sym.customer_radius
    half = sp.exp(-m * delta**2 / (2 * V**2))
    printed = 1 - (1 - delta**2 / U**2) * half**2 - 2 / m * (V / U) ** 2 * half * (1 - half)
    assert sp.expand(geometry.SHAREABLE.subs(sym.near, delta) - printed) == 0
    short = 1 - 2 / m * (sp.exp(-m / 2) - sp.exp(-m))
    assert sp.expand(STEPS["vendor_shareable_short"].expression.rhs - short) == 0
    rate = (delta / V) ** 2 * (1 - (delta / V) ** 2 / 4)
    assert sp.expand(geometry.MEAN_COMPATIBLE.subs({sym.near: delta, U: V}) - rate) == 0


def test_the_gap_ends_where_the_distribution_is_continuous():
    tail = popularity.BIG_CCDF.subs(sym.popularity, popularity.GAP_END)
    assert sp.simplify(tail - popularity.BIG_SHARE) == 0


@pytest.mark.parametrize(
    ("name", "b"),
    [
        *[(name, b) for name in ("BIMODAL", "LOMAX") for b in ("9/10", "1")],
        *[(name, "5/2") for name in ("UNTRUNCATED_LOMAX", "GAMMA", "LOGNORMAL")],
    ],
)
def test_means_and_transforms_are_integrals_of_the_densities(name, b):
    numbers = {"a": 7, "b": b, "c": 3, "d": "1/2", "z1": "1/4", "z2": "2/3"}
    numbers |= {"shape": "3/2", "scale": "1/5", "mu": -2, "sigma": "1/2"}
    family = getattr(popularity, name).bind(
        {getattr(sym, key): sp.Rational(value) for key, value in numbers.items()}
    )

    def mean_of(function):
        return sum(
            mp.quad(
                sp.lambdify(sym.popularity, function * part, "mpmath"), [float(low), float(high)]
            )
            for part, low, high in family.pieces
        )

    assert float(family.mean) == pytest.approx(mean_of(sym.popularity), rel=1e-11)
    transform = float(family.laplace.subs(sym.s, 2))
    assert transform == pytest.approx(mean_of(sp.exp(-2 * sym.popularity)), rel=1e-11)


@pytest.mark.parametrize("geometry", [Geometry(), Geometry(5, 3, 2), Geometry(1, 2, 2)], ids=repr)
@pytest.mark.parametrize(
    "prior",
    [DUBAI.popularity, TruncatedLomax(90, 1, 0.5), Gamma(0.5, 0.1), Empirical([0.01, 0.2])],
    ids=lambda prior: prior.family,
)
def test_the_closed_form_of_the_shareable_share_equals_the_prediction(prior, geometry):
    city = City("A", prior, 10, geometry)
    closed_form = sp.expand_func(city.formulas()["shareable"])
    assert not closed_form.has(sp.Integral)
    value = float(closed_form.subs(sym.batch, 6))
    assert city.predict(batch=6).shareable[0] == pytest.approx(value, rel=1e-10)


def test_the_saving_by_patience_is_written_in_full():
    written = STEPS["saving_by_patience"].expression.rhs
    assert not written.atoms(AppliedUndef)
    numbers = parameters(DUBAI.popularity, DUBAI.geometry, DUBAI.constants)
    numbers |= {sym.z2: DUBAI.popularity.z2, popularity.mean: DUBAI.popularity.mean, sym.near: 2}
    value = sp.lambdify(sym.patience, written.xreplace(numbers), "mpmath")(5)
    assert float(value) == pytest.approx(0.21, rel=1e-9)


def test_the_stored_results_are_what_sympy_finds():
    fresh = {}
    exec(codegen.solved_source(), fresh)
    assert len(SOLVED) == len(solving.PROBLEMS)
    # By value, since each release of sympy writes a little differently.
    rng = np.random.default_rng(0)
    for kept, found in zip(SOLVED.values(), fresh["SOLVED"].values(), strict=True):
        point = {symbol: sp.Float(rng.uniform(1.1, 1.5), 30) for symbol in found.free_symbols}
        assert abs((kept / found).xreplace(point).evalf(30) - 1) < 1e-20


def test_a_changed_problem_is_solved_afresh(monkeypatch):
    monkeypatch.setattr(solving, "PROBLEMS", {})
    assert solving.solved(sp.Integral(sym.trip, (sym.trip, 0, 4)), solving.directly) == 8


def test_every_step_has_its_own_name_and_prints():
    assert len(STEPS) == len(steps())
    for step in STEPS.values():
        assert step.latex().count(" = ") >= (1 if step.definition is None else 2)
        assert "\n" not in step.text()
    assert STEPS["patience"].text() == "theta(Delta) = Delta*theta_1 + theta_0"


BY_VALUE = [path for path in codegen.MODULES if "/paper/" in path or "/priors/" in path]


@pytest.mark.parametrize("path", [path for path in codegen.MODULES if path not in BY_VALUE])
def test_a_generated_file_is_up_to_date(path):
    assert (codegen.ROOT / path).read_text(encoding="utf-8") == codegen.source(path)


@pytest.mark.parametrize("path", BY_VALUE)
def test_a_generated_module_gives_what_its_derivation_does(path):
    # By value, since each release of sympy prints these a little differently.
    kept, fresh = {}, {}
    exec((codegen.ROOT / path).read_text(encoding="utf-8"), kept)
    exec(codegen.source(path), fresh)
    assert kept.keys() == fresh.keys()
    rng = np.random.default_rng(0)
    for function in filter(inspect.isfunction, kept.values()):
        name = function.__name__
        arguments = [
            np.geomspace(1e-5, 1e3, 80)
            if key in ("orders", "partners")
            else rng.uniform(0.6, 1, 80)
            for key in inspect.signature(function).parameters
        ]
        with np.errstate(all="ignore"):
            new, old = fresh[name](*arguments), function(*arguments)
        assert np.isfinite(old).all(), name
        np.testing.assert_allclose(new, old, rtol=1e-9, atol=1e-14, err_msg=name)
