"""Where a synthetic city lies on the globe. Points are km north and east of its centre."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim.arrays import Floats
from sim.errors import InputError
from sim.places import KM_PER_DEGREE

DECIMALS = 6  # 11 cm: what a written log keeps, so that it reads back unchanged
MAX_LATITUDE = 80.0  # nearer a pole, a city is not flat in latitude and longitude


def in_disc(rng: np.random.Generator, count: int) -> Floats:
    """Points uniform in the unit disc."""
    radius, angle = np.sqrt(rng.random(count)), rng.uniform(0, 2 * np.pi, count)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


@dataclass(frozen=True)
class Disc:
    """Vendors stand within `radius_km` of the centre; their customers may live beyond it."""

    centre: tuple[float, float]
    radius_km: float

    def scatter(self, rng: np.random.Generator, count: int) -> Floats:
        return self.radius_km * in_disc(rng, count)

    def coordinates(self, points: Floats) -> Floats:
        degrees = self.centre + points / _km_per_degree(self.centre[0])
        degrees[:, 1] -= 360 * np.round(degrees[:, 1] / 360)
        return degrees.round(DECIMALS)


@dataclass(frozen=True)
class Box:
    """Holds vendors and customers alike: a point beyond an edge is mirrored back inside."""

    south_west: tuple[float, float]
    north_east: tuple[float, float]

    @property
    def centre(self) -> Floats:
        return np.add(self.south_west, self.north_east) / 2

    @property
    def half_km(self) -> Floats:
        return (self.north_east - self.centre) * _km_per_degree(self.centre[0])

    def scatter(self, rng: np.random.Generator, count: int) -> Floats:
        return self.half_km * rng.uniform(-1, 1, (count, 2))

    def coordinates(self, points: Floats) -> Floats:
        half = self.half_km
        inside = np.abs((points - half) % (4 * half) - 2 * half) - half
        degrees = self.centre + inside / _km_per_degree(self.centre[0])
        return np.clip(degrees.round(DECIMALS), self.south_west, self.north_east)


Area = Disc | Box


def disc_around(centre: Sequence[float], area_km2: float) -> Disc:
    if len(centre) != 2 or not _on_the_map(*centre):
        raise InputError(
            f"centre is {centre!r}; give (latitude, longitude) in degrees, "
            f"within {MAX_LATITUDE:g} degrees of the equator."
        )
    if not 0 <= area_km2 <= 1e5:
        raise InputError(f"area_km2 is {area_km2!r}; give an area from 0 to 100,000 km².")
    return Disc((centre[0], centre[1]), math.sqrt(area_km2 / math.pi))


def box_within(bounds: Sequence[float]) -> Box:
    if len(bounds) == 4:
        south, west, north, east = bounds
        if _on_the_map(south, west) and _on_the_map(north, east) and south < north and west < east:
            return Box((south, west), (north, east))
    raise InputError(
        f"bounds is {bounds!r}; give (south, west, north, east) in degrees, with south below "
        f"north, west below east, and latitudes within {MAX_LATITUDE:g} degrees of the equator."
    )


def _on_the_map(latitude: float, longitude: float) -> bool:
    return abs(latitude) <= MAX_LATITUDE and abs(longitude) <= 180


def _km_per_degree(latitude: float) -> Floats:
    return KM_PER_DEGREE * np.array([1.0, math.cos(math.radians(latitude))])
