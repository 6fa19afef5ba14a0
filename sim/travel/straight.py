"""Travel as the crow flies, lengthened by a detour factor."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sim.arrays import Floats, Indices
from sim.compiled import in_place, wide
from sim.errors import InputError
from sim.nearby import squared_chord
from sim.places import EARTH_RADIUS_KM, Places
from sim.travel.model import Legs, Reach
from sim.travel.traffic import Traffic


@dataclass(frozen=True)
class StraightLine:
    """A leg is `detour` times the haversine (or planar) distance, driven at `speed` km/h.

    The speed in a given hour is `speed` divided by that hour's `traffic` factor.
    """

    speed: float = 25.0
    detour: float = 1.3
    traffic: Traffic = field(default_factory=Traffic)

    def __post_init__(self) -> None:
        if not 0.1 <= self.speed <= 1000:
            raise InputError(f"speed (--speed) is {self.speed}; give 0.1 to 1000 km/h.")
        if not 1 <= self.detour <= 10:
            raise InputError(
                f"detour (--detour) is {self.detour}; give the ratio of road distance to "
                "straight-line distance, from 1 to 10."
            )

    @property
    def reach(self) -> Reach:
        return Reach(km_per_min=self.speed / 60 / self.detour)

    def legs(self, places: Places, origin: Indices, destination: Indices) -> Legs:
        curvature = 1 / EARTH_RADIUS_KM if places.geographic else 0.0
        legs = Legs(np.empty(len(origin)), np.empty(len(origin)))
        _measure(
            places.xyz, origin, destination, curvature, float(self.detour), 60 / self.speed, *legs
        )
        return legs

    def slowdown(self, clock_min: float) -> float:
        return self.traffic.at(clock_min)

    def describe(self) -> dict[str, Any]:
        return {
            "model": "straight line",
            "speed": float(self.speed),
            "detour": float(self.detour),
            "traffic": list(self.traffic.factors),
        }


@in_place
def _measure(
    xyz: Floats,
    origin: Indices,
    destination: Indices,
    curvature: float,
    detour: float,
    min_per_km: float,
    km: Floats,
    minutes: Floats,
) -> None:
    for leg in range(len(origin)):
        squared = squared_chord(xyz, wide(origin[leg]), wide(destination[leg]))
        sine_squared = squared * (curvature * curvature / 4)
        if sine_squared < 1e-5:
            # Up to 40 km, three terms of the arcsine's series are exact in double precision.
            arc = np.sqrt(squared) * (1 + sine_squared * (1 / 6 + sine_squared * (3 / 40)))
        else:
            arc = 2 / curvature * np.arcsin(min(np.sqrt(sine_squared), 1.0))
        km[leg] = arc * detour
        minutes[leg] = km[leg] * min_per_km
