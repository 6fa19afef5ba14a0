"""Points on the globe or on a plane, and crow-flies distances between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True, eq=False)
class Places:
    """One point a row: (latitude, longitude) in degrees if `geographic`, else (x, y) in km."""

    coordinates: Floats
    geographic: bool = True

    @cached_property
    def xyz(self) -> Floats:
        """Cartesian positions in km. The chord between two of them never exceeds their distance."""
        xyz = np.zeros((len(self.coordinates), 3))
        if not self.geographic:
            xyz[:, :2] = self.coordinates
            return xyz
        latitude, longitude = np.radians(self.coordinates).T
        ring = EARTH_RADIUS_KM * np.cos(latitude)
        xyz[:, 0] = ring * np.cos(longitude)
        xyz[:, 1] = ring * np.sin(longitude)
        xyz[:, 2] = EARTH_RADIUS_KM * np.sin(latitude)
        return xyz

    def chord(self, km: float) -> float:
        """The distance in `xyz` between two places that are `km` apart as the crow flies."""
        if not self.geographic:
            return km
        return float(2 * EARTH_RADIUS_KM * np.sin(min(km / (2 * EARTH_RADIUS_KM), np.pi / 2)))


def crow_km(origin: Floats, destination: Floats, geographic: bool = True) -> Floats:
    """Haversine or planar distance between matching rows of two coordinate arrays."""
    step = destination - origin
    if not geographic:
        return np.hypot(step[..., 0], step[..., 1])
    half = np.sin(np.radians(step) / 2) ** 2
    narrowing = np.cos(np.radians(origin[..., 0])) * np.cos(np.radians(destination[..., 0]))
    haversine = np.minimum(half[..., 0] + narrowing * half[..., 1], 1.0)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
