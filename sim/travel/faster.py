"""A travel model at another speed."""

from dataclasses import dataclass, replace
from typing import Any

from sim.arrays import Indices
from sim.places import Places
from sim.travel.model import Legs, Reach, Travel
from sim.travel.straight import StraightLine


@dataclass(frozen=True, eq=False)
class Faster:
    """A travel model with every speed multiplied by `factor`."""

    travel: Travel
    factor: float

    @property
    def reach(self) -> Reach:
        return self.travel.reach

    def legs(self, places: Places, origin: Indices, destination: Indices) -> Legs:
        return self.travel.legs(places, origin, destination)

    def slowdown(self, clock_min: float) -> float:
        return self.travel.slowdown(clock_min) / self.factor

    def describe(self) -> dict[str, Any]:
        return self.travel.describe() | {"speed_factor": self.factor}


def at_speed(travel: Travel, factor: float) -> Travel:
    """The model with its speeds multiplied. Straight lines become those that `--speed` gives."""
    if type(travel) is StraightLine:
        return replace(travel, speed=min(max(travel.speed * factor, 0.1), 1000))
    return Faster(travel, factor)
