"""Points on the globe or on a plane, and crow-flies distances between them."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.arrays import Floats

EARTH_RADIUS_KM = 6371.0088
KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)


class Places:
    """Points on the globe, or on a plane.

    Attributes:
        coordinates: A row a point: (latitude, longitude) in degrees if `geographic`, else (x, y)
            in km.
        xyz: Cartesian positions in km, computed unless given. The chord between two of them never
            exceeds their distance.
    """

    __slots__ = ("coordinates", "geographic", "xyz")

    def __init__(
        self, coordinates: ArrayLike, geographic: bool = True, xyz: Floats | None = None
    ) -> None:
        self.coordinates: Floats = np.asarray(coordinates, dtype=float)
        self.geographic = geographic
        self.xyz: Floats = _cartesian(self.coordinates, geographic) if xyz is None else xyz

    def __len__(self) -> int:
        return len(self.coordinates)

    def take(self, rows: NDArray[Any]) -> "Places":
        return Places(self.coordinates.take(rows, 0), self.geographic, self.xyz.take(rows, 0))

    def join(self, other: "Places") -> "Places":
        """These places, then the others."""
        coordinates = np.concatenate((self.coordinates, other.coordinates))
        return Places(coordinates, self.geographic, np.concatenate((self.xyz, other.xyz)))

    def chord(self, km: float) -> float:
        """The distance in `xyz` between two places that are `km` apart as the crow flies."""
        if not self.geographic:
            return km
        return 2 * EARTH_RADIUS_KM * math.sin(min(km / (2 * EARTH_RADIUS_KM), math.pi / 2))


def _cartesian(coordinates: Floats, geographic: bool) -> Floats:
    xyz = np.zeros((len(coordinates), 3))
    if not geographic:
        xyz[:, :2] = coordinates
        return xyz
    angles = np.radians(coordinates)
    cosine, sine = np.cos(angles), np.sin(angles)
    xyz[:, 0], xyz[:, 1] = cosine[:, 0] * cosine[:, 1], cosine[:, 0] * sine[:, 1]
    xyz[:, 2] = sine[:, 0]
    return xyz * EARTH_RADIUS_KM


def crow_km(origin: Floats, destination: Floats, geographic: bool = True) -> Floats:
    """Haversine or planar distance between matching rows of two coordinate arrays."""
    step = destination - origin
    if not geographic:
        return np.hypot(step[..., 0], step[..., 1])
    half = np.sin(np.radians(step) / 2) ** 2
    narrowing = np.cos(np.radians(origin[..., 0])) * np.cos(np.radians(destination[..., 0]))
    haversine = np.minimum(half[..., 0] + narrowing * half[..., 1], 1.0)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
