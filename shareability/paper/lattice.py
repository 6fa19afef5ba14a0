"""Means over orders of a function of λΔ, for many Δ at once.

In logarithms, the mean of g(λΔ) is a correlation of g with the posterior. Both are put on one
even lattice of logarithms, so g is evaluated a few hundred times whatever the number of vendors
or of batch durations. Local polynomials carry values on and off the lattice, which keeps the
error relative even where the mean is tiny.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shareability.curve import Floats

STEP = 1 / 16
_POINTS = 12
_OFFSETS = np.arange(_POINTS)
_BARYCENTRIC = np.array([(-1.0) ** k * math.comb(_POINTS - 1, k) for k in range(_POINTS)])


@dataclass(frozen=True)
class Stencil:
    """Some positive values, each as a blend of the lattice points around it.

    The lattice points in use are exp(STEP·k), for `size` whole numbers k from `first`.
    """

    first: int
    size: int
    index: NDArray[np.intp]
    blend: Floats

    @classmethod
    def around(cls, values: Floats) -> "Stencil":
        position = np.log(values) / STEP
        start = np.floor(position) - (_POINTS // 2 - 1)
        distance = (position - start)[:, None] - _OFFSETS
        distance[distance == 0] = 1e-100
        blend = _BARYCENTRIC / distance
        blend /= (blend @ np.ones(_POINTS))[:, None]
        first = int(start.min())
        index = (start - first).astype(np.intp)[:, None] + _OFFSETS
        return cls(first, int(start.max()) - first + _POINTS, index, blend)

    def spread(self, weights: Floats) -> Floats:
        """The values' weights, moved onto the lattice."""
        spread = (self.blend * weights[:, None]).ravel()
        return np.asarray(np.bincount(self.index.ravel(), spread, self.size), dtype=float)

    def read(self, table: Floats) -> Floats:
        """A function at the values, from its table on the lattice."""
        return np.einsum("ij,ij->i", table[self.index], self.blend)


class OrderMean:
    """The mean over orders at each batch duration. `span` is the lattice range of λΔ it needs."""

    def __init__(self, rates: Floats, weights: Floats, batches: Stencil) -> None:
        posterior = Stencil.around(rates)
        self._weights = posterior.spread(weights)
        self._batches = batches
        first = posterior.first + batches.first
        self.span = range(first, first + posterior.size + batches.size - 1)

    def of(self, table: Floats) -> Floats:
        """The mean of the function whose values at `points(self.span)` are `table`."""
        return self._batches.read(np.correlate(table, self._weights))


def points(span: range) -> Floats:
    """The lattice points of a span."""
    return np.exp(np.minimum(STEP * np.arange(span.start, span.stop), 600.0))
