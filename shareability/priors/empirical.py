"""A prior that is a list of vendors."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks
from shareability.curve import Floats
from shareability.errors import TheoryError
from shareability.priors import drawing, table
from shareability.priors.prior import Prior, as_rates, as_shares

if TYPE_CHECKING:
    from shareability.priors.derivation import Family


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Empirical(Prior):
    """Each vendor's own rate, in orders per minute.

    It has no density: `pdf` and `posterior` give the probability of exactly that rate.

    Attributes:
        rates: The distinct rates, rising.
        weights: The number of vendors at each.
        source: What the list stands for, if it is not the vendors themselves.
    """

    rates: Floats
    weights: Floats
    source: str

    family: ClassVar[str] = table.FAMILY

    def __init__(self, rates: ArrayLike, weights: ArrayLike | None = None, source: str = ""):
        rates = checks.numbers("rates", rates)
        counts = np.ones(rates.shape) if weights is None else checks.numbers("weights", weights)
        if rates.ndim != 1 or counts.shape != rates.shape:
            raise TheoryError("Give rates as a flat list, and weights as a list of equal length.")
        if not (rates * counts).any():
            raise TheoryError("No vendor has any orders; give at least one rate above 0.")
        distinct, index = np.unique(rates[counts > 0], return_inverse=True)
        for name, values in (
            ("rates", distinct),
            ("weights", np.bincount(index, counts[counts > 0])),
        ):
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        object.__setattr__(self, "source", checks.text("source", source))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Empirical) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return f"Empirical({len(self.rates)} distinct rates, mean {self.mean:.4g})"

    def pdf(self, popularity: ArrayLike) -> Floats:
        rates = as_rates(popularity)
        index = np.minimum(np.searchsorted(self.rates, rates), len(self.rates) - 1)
        return np.where(self.rates[index] == rates, self.weights[index] / self.weights.sum(), 0.0)[
            ()
        ]

    def cdf(self, popularity: ArrayLike) -> Floats:
        below = np.r_[0.0, np.cumsum(self.weights)]
        return below[np.searchsorted(self.rates, as_rates(popularity), side="right")] / below[-1]

    def quantile(self, share: ArrayLike) -> Floats:
        return self.rates[np.searchsorted(self.cdf(self.rates), as_shares(share))]

    def scaled(self, factor: float) -> "Empirical":
        return Empirical(self.rates * checks.positive("factor", factor), self.weights, self.source)

    def formulas(self) -> "Family":
        from shareability.priors import derivation as popularity

        return popularity.listed(*(values.tolist() for values in self._vendor_rule()))

    def to_dict(self) -> dict[str, Any]:
        """JSON values. A long list is shortened by merging close rates, and `source` says so."""
        return table.stored(self.rates, self.weights, self.source)

    def _orders_by_doubling(self) -> tuple[Floats, Floats]:
        rates, weights = self.quadrature()
        grid = drawing.grid(rates, weights)
        below = np.r_[0.0, np.cumsum(weights)][
            np.searchsorted(rates, [grid / 2**0.5, grid * 2**0.5])
        ]
        return grid, 100 * (below[1] - below[0])

    def _vendor_rule(self) -> tuple[Floats, Floats]:
        return self.rates, self.weights / self.weights.sum()

    def _key(self) -> tuple[bytes, bytes]:
        return self.rates.tobytes(), self.weights.tobytes()
