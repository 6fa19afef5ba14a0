"""The derived parts of the law of rolling dispatch, against sampling, and its limits in symbols."""

import numpy as np
import pytest
import sympy as sp
from scipy import stats

from shareability import DUBAI, Law, Lognormal, Sketch, TheoryError
from shareability import symbols as sym
from shareability.derivation import steps
from shareability.law.derivation import losses, rolling

pytestmark = pytest.mark.filterwarnings("ignore::shareability.ExtrapolationWarning")
theta, k, rho, h, t = sp.symbols("theta k rho h t", positive=True)


def saving(others):
    """Ω where everyone waits, with ρ, h and t left as symbols and the constants too."""
    known = {rolling.partners: rho, rolling.others: others, rolling.handover: h, rolling.ride: t}
    known |= {rolling.notice: sp.Symbol("T", positive=True), sym.max_bundle: k + 1}
    for step in rolling.curve.steps:
        known.setdefault(step.expression.lhs, step.expression.rhs.xreplace(known))
    return known[rolling.everyone].xreplace({sym.patience: theta})


@pytest.mark.parametrize("others", [sp.S.Zero, sp.S.One], ids=["stores", "restaurants"])
def test_the_limits(others):
    omega, stop = saving(others), h + rolling.a["detour"] * t
    assert sp.limit(omega, theta, 0) == 0
    assert sp.simplify(sp.limit(omega, theta, sp.oo) - (1 - 1 / (k + 1))) == 0
    assert sp.limit(omega, k, 0) == 0
    # With partners everywhere and seats for all, only the stops limit a bundle.
    plenty = sp.limit(sp.limit(omega, rho, sp.oo), k, sp.oo)
    assert sp.simplify(plenty - (1 - 1 / (1 + 2 * theta / stop))) == 0
    # With few, the saving grows as a root of their number.
    power = sp.limit(sp.simplify(rho * omega.diff(rho) / omega), rho, 0)
    assert sp.simplify(power) == 1 / (2 + others)


def test_a_bundle_sits_through_half_of_its_other_stops():
    for size in range(2, 9):
        minutes = np.mean(3.0 * np.arange(size))
        loss = losses.STOPS.subs({losses.stop: 3, sym.patience: minutes})
        assert 1 / (1 + float(loss)) == pytest.approx(1 - 1 / size)
        assert 1 / losses.SEATS.subs(sym.max_bundle, size) == 1 - sp.Rational(1, size)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_nearest_of_sampled_partners(dimensions):
    points = np.random.default_rng(0).uniform(-1, 1, (4000, 400, dimensions))
    in_unit_ball = 400 * {2: np.pi / 4, 3: np.pi / 6}[dimensions]
    derived = losses.NEAREST.subs({sym.partners: in_unit_ball, sym.dimensions: dimensions})
    nearest = np.linalg.norm(points, axis=2).min(axis=1)
    assert nearest.mean() == pytest.approx(float(derived), abs=3 * nearest.std() / 4000**0.5)


def test_a_store_at_the_centre_of_a_sampled_disc():
    rng = np.random.default_rng(0)
    first, second = (
        2 * np.sqrt(rng.random((2, 10**6))) * np.exp(2j * np.pi * rng.random((2, 10**6)))
    )
    trip = abs(first).mean()
    route = np.minimum(abs(first), abs(second)) + abs(first - second)
    saved = np.maximum(abs(first) + abs(second) + trip - route, 0)
    law = Sketch(1440, stores=1, area_km2=4 * np.pi, peakiness=1).law()
    assert law.trip_km == pytest.approx(trip, rel=2e-3)
    assert law.partner_rate() == pytest.approx(np.mean((saved / (2 * trip)) ** 3), rel=5e-3)


def test_the_law_at_one_rate_is_the_mean_over_the_papers_posterior_where_partners_are_few():
    rates, posterior = DUBAI.popularity.quadrature()
    one = Sketch(1440, stores=1, trip_km=2.5, peakiness=1).law().numbers

    def at(rate):
        return (
            Law(**one | {"orders_per_day": 1440 * rate})
            .predict(5, dispatch="rolling")
            .saved_global[0]
        )

    few = rates * 1e-4
    mean = posterior @ [at(max(rate, 1e-9)) for rate in few]
    assert at((posterior @ np.sqrt(few)) ** 2) == pytest.approx(mean, rel=0.01)
    assert at(posterior @ few) > 1.1 * mean


@pytest.mark.parametrize("uneven", [{"concentration": 0.4}, {"popularity": Lognormal(-3, 1.028)}])
def test_uneven_stores_and_hours_are_averaged_by_their_root(uneven):
    # The busiest tenth of these stores take 40% of the orders.
    rates = stats.lognorm(1.028).ppf((np.arange(4000) + 0.5) / 4000)
    law = Sketch(10**6, stores=4000, trip_km=2, peakiness=4, **uneven).law()
    power = np.log(1 - 4 / 24) / np.log(23 / 24)
    hours = power * ((np.arange(500) + 0.5) / 500) ** (power - 1)
    assert hours[-21:].mean() == pytest.approx(4, rel=0.01)
    each = np.outer(rates / rates.sum() * 10**6 / 1440, hours)
    rate = float(losses.DISC) * np.average(np.sqrt(each), weights=each) ** 2
    assert law.partner_rate() == pytest.approx(rate, rel=0.02)


def test_the_last_step_is_the_prediction():
    window, last = (step.expression.rhs for step in steps(model="rolling")[-2:])
    law = Sketch(9000, 600, 2).law(0.5, 2)
    x = law.inputs(dispatch="rolling")
    others = 1 - x["own_affinity"] / x["affinity"]
    values = {"theta": 4, "k": 4, "rho": law.partner_rate(), "f": others, "T_n": 7}
    values |= {"h": 3 + 2 * others, "t": 2 * 1.3 / 25 * 60}
    written = last.xreplace({rolling.window: window})
    inverse = float(written.xreplace({s: sp.Float(values[s.name]) for s in written.free_symbols}))
    assert 1 / inverse == pytest.approx(law.predict(4, dispatch="rolling").saved_global[0])


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        ({"stores": 5, "vendors": 5, "trip_km": 1}, "either stores"),
        ({"trip_km": 1}, "either stores"),
        ({"vendors": 5, "area_km2": 9}, "For stores, area_km2"),
        ({"stores": 5, "area_km2": 9, "trip_km": 1}, "take its place"),
        ({"stores": 2.5, "area_km2": 9}, "whole number"),
        ({"stores": 5, "area_km2": 9e6}, "square kilometres"),
        ({"stores": 0, "area_km2": 9}, "--stores"),
    ],
)
def test_a_sketch_that_cannot_be_is_named(facts, words):
    with pytest.raises(TheoryError, match=words):
        Sketch(1000, **facts)
