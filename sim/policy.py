"""The operator's choices: how orders are batched, bundled and dispatched."""

import math
import tomllib
from dataclasses import asdict, dataclass, fields
from numbers import Real
from pathlib import Path
from typing import Any, Literal, Self

from sim.errors import InputError

PAPER_BATCHES = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0, 14.0, 16.0, 18.0, 20.0)
BUNDLERS = ("clique", "savings")
CHOICES = {
    "bundler": BUNDLERS,
    "batch_on": ("placed", "ready"),
    "reposition": ("paper", "nearby", "none"),
}
MAX_BUNDLE = 8
DAY_MIN = 1440.0

_RANGES = {
    "batch": (0.01, DAY_MIN, "minutes"),
    "pickup_delay": (0.0, DAY_MIN, "minutes"),
    "max_delay": (0.0, DAY_MIN, "minutes"),
    "prep": (0.0, DAY_MIN, "minutes, or 'log' for the log's ready times"),
    "vendor_radius": (0.0, 1000.0, "km"),
    "customer_radius": (0.0, 1000.0, "km"),
    "return_beyond": (0.0, DAY_MIN, "minutes"),
    "return_after": (0.0, DAY_MIN, "minutes"),
    "return_share": (0.0, 1.0, "of the orders"),
    "pickup_handover": (0.0, DAY_MIN, "minutes"),
    "dropoff_handover": (0.0, DAY_MIN, "minutes"),
    "ready_lead": (0.0, DAY_MIN, "minutes"),
}


class _Unchosen(float):
    """A default that can be told from the same number when the user gives it."""


_USUAL_PREP = _Unchosen(5.0)


@dataclass(frozen=True, kw_only=True)
class Policy:
    """Times are in minutes and radii in km, as the crow flies.

    Attributes:
        batch: Batch duration, Δ.
        max_bundle: Most orders in a bundle, k. With 1 nothing is bundled.
        pickup_delay: Longest that a ready order may wait for its loading to start.
        max_delay: Cap on the forced delay of each bundled order, or None.
        prep: Time from order to ready, T_p, or "log" for the log's own ready times. Left at its
            default of 5 on a log that has ready times, it gives a `ReadyTimesWarning`.
        vendor_radius: Farthest apart that a bundle's vendors may be, d_v; 0 is the same vendor.
        customer_radius: Farthest apart that a bundle's customers may be, d_c.
        bundler: "clique", the paper's heuristic, or "savings".
        return_beyond: A vehicle farther than this from a return location goes there at once, T_R.
        return_after: Any other vehicle goes after idling this long, T_W, or at the next close of
            a batch if that is later.
        return_share: The return locations are the busiest vendors that together take this share
            of the day's orders. With 0 vehicles are never repositioned.
        pickup_handover, dropoff_handover: Time spent at a vendor, and at a door, once for all the
            orders loaded or left at that place.
        batch_on: An order joins a batch when it is "placed", or when it is nearly "ready".
        ready_lead: With `batch_on="ready"`, how long before it is ready an order joins a batch.
        reposition: Where idle vehicles go: "paper" follows the three `return_` settings, "nearby"
            sends one that has idled for `return_after` to a vendor within 15 minutes that is short
            of vehicles, and "none" moves none.
    """

    batch: float = 5.0
    max_bundle: int = 4
    pickup_delay: float = 10.0
    max_delay: float | None = None
    prep: float | Literal["log"] = _USUAL_PREP
    vendor_radius: float = 0.5
    customer_radius: float = 2.0
    bundler: str = "clique"
    return_beyond: float = 10.0
    return_after: float = 10.0
    return_share: float = 0.5
    pickup_handover: float = 0.0
    dropoff_handover: float = 0.0
    batch_on: str = "placed"
    ready_lead: float = 5.0
    reposition: str = "paper"

    def __post_init__(self) -> None:
        for name, (low, high, unit) in _RANGES.items():
            value = getattr(self, name)
            if (name, value) in (("max_delay", None), ("prep", "log")) or (
                name == "prep" and not self.prep_chosen
            ):
                continue
            if not (_is_number(value) and low <= value <= high):
                raise InputError(
                    f"{_label(name)} is {value!r}; give a number from {low:g} to {high:g} {unit}."
                )
            object.__setattr__(self, name, float(value))
        if not (_is_number(self.max_bundle) and self.max_bundle in range(1, MAX_BUNDLE + 1)):
            raise InputError(
                f"{_label('max_bundle')} is {self.max_bundle!r}; "
                f"give a whole number from 1 to {MAX_BUNDLE}."
            )
        object.__setattr__(self, "max_bundle", int(self.max_bundle))
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{_label(name)} is {value!r}; choose {' or '.join(choices)}.")

    @property
    def prep_chosen(self) -> bool:
        """Whether `prep` was given, and not left at its default."""
        return not isinstance(self.prep, _Unchosen)

    @property
    def repositions(self) -> bool:
        """Whether idle vehicles are ever moved."""
        return self.reposition != "none" and self.return_share > 0

    def to_dict(self) -> dict[str, Any]:
        """JSON values, such that `Policy(**policy.to_dict())` equals the policy."""
        return asdict(self) | ({} if self.prep_chosen else {"prep": float(self.prep)})

    @classmethod
    def from_toml(cls, path: str | Path) -> Self:
        """Read a file of `name = value` lines. Unknown names are errors."""
        try:
            values = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot read the policy in {path}: {error}") from error
        known = [field.name for field in fields(cls)]
        if unknown := sorted(set(values) - set(known)):
            raise InputError(
                f"{path} sets {', '.join(unknown)}; a policy has only {', '.join(known)}."
            )
        return cls(**values)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _label(name: str) -> str:
    return f"{name} (--{name.replace('_', '-')})"
