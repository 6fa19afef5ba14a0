"""Integrating a density of popularity, in panels along log λ."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from shareability.curve import Floats
from shareability.errors import TheoryError

Pdf = Callable[[Floats], Floats]

# Orders per minute. At the top, every order is shareable in any batch that can be told from 0.
LOWEST, HIGHEST = 1e-100, 1e30

# The model's functions of λΔ are analytic within π/2 of the real axis of log λ, so panels of this
# width and order integrate them to rounding error.
_WIDEST = 1.5
_GAUSS = legendre.leggauss(14)
_MOST_PANELS = 20_000


def _lobatto(points: int) -> tuple[Floats, Floats]:
    polynomial = legendre.Legendre.basis(points - 1)
    nodes = np.concatenate([[-1.0], polynomial.deriv().roots().real, [1.0]])
    return nodes, 2 / (points * (points - 1) * polynomial(nodes) ** 2)


# With nodes on the panel's ends, no jump in a density can hide beyond the last node.
_LOBATTO = _lobatto(14)


def edges_between(marks: Sequence[float]) -> Floats:
    """Panel edges in log λ that include each of the rising rates `marks`."""
    edges = [math.log(marks[0])]
    for low, high in pairwise(map(math.log, marks)):
        count = math.ceil((high - low) / _WIDEST)
        edges += [low + (high - low) * (panel + 1) / count for panel in range(count)]
    return np.array(edges)


def masses(
    pdf: Pdf, low: Floats, high: Floats, rule: tuple[Floats, Floats] = _GAUSS
) -> tuple[Floats, Floats]:
    """The rates in each panel of log λ, and the share of vendors that each stands for."""
    half = (high - low)[..., None] / 2
    rates = np.exp(low[..., None] + half * (1 + rule[0]))
    return rates, pdf(rates) * rates * half * rule[1]


def fitted_edges(pdf: Pdf, breaks: Sequence[float]) -> Floats:
    """Panel edges for any density: each panel is halved until that changes nothing."""
    likely = np.geomspace(1e-8, 1e3, 150)
    marks = np.unique(np.clip([LOWEST, *likely, *breaks, HIGHEST], LOWEST, HIGHEST))
    edges = edges_between(marks.tolist())
    low, high = edges[:-1], edges[1:]
    tolerance = 1e-14 * _moments(pdf, low, high).sum(axis=1, keepdims=True)
    while len(low):
        middle = (low + high) / 2
        halves = _moments(pdf, low, middle) + _moments(pdf, middle, high)
        change = abs(halves - _moments(pdf, low, high))
        rough = (change > tolerance + 1e-12 * halves).any(axis=0) & (high - low > 1e-13)
        edges = np.concatenate([edges, middle[rough]])
        low, high = np.r_[low[rough], middle[rough]], np.r_[middle[rough], high[rough]]
        if len(edges) > _MOST_PANELS:
            raise TheoryError("The density is too rough to integrate; smooth it, or use Empirical.")
    return np.sort(edges)


def with_tail(pdf: Pdf, rates: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """A rule that ends at HIGHEST, with one more rate there for the orders of all vendors above."""
    beyond = _orders_beyond_highest(pdf, float((rates * shares).sum()))
    return np.append(rates, HIGHEST), np.append(shares, beyond / HIGHEST)


def _orders_beyond_highest(pdf: Pdf, below: float) -> float:
    """∫λf above HIGHEST, given its value `below`. Only a power law can leave any."""
    rates = HIGHEST * np.exp([-20.0, -10.0, 0.0])
    orders = rates**2 * pdf(rates)
    if orders[-1] <= 1e-17 * below:
        return 0.0
    with np.errstate(all="ignore"):
        decay = -np.diff(np.log(orders)) / 10
    if decay[1] > 1e-6 and (
        math.isclose(decay[0], decay[1], rel_tol=1e-6) or orders[-1] < 1e-12 * below
    ):
        return float(orders[-1] / decay[1])
    raise TheoryError(
        "The prior has no finite mean, or a tail too heavy to show that it has one. "
        "Cut it off at the popularity of the largest possible vendor."
    )


def _moments(pdf: Pdf, low: Floats, high: Floats) -> Floats:
    rates, shares = masses(pdf, low, high, _LOBATTO)
    return np.array([shares.sum(axis=1), (rates * shares).sum(axis=1)])
