"""Where a vendor's customers live, as offsets from the vendor with a mean length of 1."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import i0e, i1e

from sim.arrays import Floats, Indices
from sim.errors import InputError
from sim.synthetic.area import in_disc

NEIGHBOURHOODS = 6
SPREAD = 0.15  # a neighbourhood's standard deviation, over the radius that holds their centres


@dataclass(frozen=True)
class Uniform:
    """Customers are independent and uniform in a disc around the vendor."""

    def offsets(self, rng: np.random.Generator, vendor: Indices) -> Floats:
        return 1.5 * in_disc(rng, len(vendor))


@dataclass(frozen=True, eq=False)
class Clustered:
    """Each vendor serves a few Gaussian neighbourhoods of its own, all equally."""

    centres: Floats
    spread: Floats

    @classmethod
    def draw(cls, rng: np.random.Generator, vendors: int) -> Self:
        centres = in_disc(rng, vendors * NEIGHBOURHOODS).reshape(vendors, NEIGHBOURHOODS, 2)
        mean_trip = _rice_mean(np.linalg.norm(centres, axis=2), SPREAD).mean(axis=1)
        return cls(centres / mean_trip[:, None, None], SPREAD / mean_trip)

    def offsets(self, rng: np.random.Generator, vendor: Indices) -> Floats:
        centre = self.centres[vendor, rng.integers(NEIGHBOURHOODS, size=len(vendor))]
        return centre + self.spread[vendor, None] * rng.standard_normal((len(vendor), 2))


def draw_customers(kind: str, rng: np.random.Generator, vendors: int) -> Uniform | Clustered:
    if kind == "uniform":
        return Uniform()
    if kind == "clustered":
        return Clustered.draw(rng, vendors)
    raise InputError(f"customers is {kind!r}; choose clustered or uniform.")


def _rice_mean(distance: Floats, spread: float) -> Floats:
    """Mean distance from the origin of a round Gaussian centred `distance` away."""
    x = (distance / (2 * spread)) ** 2
    return spread * np.sqrt(np.pi / 2) * ((1 + 2 * x) * i0e(x) + 2 * x * i1e(x))
