"""How much a vendor's customers cluster, against customers uniform in a disc."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import pdist, squareform

from fits.errors import FitError
from shareability import display
from sim.arrays import Floats
from sim.orders import as_orders
from sim.orders.table import Orders
from sim.places import Places
from sim.synthetic.area import in_disc

__all__ = ["Clustering", "clustering_coefficient", "customer_clustering", "uniform_clustering"]

RADII_KM = (0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
MAX_CUSTOMERS = 600  # a random subset thins triangles and paths alike, so their ratio holds
UNIFORM_TRIPLES = 200_000


@dataclass(frozen=True)
class VendorClustering:
    """γ at each connection radius; None where no customer has two neighbours."""

    vendor: str
    customers: int
    coefficients: tuple[float | None, ...]


@dataclass(frozen=True, repr=False)
class Clustering(display.Shown):
    """γ for the busiest vendors' customers within `catchment_km`, and for a uniform disc."""

    catchment_km: float
    radii_km: tuple[float, ...]
    vendors: tuple[VendorClustering, ...]
    uniform: tuple[float, ...]

    @property
    def mean(self) -> tuple[float | None, ...]:
        """At each radius, the mean over the vendors that have a coefficient."""
        columns = zip(*(vendor.coefficients for vendor in self.vendors), strict=True)
        known = ([value for value in column if value is not None] for column in columns)
        return tuple(float(np.mean(values)) if values else None for values in known)

    def __repr__(self) -> str:
        return display.text_table(self._cells())

    def _view(self) -> display.View:
        return display.View(self._cells(), f"Clustering at {len(self.vendors)} vendors")

    def _cells(self) -> dict[str, list[str]]:
        return {
            name: ["" if value is None else f"{value:.2f}" for value in values]
            for name, values in self._columns().items()
        }

    def _columns(self) -> dict[str, Sequence[float | None]]:
        return {"radius_km": self.radii_km, "mean": self.mean, "uniform": self.uniform}

    def to_frame(self) -> Any:
        """A pandas frame with a row a radius: the vendors' `mean` γ, and that of `uniform` ones."""
        return display.frame(self._columns(), dtype=float)

    def plot(self, ax: Any = None) -> Any:
        """Draw each vendor's γ, their mean and that of a uniform disc; return the axes."""
        ax = display.axes(ax, "Connection radius (km)", "Clustering coefficient (0 to 1)")
        for index, vendor in enumerate(self.vendors):
            label = None if index else "each of the busiest vendors"
            own = np.array(vendor.coefficients, dtype=float)
            ax.plot(self.radii_km, own, color="grey", alpha=0.45, linewidth=0.8, label=label)
        ax.plot(self.radii_km, np.array(self.mean, dtype=float), "o-", label="their mean")
        ax.plot(self.radii_km, self.uniform, "s--", label="uniform in a disc")
        ax.set(xlim=(0, None), ylim=(0, 1.03))
        display.legend(ax)
        return ax

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return {
            "catchment_km": self.catchment_km,
            "radii_km": list(self.radii_km),
            "uniform": list(self.uniform),
            "mean": list(self.mean),
            "vendors": [
                {"vendor": v.vendor, "customers": v.customers, "coefficients": list(v.coefficients)}
                for v in self.vendors
            ],
        }


@np.errstate(under="ignore")
def customer_clustering(
    orders: Any,
    radii_km: Sequence[float] = RADII_KM,
    *,
    vendors: int = 9,
    catchment_km: float = 2.0,
    seed: int = 0,
) -> Clustering:
    """The clustering coefficient of the customers of the busiest `vendors`.

    `orders` is `Orders`, a path or a data frame.

    A customer is a distinct drop-off within `catchment_km` of the vendor, so repeat orders add
    nothing. Two customers are linked if they are within the connection radius of each other.
    """
    orders = as_orders(orders)
    radii = tuple(float(radius) for radius in radii_km)
    if not radii or not all(0 < km < np.inf for km in (*radii, catchment_km)):
        raise FitError("Give a catchment and at least one connection radius, all above 0 km.")
    if vendors < 1 or not len(orders):
        raise FitError("Clustering needs at least one vendor with orders.")
    counts = np.bincount(orders.vendor)
    busiest = np.argsort(-counts, kind="stable")[: min(vendors, np.count_nonzero(counts))]
    return Clustering(
        catchment_km=catchment_km,
        radii_km=radii,
        vendors=tuple(_of_vendor(orders, vendor, radii, catchment_km, seed) for vendor in busiest),
        uniform=tuple(uniform_clustering(radius, catchment_km) for radius in radii),
    )


def clustering_coefficient(points: ArrayLike, radius: float) -> float | None:
    """γ = Σ A_ij A_jk A_ki / Σ k_i(k_i − 1) for Cartesian points; None if the divisor is 0.

    The sum is over ordered triples, so it has no factor 2: a complete graph gives 1.
    """
    coordinates = np.asarray(points, dtype=float)
    if len(coordinates) < 3:
        return None
    linked = squareform(pdist(coordinates) <= radius).astype(np.float32)
    degree = linked.sum(axis=1, dtype=float)
    paths = degree @ (degree - 1)
    return float(((linked @ linked) * linked).sum(dtype=float) / paths) if paths else None


@lru_cache(maxsize=256)
def uniform_clustering(radius_km: float, catchment_km: float) -> float:
    """γ for customers uniform in a disc, from seeded random triples, to about 0.002.

    It rises from 1 − 3√3/4π = 0.587 at small radii to 1 at the disc's diameter.
    """
    rng = np.random.default_rng(0)
    reach = radius_km / catchment_km
    middle, *ends = (in_disc(rng, UNIFORM_TRIPLES) for _ in range(3))
    # A path's ends lie both in the disc and within reach of its middle. Draw from the smaller.
    if reach < 1:
        ends = [middle + reach * end for end in ends]
    path = np.all([(_length(end) <= 1) & (_length(end - middle) <= reach) for end in ends], axis=0)
    return float(np.mean(_length(ends[0] - ends[1])[path] <= reach))


def _of_vendor(
    orders: Orders, vendor: int, radii: Sequence[float], catchment_km: float, seed: int
) -> VendorClustering:
    own = orders.take(np.flatnonzero(orders.vendor == vendor))
    homes = np.unique(own.dropoff[own.trip_km <= catchment_km], axis=0)
    sample = np.random.default_rng(seed).permutation(homes)[:MAX_CUSTOMERS]
    places = Places(sample, orders.geographic)
    coefficients = tuple(clustering_coefficient(places.xyz, places.chord(km)) for km in radii)
    return VendorClustering(orders.vendor_ids[vendor], len(homes), coefficients)


def _length(points: Floats) -> Floats:
    return np.hypot(points[:, 0], points[:, 1])
