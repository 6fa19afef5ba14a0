"""What the simulator asks of a travel model."""

from typing import Any, NamedTuple, Protocol

from sim.arrays import Floats, Indices
from sim.places import Places


class Legs(NamedTuple):
    """Length and free-flow duration of some legs; both are infinite where there is no way."""

    km: Floats
    minutes: Floats


class Reach(NamedTuple):
    """In t free-flow minutes no leg spans over `margin_km + km_per_min * t` as the crow flies."""

    km_per_min: float
    margin_km: float = 0.0


class Travel(Protocol):
    """The protocol of a travel model, which gives distances and times.

    They need be neither symmetric nor obey the triangle inequality.
    A model is pickled to reach the workers of a sweep.
    """

    @property
    def reach(self) -> Reach:
        """The bound that spares the model from questions about far-away vehicles."""

    def legs(self, places: Places, origin: Indices, destination: Indices) -> Legs:
        """Leg i runs from row `origin[i]` to row `destination[i]` of `places`.

        A leg between equal coordinates has no length and takes no time.
        """

    def slowdown(self, clock_min: float) -> float:
        """The factor on free-flow durations, `clock_min` minutes after a local midnight."""

    def describe(self) -> dict[str, Any]:
        """JSON values that differ between any two models that could give different legs."""
