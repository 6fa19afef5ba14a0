"""The interface of a prior, and all of it worked out from the density alone."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks, display
from shareability.curve import Floats
from shareability.errors import TheoryError
from shareability.priors import drawing, quadrature, table
from shareability.priors.quadrature import HIGHEST
from shareability.roots import least_reaching

if TYPE_CHECKING:
    from shareability.priors.derivation import Family

# Far out in a tail a formula underflows, or gives ∞ × 0 in a branch that is not taken.
quietly = np.errstate(all="ignore")


class Prior(ABC):
    """The distribution of popularity λ over a city's vendors, in orders per minute.

    A subclass needs only `pdf`, and must not change once it is made. If its mass lies in a range
    narrower than about 1% of λ, it lists that range's ends in `breaks`.
    """

    family: ClassVar[str] = "custom"

    @abstractmethod
    def pdf(self, popularity: ArrayLike) -> Floats:
        """The density f(λ), on an array of any shape."""

    @property
    def breaks(self) -> tuple[float, ...]:
        """Rates at which the density starts, stops or peaks sharply."""
        return ()

    @quietly
    def cdf(self, popularity: ArrayLike) -> Floats:
        """The share of vendors at or below λ."""
        edges, below = self._cumulative
        logs = np.log(np.clip(as_rates(popularity), quadrature.LOWEST, HIGHEST))
        panel = np.clip(np.searchsorted(edges, logs) - 1, 0, None)
        _, shares = quadrature.masses(self._checked_pdf, edges[panel], logs)
        return np.minimum((below[panel] + shares.sum(axis=-1)) / below[-1], 1.0)

    def ccdf(self, popularity: ArrayLike) -> Floats:
        """The share of vendors above λ."""
        return 1 - self.cdf(popularity)

    def quantile(self, share: ArrayLike) -> Floats:
        """The least λ that this share of vendors does not exceed."""
        shares = np.minimum(as_shares(share), 1 - 1e-15)
        low, high = self._cumulative[0][[0, -1]]
        logs = least_reaching(lambda logs: self.cdf(np.exp(logs)), shares, low, high)
        return np.where(shares > 0, np.exp(logs), 0.0)[()]

    @property
    def mean(self) -> float:
        """E[λ]."""
        return float(self._orders[1].sum())

    @quietly
    def posterior(self, popularity: ArrayLike) -> Floats:
        """φ(λ) = λf(λ)/E[λ], the density of the popularity of a random order's vendor."""
        rates = as_rates(popularity)
        density = rates * self.pdf(rates) / self.mean
        return np.where((rates > 0) & np.isfinite(rates), density, 0.0)[()]

    @quietly
    def quadrature(self) -> tuple[Floats, Floats]:
        """Rates λᵢ > 0 and weights wᵢ such that Σ wᵢ g(λᵢ) is the mean of g over orders."""
        rates, orders = self._orders
        return rates.copy(), orders / orders.sum()

    def scaled(self, factor: float) -> "Prior":
        """The prior when every vendor has `factor` times as many orders."""
        return _Scaled(self, checks.positive("factor", factor))

    def formulas(self) -> "Family":
        """The density, mean and Laplace transform in sympy; here, of an unnamed density f."""
        from shareability import symbols
        from shareability.priors import derivation as popularity

        return popularity.integrated(popularity.f(symbols.popularity))

    @quietly
    def to_dict(self) -> dict[str, Any]:
        """JSON values. A file holds no code, so a prior of the user's is stored as a table."""
        rates, orders = self._orders
        kept = orders > 1e-16 * orders.sum()
        shares = orders[kept] / rates[kept]
        idle = max(1 - shares.sum(), 0.0)
        source = f"A table that stands for the prior {type(self).__name__.lstrip('_')}."
        rates, shares = np.r_[0.0, rates[kept]], np.r_[idle, shares]
        return table.stored(rates[shares > 0], shares[shares > 0], source)

    @quietly
    def plot(self, ax: Any = None, *, vendors: float | None = None, **style: Any) -> Any:
        """Draw the share of vendors above each popularity, and return the matplotlib axes.

        With `vendors`, a band shows where 95% of cities of that many would lie by chance.
        `style` goes to matplotlib's `plot`.
        """
        ax = drawing.axes(ax, "Vendors above it (share)", yscale="log")
        rates = drawing.grid(*self.quadrature())
        rates = rates[self.ccdf(rates) >= 1e-5 * self.ccdf(rates[0])]
        above = self.ccdf(rates)
        band = None if vendors is None else drawing.chance_band(above, above, _many(vendors))
        display.line(ax, rates * drawing.PER_DAY, above, band, **{"label": self.family} | style)
        return ax

    @quietly
    def plot_posterior(self, ax: Any = None, *, vendors: float | None = None, **style: Any) -> Any:
        """The same for φ(λ), as the percentage of orders in each doubling of popularity."""
        ax = drawing.axes(ax, drawing.POSTERIOR_LABEL)
        rates, orders = self._orders_by_doubling()
        band = None
        if vendors is not None:
            nearby = self.ccdf(rates / 2**0.5) - self.ccdf(rates * 2**0.5)
            band = drawing.chance_band(orders, nearby, _many(vendors))
        display.line(ax, rates * drawing.PER_DAY, orders, band, **{"label": self.family} | style)
        return ax

    def _orders_by_doubling(self) -> tuple[Floats, Floats]:
        rates = drawing.grid(*self.quadrature())
        return rates, drawing.PER_DOUBLING * rates * self.posterior(rates)

    def _vendor_rule(self) -> tuple[Floats, Floats]:
        """Rates, and the share of vendors that each stands for."""
        edges, _ = self._cumulative
        rule = quadrature.masses(self._checked_pdf, edges[:-1], edges[1:])
        return quadrature.with_tail(self._checked_pdf, *rule)

    @cached_property
    @quietly
    def _orders(self) -> tuple[Floats, Floats]:
        """Rates, and what each adds to E[λ]."""
        rates, shares = (np.ravel(values) for values in self._vendor_rule())
        orders = rates * shares
        kept = orders > 1e-40 * orders.sum()
        if not kept.any():
            raise TheoryError("The prior gives no vendor any orders; check its parameters.")
        return rates[kept], orders[kept]

    @cached_property
    @quietly
    def _cumulative(self) -> tuple[Floats, Floats]:
        """Panel edges in log λ, and the share of vendors below each."""
        edges = quadrature.fitted_edges(self._checked_pdf, self.breaks)
        _, shares = quadrature.masses(self._checked_pdf, edges[:-1], edges[1:])
        below = np.r_[0.0, np.cumsum(shares.sum(axis=1))]
        if not abs(below[-1] - 1) < 1e-6:
            raise TheoryError(
                f"The density integrates to {below[-1]:.7g} over λ > 0, not to 1. Normalise it; "
                "if it has a narrow peak, give the peak's ends as `breaks`."
            )
        return edges, below

    def _checked_pdf(self, rates: Floats) -> Floats:
        density = np.broadcast_to(np.asarray(self.pdf(rates), dtype=float), rates.shape)
        if (density < 0).any():
            raise TheoryError(
                f"The density is negative at λ = {rates[density < 0][0]:.4g}; "
                "make it 0 outside its support."
            )
        # Far out, a sound formula can give ∞ × 0. Real mass lost here fails the test of the total.
        return np.where(np.isfinite(density), density, 0.0)[()]


