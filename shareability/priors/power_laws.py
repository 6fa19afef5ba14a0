"""The paper's bimodal prior, and its power law alone."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, final

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks
from shareability.curve import Floats
from shareability.errors import TheoryError
from shareability.priors import _formulas, quadrature
from shareability.priors.prior import Prior, as_rates, as_shares, quietly

if TYPE_CHECKING:
    from shareability.priors.derivation import Family


@final
@dataclass(frozen=True)
class Bimodal(Prior):
    """Many small vendors, a gap, and a few big ones.

    The share of vendors above λ is (aλ + 1)^(−b) up to `z1`, constant up to `z2`, and
    d·exp(−cλ) beyond. `z2` follows from continuity.
    """

    a: float
    b: float
    c: float
    d: float
    z1: float

    family: ClassVar[str] = "bimodal"

    def __post_init__(self) -> None:
        for name in ("a", "b", "c", "z1"):
            object.__setattr__(self, name, checks.positive(name, getattr(self, name)))
        object.__setattr__(self, "d", checks.number("d", self.d, 1e-300, 1e308))
        end = _formulas.gap_end(self.a, self.b, self.c, self.d, self.z1)
        if end < self.z1 - 1e-9 * (self.z1 + 1 / self.c):
            raise TheoryError(
                f"The big vendors would start at z2 = {end:.4g}, below z1 = {self.z1:.4g} where "
                "the small ones end. Raise d or lower c, or use TruncatedLomax for one mode."
            )

    @classmethod
    @quietly
    def from_gap(cls, *, a: float, b: float, c: float, z1: float, z2: float) -> Self:
        """The prior whose gap runs from `z1` to `z2`; d follows from continuity."""
        a, b, c, z1, z2 = map(checks.positive, ("a", "b", "c", "z1", "z2"), (a, b, c, z1, z2))
        return cls(a, b, c, np.exp(c * (z2 - _formulas.gap_end(a, b, c, 1.0, z1))), z1)

    @cached_property
    def z2(self) -> float:
        """The popularity of the least of the big vendors."""
        return max(self.z1, float(_formulas.gap_end(self.a, self.b, self.c, self.d, self.z1)))

    @property
    @quietly
    def big_share(self) -> float:
        """The share of vendors that are big."""
        return float(_formulas.small_ccdf(self.z1, self.a, self.b))

    @quietly
    def pdf(self, popularity: ArrayLike) -> Floats:
        rates = as_rates(popularity)
        big = _formulas.big_pdf(np.maximum(rates, self.z2), self.c, self.d)
        return np.where(rates > self.z2, big, _small_pdf(rates, self.a, self.b, self.z1))[()]

    @quietly
    def cdf(self, popularity: ArrayLike) -> Floats:
        rates = as_rates(popularity)
        small = _formulas.small_cdf(np.clip(rates, 0, self.z1), self.a, self.b)
        return np.where(rates > self.z2, 1 - self.ccdf(rates), small)[()]

    @quietly
    def ccdf(self, popularity: ArrayLike) -> Floats:
        rates = as_rates(popularity)
        small = _formulas.small_ccdf(np.clip(rates, 0, self.z1), self.a, self.b)
        big = _formulas.big_ccdf(np.maximum(rates, self.z2), self.c, self.d)
        return np.where(rates > self.z2, big, small)[()]

    @quietly
    def quantile(self, share: ArrayLike) -> Floats:
        shares = as_shares(share)
        level = -np.log1p(-shares)
        small = np.minimum(_formulas.small_quantile(level, self.a, self.b), self.z1)
        big = np.maximum(_formulas.big_quantile(level, self.c, self.d), self.z2)
        return np.where((shares <= self.cdf(self.z1)) & (shares < 1), small, big)[()]

    def scaled(self, factor: float) -> "Bimodal":
        factor = checks.positive("factor", factor)
        return Bimodal(self.a / factor, self.b, self.c / factor, self.d, self.z1 * factor)

    def formulas(self) -> "Family":
        from shareability.priors import derivation as pop

        values = {pop.a: self.a, pop.b: self.b, pop.c: self.c, pop.d: self.d, pop.z1: self.z1}
        return pop.BIMODAL.bind(values | {pop.z2: self.z2})

    def to_dict(self) -> dict[str, Any]:
        return {"family": self.family, **asdict(self)}

    def _vendor_rule(self) -> tuple[Floats, Floats]:
        edges = quadrature.edges_between([self.z2 + decays / self.c for decays in _DECAYS])
        big = quadrature.masses(
            lambda rates: _formulas.big_pdf(rates, self.c, self.d), edges[:-1], edges[1:]
        )
        small = _small_rule(self.a, self.b, self.z1)
        return np.concatenate([small[0], big[0]]), np.concatenate([small[1], big[1]])


@final
@dataclass(frozen=True)
class TruncatedLomax(Prior):
    """A density in proportion to (aλ + 1)^(−b−1) up to `z1`, and 0 beyond.

    With no cut-off the mean is finite only for b > 1.
    """

    a: float
    b: float
    z1: float = math.inf

    family: ClassVar[str] = "truncated_lomax"

    def __post_init__(self) -> None:
        for name in ("a", "b") if self.z1 == math.inf else ("a", "b", "z1"):
            object.__setattr__(self, name, checks.positive(name, getattr(self, name)))
        if self.z1 == math.inf and self.b <= 1:
            raise TheoryError(
                f"A Lomax prior with b = {self.b:g} has no finite mean; give b above 1, or a "
                "cut-off z1 at the popularity of the largest possible vendor."
            )

    @quietly
    def pdf(self, popularity: ArrayLike) -> Floats:
        return _small_pdf(as_rates(popularity), self.a, self.b, self.z1) / self._kept

    @quietly
    def cdf(self, popularity: ArrayLike) -> Floats:
        rates = np.clip(as_rates(popularity), 0, self.z1)
        return _formulas.small_cdf(rates, self.a, self.b) / self._kept

    @quietly
    def ccdf(self, popularity: ArrayLike) -> Floats:
        rates = np.clip(as_rates(popularity), 0, min(self.z1, 1e200))
        # Above λ the law is again a Lomax, which avoids a difference of near-equal shares.
        rest = _formulas.small_cdf(self.z1 - rates, self.a / (1 + self.a * rates), self.b)
        return _formulas.small_ccdf(rates, self.a, self.b) * rest / self._kept

    @quietly
    def quantile(self, share: ArrayLike) -> Floats:
        level = -np.log1p(-as_shares(share) * self._kept)
        return np.minimum(_formulas.small_quantile(level, self.a, self.b), self.z1)

    def scaled(self, factor: float) -> "TruncatedLomax":
        factor = checks.positive("factor", factor)
        return TruncatedLomax(self.a / factor, self.b, self.z1 * factor)

    def formulas(self) -> "Family":
        from shareability.priors import derivation as pop

        family = pop.UNTRUNCATED_LOMAX if self.z1 == math.inf else pop.LOMAX
        return family.bind({pop.a: self.a, pop.b: self.b, pop.z1: self.z1})

    def to_dict(self) -> dict[str, Any]:
        cut_off = None if self.z1 == math.inf else self.z1
        return {"family": self.family, "a": self.a, "b": self.b, "z1": cut_off}

    @property
    @quietly
    def _kept(self) -> float:
        return float(_formulas.small_cdf(self.z1, self.a, self.b))

    def _vendor_rule(self) -> tuple[Floats, Floats]:
        rates, shares = _small_rule(self.a, self.b, self.z1)
        if self.z1 == math.inf:
            return quadrature.with_tail(self.pdf, rates, shares)
        return rates, shares / self._kept


_DECAYS = (0.0, 4.0, 12.0, 26.0, 48.0)  # panel edges along an exponential tail, in e-folds


def _small_pdf(rates: Floats, a: float, b: float, z1: float) -> Floats:
    density = _formulas.small_pdf(np.maximum(rates, 0), a, b)
    return np.where((rates >= 0) & (rates <= z1), density, 0.0)[()]


def _small_rule(a: float, b: float, z1: float) -> tuple[Floats, Floats]:
    # Orders per unit of log λ fall as λ² below the knee, and E[λ²] has converged at the top.
    knee = min(z1, 1 / (a * max(b, 1.0)))
    top = quadrature.HIGHEST if z1 == math.inf else z1
    if b > 3:
        top = min(top, _formulas.small_quantile(_DECAYS[-1], a, b - 2))
    edges = quadrature.edges_between([1e-7 * knee, top])
    return quadrature.masses(lambda rates: _formulas.small_pdf(rates, a, b), edges[:-1], edges[1:])
