"""The gamma and lognormal priors."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, final

import numpy as np
import scipy
from numpy.typing import ArrayLike

from shareability import checks
from shareability.curve import Floats
from shareability.priors import _formulas, quadrature
from shareability.priors.prior import Prior, as_rates, as_shares, quietly

if TYPE_CHECKING:
    from shareability.priors.derivation import Family


@final
@dataclass(frozen=True)
class Gamma(Prior):
    """A density in proportion to λ^(shape − 1) exp(−λ/scale)."""

    shape: float
    scale: float

    family: ClassVar[str] = "gamma"

    def __post_init__(self) -> None:
        object.__setattr__(self, "shape", checks.number("shape", self.shape, 1e-30, 1e10))
        object.__setattr__(self, "scale", checks.positive("scale", self.scale))

    @quietly
    def pdf(self, popularity: ArrayLike) -> Floats:
        rates = as_rates(popularity)
        at_zero = math.inf if self.shape < 1 else (self.shape == 1) / self.scale
        density = _formulas.gamma_pdf(rates, self.shape, self.scale)
        inside = (rates > 0) & np.isfinite(rates)
        return np.where(inside, density, np.where(rates == 0, at_zero, 0.0))[()]

    @quietly
    def cdf(self, popularity: ArrayLike) -> Floats:
        return scipy.special.gammainc(self.shape, np.maximum(as_rates(popularity), 0) / self.scale)

    @quietly
    def ccdf(self, popularity: ArrayLike) -> Floats:
        return _formulas.gamma_ccdf(np.maximum(as_rates(popularity), 0), self.shape, self.scale)

    @quietly
    def quantile(self, share: ArrayLike) -> Floats:
        return scipy.special.gammaincinv(self.shape, as_shares(share)) * self.scale

    @property
    def mean(self) -> float:
        return float(_formulas.gamma_mean(self.shape, self.scale))

    def scaled(self, factor: float) -> "Gamma":
        return Gamma(self.shape, self.scale * checks.positive("factor", factor))

    def formulas(self) -> "Family":
        from shareability.priors import derivation as pop

        return pop.GAMMA.bind({pop.shape: self.shape, pop.scale: self.scale})

    def to_dict(self) -> dict[str, Any]:
        return {"family": self.family, **asdict(self)}

    def _vendor_rule(self) -> tuple[Floats, Floats]:
        # The posterior is the gamma law of the next shape.
        lower = scipy.special.gammaincinv(self.shape + 1, [1e-14, 1e-7, 1e-2, 0.5])
        upper = scipy.special.gammainccinv(self.shape + 1, [1e-2, 1e-7, 1e-17])
        edges = quadrature.edges_between([self.scale * mark for mark in (*lower, *upper)])
        return quadrature.masses(
            lambda rates: _formulas.gamma_pdf(rates, self.shape, self.scale), edges[:-1], edges[1:]
        )


@final
@dataclass(frozen=True)
class Lognormal(Prior):
    """ln λ is normal, with mean `mu` and standard deviation `sigma`."""

    mu: float
    sigma: float

    family: ClassVar[str] = "lognormal"

    def __post_init__(self) -> None:
        object.__setattr__(self, "mu", checks.number("mu", self.mu, -200, 50))
        object.__setattr__(self, "sigma", checks.number("sigma", self.sigma, 1e-8, 10))

    @quietly
    def pdf(self, popularity: ArrayLike) -> Floats:
        rates = as_rates(popularity)
        return np.where(rates > 0, _formulas.lognormal_pdf(rates, self.mu, self.sigma), 0.0)[()]

    @quietly
    def cdf(self, popularity: ArrayLike) -> Floats:
        return _formulas.lognormal_ccdf(self._rates(popularity), self.mu, -self.sigma)

    @quietly
    def ccdf(self, popularity: ArrayLike) -> Floats:
        return _formulas.lognormal_ccdf(self._rates(popularity), self.mu, self.sigma)

    @quietly
    def quantile(self, share: ArrayLike) -> Floats:
        return np.exp(self.mu + self.sigma * scipy.special.ndtri(as_shares(share)))

    @property
    def mean(self) -> float:
        return float(_formulas.lognormal_mean(self.mu, self.sigma))

    def scaled(self, factor: float) -> "Lognormal":
        return Lognormal(self.mu + math.log(checks.positive("factor", factor)), self.sigma)

    def formulas(self) -> "Family":
        from shareability.priors import derivation as pop

        return pop.LOGNORMAL.bind({pop.mu: self.mu, pop.sigma: self.sigma})

    def to_dict(self) -> dict[str, Any]:
        return {"family": self.family, **asdict(self)}

    @staticmethod
    def _rates(popularity: ArrayLike) -> Floats:
        return np.maximum(as_rates(popularity), 0)

    def _vendor_rule(self) -> tuple[Floats, Floats]:
        # The posterior is centred σ² above the prior, and E[λ²] as far again.
        centre = self.mu + self.sigma**2
        scores = range(-8, math.ceil(self.sigma) + 12, 4)
        edges = quadrature.edges_between([math.exp(centre + self.sigma * z) for z in scores])
        return quadrature.masses(
            lambda rates: _formulas.lognormal_pdf(rates, self.mu, self.sigma), edges[:-1], edges[1:]
        )
