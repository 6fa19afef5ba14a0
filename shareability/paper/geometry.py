"""Where customers lie, and what follows from it for one vendor."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks
from shareability.curve import Floats
from shareability.errors import TheoryError
from shareability.paper import _formulas


@dataclass(frozen=True)
class Geometry:
    """The three radii of the paper's model, in km. Only their ratios matter.

    Attributes:
        catchment: Customers are uniform within this distance of their vendor, U.
        cluster: A second customer is uniform within this distance of the first, V.
        customer_radius: Farthest apart that a pair's customers may be, δ_c.
    """

    catchment: float = 2.0
    cluster: float = 2.0
    customer_radius: float = 2.0

    def __post_init__(self) -> None:
        for name in ("catchment", "cluster", "customer_radius"):
            object.__setattr__(self, name, checks.number(name, getattr(self, name), 1e-6, 1e6))
        highest = float(_formulas.compatible(self.catchment, self.cluster, self.customer_radius))
        if highest > 1 + 1e-12:
            raise TheoryError(
                f"A customer radius of {self.customer_radius:g} km with a cluster radius of "
                f"{self.cluster:g} km gives a probability p(r) of {highest:.4g}, above 1. Lower "
                f"the customer radius, or raise the cluster radius to "
                f"{self.cluster * highest**0.5:.4g} km."
            )

    @np.errstate(all="ignore")
    def compatible(self, trip_km: ArrayLike) -> Floats:
        """p(r), the chance that a second order can join a trip of length r ≤ U."""
        trips = checks.numbers("trip_km", trip_km, 0.0, self.catchment)
        return np.minimum(_formulas.compatible(trips, self.cluster, self.customer_radius), 1.0)

    @property
    def mean_compatible(self) -> float:
        """λ*/λ, the mean of p(r) over trips."""
        return min(_formulas.mean_compatible(*self._radii), 1.0)

    @np.errstate(all="ignore")
    def shareable(self, popularity: ArrayLike, batch: ArrayLike) -> Floats:
        """P(λ, Δ), the chance that an order has a partner. The arguments broadcast."""
        orders = checks.numbers("popularity", popularity) * checks.numbers("batch", batch)
        return _formulas.shareable(orders, *self._radii)[()]

    @np.errstate(all="ignore")
    def sliver(self, trip_km: ArrayLike) -> Floats:
        """H, in km²: each of the two areas that the semicircles leave out of the exact region."""
        trips = checks.numbers("trip_km", trip_km)
        area = _formulas.sliver(np.minimum(trips, self.customer_radius), self.customer_radius)
        return np.where(trips < self.customer_radius, np.maximum(area, 0.0), 0.0)[()]

    @staticmethod
    @np.errstate(all="ignore")
    def area_error(ratio: ArrayLike) -> Floats:
        """ε(η), the share of the exact region that is left out, at η = r/δ_c."""
        ratios = checks.numbers("ratio", ratio)
        error = _formulas.area_error(np.minimum(ratios, 1.0))
        return np.where(ratios < 1, np.maximum(error, 0.0), 0.0)[()]

    @property
    def mean_area_error(self) -> float:
        """The mean of ε over trips."""
        nodes, weights = np.polynomial.legendre.leggauss(24)
        half = self._radii[-1] / 2
        trips = half * (nodes + 1)
        density = _formulas.trip_density(trips, self.catchment)
        return float(half * weights @ (density * self.area_error(trips / self.customer_radius)))

    @property
    def _radii(self) -> tuple[float, float, float, float]:
        """U, V, δ_c and R, as the generated formulas take them."""
        near = min(self.catchment, self.customer_radius)
        return self.catchment, self.cluster, self.customer_radius, near
