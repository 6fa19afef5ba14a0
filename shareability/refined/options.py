"""The policy and the travel conditions that the refined model can answer for."""

from dataclasses import dataclass, fields
from typing import Self

from shareability import checks
from shareability.errors import TheoryError

DAY_MIN = 1440.0
MAX_BUNDLE = 6

_RANGES = {
    "vendor_radius": (0.0, 4.0),
    "customer_radius": (0.1, 1000.0),
    "prep": (0.0, DAY_MIN),
    "pickup_delay": (0.0, DAY_MIN),
    "speed": (0.1, 1000.0),
    "detour": (1.0, 10.0),
    "max_bundle": (1, MAX_BUNDLE),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Minutes, km as the crow flies, and km/h. The defaults are the paper's validation setting."""

    max_bundle: int = 2
    vendor_radius: float = 0.0
    customer_radius: float = 2.0
    prep: float = 5.0
    pickup_delay: float = 22.0
    speed: float = 25.0
    detour: float = 1.3

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            label = f"For the refined model, {name} (--{name.replace('_', '-')})"
            object.__setattr__(self, name, checks.number(label, getattr(self, name), low, high))
        if self.max_bundle % 1:
            raise TheoryError(f"max_bundle is {self.max_bundle:g}; give a whole number.")
        object.__setattr__(self, "max_bundle", int(self.max_bundle))

    @classmethod
    def of(cls, given: dict[str, float | None]) -> Self:
        """Options from keywords, where None stands for the default."""
        known = [field.name for field in fields(cls)]
        if unknown := sorted(set(given) - set(known)):
            raise TheoryError(
                f"The refined model has no option {', '.join(unknown)}; it has {', '.join(known)}."
            )
        values: dict = {name: value for name, value in given.items() if value is not None}
        return cls(**values)

    @property
    def pace(self) -> float:
        """Minutes of driving for each km as the crow flies."""
        return 60 * self.detour / self.speed
