"""The operator's choices: how orders are batched, bundled and dispatched."""

import math
import tomllib
from dataclasses import dataclass, fields
from numbers import Real
from pathlib import Path
from typing import Any, Literal, Self

from sim.couriers import Couriers
from sim.errors import InputError

PAPER_BATCHES = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0, 14.0, 16.0, 18.0, 20.0)
BUNDLERS = ("clique", "savings")
CHOICES = {
    "bundler": BUNDLERS,
    "batch_on": ("placed", "ready"),
    "reposition": ("paper", "nearby", "none"),
    "dispatch": ("batch", "rolling"),
    "route": ("mixed", "pickups-first"),
}
# The settings that each dispatcher does not read.
UNREAD = {
    "batch": ("replan", "delay_cost", "route"),
    "rolling": ("batch", "batch_on", "ready_lead", "bundler"),
}
ANY_RADIUS = 1000.0
MAX_FLEET = 100_000
MAX_BUNDLE = 8
DAY_MIN = 1440.0

_RANGES = {
    "batch": (0.01, DAY_MIN, "minutes"),
    "pickup_delay": (0.0, DAY_MIN, "minutes"),
    "max_delay": (0.0, DAY_MIN, "minutes"),
    "prep": (0.0, DAY_MIN, "minutes, or 'log' for the log's ready times"),
    "vendor_radius": (0.0, ANY_RADIUS, "km"),
    "customer_radius": (0.0, ANY_RADIUS, "km"),
    "return_beyond": (0.0, DAY_MIN, "minutes"),
    "return_after": (0.0, DAY_MIN, "minutes"),
    "return_share": (0.0, 1.0, "of the orders"),
    "pickup_handover": (0.0, DAY_MIN, "minutes"),
    "dropoff_handover": (0.0, DAY_MIN, "minutes"),
    "ready_lead": (0.0, DAY_MIN, "minutes"),
    "replan": (0.1, 60.0, "minutes"),
    "delay_cost": (0.0, 100.0, "km a minute"),
    "give_up": (0.0, DAY_MIN, "minutes"),
}


class _Unchosen(float):
    """A default that can be told from the same number when the user gives it."""


_USUAL_PREP = _Unchosen(5.0)
_FOR_BATCHES = {
    "pickup_delay": _Unchosen(10.0),
    "vendor_radius": _Unchosen(0.5),
    "customer_radius": _Unchosen(2.0),
}


@dataclass(frozen=True, kw_only=True)
class Policy:
    """The operator's settings. Times are in minutes and radii in km, as the crow flies.

    Attributes:
        batch: Batch duration, Δ.
        max_bundle: Most orders on board at once, k. With 1 nothing is bundled.
        pickup_delay: Longest that a ready order may wait for its loading to start.
        max_delay: Cap on the forced delay of each bundled order, or None. Under rolling dispatch it
            caps each order's whole delay.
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
        dispatch: "batch" is the paper's. "rolling" plans all waiting orders afresh each minute, and
            reads neither `batch`, `batch_on`, `ready_lead` nor `bundler`. Unless they are given,
            it has no radii, and its `pickup_delay` is `max_delay`.
        replan: Under rolling dispatch, the time between plans.
        delay_cost: Under rolling dispatch, the km worth driving to spare one order a minute.
        route: Under rolling dispatch, "mixed" allows pickups between drop-offs, so that a trip may
            carry more than k orders in all; "pickups-first" does not.
        fleet: The number of couriers, or None to add a vehicle whenever none can come in time. With
            a real fleet, orders wait for a courier, past their limits if need be.
        couriers: A real fleet with start places and shifts, from `read_couriers`.
        give_up: With a real fleet, an order that cannot arrive within this long of being placed is
            left undelivered. With None it waits until the last shift, or the day, is over.
    """

    batch: float = 5.0
    max_bundle: int = 4
    pickup_delay: float = _FOR_BATCHES["pickup_delay"]
    max_delay: float | None = None
    prep: float | Literal["log"] = _USUAL_PREP
    vendor_radius: float = _FOR_BATCHES["vendor_radius"]
    customer_radius: float = _FOR_BATCHES["customer_radius"]
    bundler: str = "clique"
    return_beyond: float = 10.0
    return_after: float = 10.0
    return_share: float = 0.5
    pickup_handover: float = 0.0
    dropoff_handover: float = 0.0
    batch_on: str = "placed"
    ready_lead: float = 5.0
    reposition: str = "paper"
    dispatch: str = "batch"
    replan: float = 1.0
    delay_cost: float = 0.15
    route: str = "mixed"
    fleet: int | None = None
    couriers: Couriers | None = None
    give_up: float | None = None

    def __post_init__(self) -> None:
        for name, (low, high, unit) in _RANGES.items():
            value = getattr(self, name)
            special = (("max_delay", None), ("give_up", None), ("prep", "log"))
            if isinstance(value, _Unchosen) or (name, value) in special:
                continue
            if not (_is_number(value) and low <= value <= high):
                raise InputError(
                    f"{_label(name)} is {value!r}; give a number from {low:g} to {high:g} {unit}."
                )
            object.__setattr__(self, name, float(value))
        for name, most in (("max_bundle", MAX_BUNDLE), ("fleet", MAX_FLEET)):
            if (name, value := getattr(self, name)) == ("fleet", None):
                continue
            if not (_is_number(value) and 1 <= value <= most and value == int(value)):
                raise InputError(
                    f"{_label(name)} is {value!r}; give a whole number from 1 to {most:,}."
                )
            object.__setattr__(self, name, int(value))
        if not isinstance(self.couriers, Couriers | None):
            object.__setattr__(self, "couriers", Couriers.from_list(self.couriers))
        if self.fleet and self.couriers:
            raise InputError("Give either fleet (--fleet) or couriers (--couriers), not both.")
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{_label(name)} is {value!r}; choose {' or '.join(choices)}.")
        usual = _FOR_BATCHES
        if self.dispatch == "rolling":
            usual = usual | dict.fromkeys(
                ("vendor_radius", "customer_radius"), _Unchosen(ANY_RADIUS)
            )
            if self.max_delay is not None:
                usual["pickup_delay"] = _Unchosen(self.max_delay)
        for name, value in usual.items():
            if isinstance(getattr(self, name), _Unchosen):
                object.__setattr__(self, name, value)

    @property
    def prep_chosen(self) -> bool:
        """Whether `prep` was given, and not left at its default."""
        return not isinstance(self.prep, _Unchosen)

    @property
    def repositions(self) -> bool:
        """Whether idle vehicles are ever moved."""
        return self.reposition != "none" and self.return_share > 0

    @property
    def real_fleet(self) -> bool:
        """Whether the couriers are given, so that no vehicle is ever added."""
        return self.fleet is not None or self.couriers is not None

    def to_dict(self) -> dict[str, Any]:
        """JSON values, such that `Policy(**policy.to_dict())` equals the policy."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        if self.couriers is not None:
            values["couriers"] = self.couriers.to_list()
        # A table of results has a `fleet` of its own, which an absent one must not meet in a join.
        for name in ("fleet", "couriers"):
            if values[name] is None:
                del values[name]
        return {k: float(v) if isinstance(v, _Unchosen) else v for k, v in values.items()}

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
