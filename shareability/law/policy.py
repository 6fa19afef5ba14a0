"""The policy and the conditions that the law and the refined model can answer for."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from shareability import checks
from shareability.errors import TheoryError

DAY_MIN = 1440.0
MAX_BUNDLE = 6
SLOT_MIN = 60

_MINUTES = ("prep", "prep_spread", "pickup_delay", "pickup_handover", "dropoff_handover")
_RANGES = {
    "max_bundle": (1, MAX_BUNDLE),
    "vendor_radius": (0.0, 4.0),
    "customer_radius": (0.1, 1000.0),
    **dict.fromkeys((*_MINUTES, "ready_lead"), (0.0, DAY_MIN)),
    "speed": (0.1, 1000.0),
    "detour": (1.0, 10.0),
    **dict.fromkeys(("co2_g_per_km", "co2_g_per_day", "cost_per_km", "cost_per_day"), (0.0, 1e12)),
}
_CHOICES = {"batch_on": ("placed", "ready"), "reposition": ("paper", "nearby", "none")}
# The simulator's other settings, and the one value of each that the models were made for.
_FIXED = {
    "bundler": "clique",
    "dispatch": "batch",
    "return_share": 0.5,
    "return_beyond": 10.0,
    "return_after": 10.0,
}


@dataclass(frozen=True, kw_only=True)
class ModelPolicy:
    """Minutes, km as the crow flies, and km/h. The names are those of the simulator's `Policy`.

    The defaults are the paper's validation setting, and its motorcycle with prices in USD.

    Attributes:
        prep_spread: The standard deviation of the preparation time among partners.
        co2_g_per_day, cost_per_day: For each vehicle of the fleet.
    """

    max_bundle: int = 2
    vendor_radius: float = 0.0
    customer_radius: float = 2.0
    prep: float = 5.0
    prep_spread: float = 0.0
    pickup_delay: float = 22.0
    pickup_handover: float = 0.0
    dropoff_handover: float = 0.0
    batch_on: str = "placed"
    ready_lead: float = 5.0
    reposition: str = "paper"
    speed: float = 25.0
    detour: float = 1.3
    co2_g_per_km: float = 58.2
    co2_g_per_day: float = 159.0
    cost_per_km: float = 0.0175
    cost_per_day: float = (17_900 + 190 + 195) / 365  # wage, upkeep and loss of value

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = checks.number(f"For this model, {_label(name)}", getattr(self, name), low, high)
            object.__setattr__(self, name, value)
        if self.max_bundle % 1:
            raise TheoryError(f"max_bundle is {self.max_bundle:g}; give a whole number.")
        object.__setattr__(self, "max_bundle", int(self.max_bundle))
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise TheoryError(
                    f"{_label(name)} is {checks.shown(value)}; choose {' or '.join(choices)}."
                )

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """A policy from keywords, where None stands for the default."""
        values = {name: value for name, value in given.items() if value is not None}
        if values.get("return_share") == 0:
            values |= {"return_share": _FIXED["return_share"], "reposition": "none"}
        for name, only in _FIXED.items():
            if (value := values.pop(name, only)) != only:
                raise TheoryError(
                    f"{_label(name)} is {checks.shown(value)}, but this model holds only at "
                    f"{only}. Leave it out, or use the simulator."
                )
        known = [field.name for field in fields(cls)]
        if unknown := sorted(set(values) - set(known)):
            raise TheoryError(
                f"This model has no option {', '.join(unknown)}; it has {', '.join(known)}."
            )
        if values.get("prep") == "log":
            raise TheoryError(
                "prep (--prep) is 'log', but the city holds no ready times. Fit it from a log that "
                "has them, or give prep and prep_spread in minutes."
            )
        return cls(**values)

    @property
    def pace(self) -> float:
        """Minutes of driving for each km as the crow flies."""
        return 60 * self.detour / self.speed

    def inputs(self) -> dict[str, Any]:
        """The settings as the generated formulas take them."""
        values = vars(self) | {
            f"{r}_rule": float(self.reposition == r) for r in ("paper", "nearby")
        }
        if self.batch_on == "ready":
            # All orders then join their batch equally long before they are ready.
            values |= {"prep": min(self.prep, self.ready_lead), "prep_spread": 0.0}
        return values

    def describe(self) -> str:
        """The settings in a few sentences."""
        radius = self.vendor_radius
        vendors = f"vendors within {radius:g} km" if radius else "one vendor"
        spread = f" ± {self.prep_spread:.2g}" if self.prep_spread else ""
        joins = "placed" if self.batch_on == "placed" else f"{self.ready_lead:g} min from ready"
        return (
            f"Bundles hold up to {self.max_bundle}, with {vendors} and customers within "
            f"{self.customer_radius:g} km. Preparation takes {self.prep:.3g}{spread} min, and an "
            f"order joins a batch when it is {joins}. Handover takes {self.pickup_handover:g} min "
            f"at a vendor and {self.dropoff_handover:g} at a door. Travel is at {self.speed:g} "
            f"km/h over {self.detour:g} times the straight line, and repositioning is "
            f"{self.reposition!r}. Savings are against single orders in batches of 1 min."
        )


def _label(name: str) -> str:
    return f"{name} (--{name.replace('_', '-')})"
