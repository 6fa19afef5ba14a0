import numpy as np
import pytest
import sympy as sp

from shareability.refined import _formulas as formulas
from shareability.refined import derivation as cliques
from shareability.refined.derivation import steps


def test_steps_have_their_own_names_and_print():
    derived = steps()
    assert len({step.name for step in derived}) == len(derived)
    assert all("=" in step.latex() and "=" in step.text() for step in derived)


def test_pairing_agrees_with_counting_paths_and_triangles_to_second_order():
    # Of m²/2 wedges an order, a share c close; each connected triple leaves one order out.
    m, c = sp.Rational(1, 10**6), sp.Rational(3, 5)
    paired = cliques.PAIRED.subs(cliques.gap, cliques.GAP).subs({cliques.m: m, cliques.closure: c})
    assert float(((m - paired) / m**2).evalf(60)) == pytest.approx(float(1 - c / 3), rel=1e-4)


@pytest.mark.parametrize("partners", [2, 3, 5])
def test_the_chance_of_a_clique_is_exact_for_square_neighbourhoods(partners):
    points = np.random.default_rng(0).uniform(-1, 1, (100_000, partners, 2))
    seen = (np.ptp(points, axis=1) <= 1).all(axis=1).mean()
    chance = cliques.CLIQUE_CHANCE.subs({cliques.gap: formulas.gap(9 / 16), cliques.j: partners})
    assert float(chance) == pytest.approx(seen, abs=0.005)