@dataclass(frozen=True)
class _Scaled(Prior):
    prior: Prior
    factor: float

    @quietly
    def pdf(self, popularity: ArrayLike) -> Floats:
        return self.prior.pdf(as_rates(popularity) / self.factor) / self.factor

    def cdf(self, popularity: ArrayLike) -> Floats:
        return self.prior.cdf(as_rates(popularity) / self.factor)

    def ccdf(self, popularity: ArrayLike) -> Floats:
        return self.prior.ccdf(as_rates(popularity) / self.factor)

    def quantile(self, share: ArrayLike) -> Floats:
        return self.prior.quantile(share) * self.factor

    @cached_property
    @quietly
    def _orders(self) -> tuple[Floats, Floats]:
        rates, weights = self.prior.quadrature()
        return rates * self.factor, weights * self.prior.mean * self.factor


def _many(vendors: float) -> float:
    return checks.number("vendors", vendors, 1, 1e15)


def as_rates(popularity: ArrayLike) -> Floats:
    """Where to evaluate a distribution: any numbers but NaN."""
    return checks.numbers("popularity", popularity, -np.inf, np.inf)


def as_shares(share: ArrayLike) -> Floats:
    """Where to evaluate a quantile."""
    return checks.numbers("share", share, 0.0, 1.0)
