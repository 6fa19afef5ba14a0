"""A real fleet: couriers, where they start, and when they work."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from sim.errors import InputError

MAX_SHIFTS = 50_000  # on one day


class Shift(NamedTuple):
    """A courier is at `start` at `on_min`, and loads nothing after `off_min`.

    `start` is (latitude, longitude), or (x, y) in km, like the orders. The times are minutes from
    the start of the service day. `day` is that day's label, or None for every day; the times
    then follow the clock on a day when it changes.
    """

    courier: str
    start: tuple[float, float]
    on_min: float
    off_min: float
    day: str | None = None


@dataclass(frozen=True, repr=False)
class Couriers:
    """The shifts of a real fleet, for `Policy(couriers=...)`. `read_couriers` reads them.

    Attributes:
        stores: The id of the vendor that a shift belongs to under `pool="vendor"`. A shift that has
            none belongs to the vendor nearest to its start.

    Raises:
        InputError: If there is no shift, one ends before it starts, or a courier has two at once.
    """

    shifts: tuple[Shift, ...]
    stores: Mapping[Shift, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        shifts = tuple(map(_checked, self.shifts))
        if not shifts:
            raise InputError("There are no couriers; give at least one shift.")
        by_day = Counter(shift.day for shift in shifts)
        if (most := by_day.pop(None, 0) + max(by_day.values(), default=0)) > MAX_SHIFTS:
            raise InputError(
                f"The roster has {most:,} shifts on one day, and the limit is {MAX_SHIFTS:,}. "
                "Check that its days are read, or keep the couriers of one city."
            )
        if twice := overlapping(shifts):
            name, day = shifts[twice[0]].courier, shifts[twice[0]].day
            raise InputError(
                f"Courier {name!r} is listed more than once at one time"
                f"{f' on {day}' if day else ''}. Correct the times, or give each its own id."
            )
        # Results must not depend on the order of the rows.
        ordered = sorted(shifts, key=lambda s: (s.on_min, s.start, s.off_min, s.courier))
        object.__setattr__(self, "shifts", tuple(ordered))
        named = {_checked(shift): str(store) for shift, store in self.stores.items()}
        object.__setattr__(self, "stores", {s: named[s] for s in ordered if s in named})

    def __len__(self) -> int:
        return len(self.shifts)

    def __hash__(self) -> int:
        return hash((len(self.shifts), self.shifts[0], self.shifts[-1]))

    def __repr__(self) -> str:
        return f"<Couriers: {len(self):,} shift{'s' * (len(self) != 1)}>"

    def on(self, day: str) -> list[Shift]:
        """The shifts of the service day with this label, by their starts."""
        return [shift for shift in self.shifts if shift.day in (None, day)]

    def to_list(self) -> list[dict[str, Any]]:
        """JSON values, which `from_list` reads."""
        return [
            shift._asdict()
            | {"start": list(shift.start)}
            | ({"store": self.stores[shift]} if shift in self.stores else {})
            for shift in self.shifts
        ]

    @classmethod
    def from_list(cls, shifts: Any) -> Self:
        try:
            rows = [dict(s) if isinstance(s, dict) else Shift(*s)._asdict() for s in shifts]
            stores = [row.pop("store", None) for row in rows]
            listed = tuple(_checked(Shift(**row)) for row in rows)
            return cls(listed, {s: store for s, store in zip(listed, stores, strict=True) if store})
        except TypeError as error:
            raise InputError(
                "couriers must be shifts. Read a file with `sim.read_couriers(path, orders)`, or "
                "name it with --couriers."
            ) from error


def overlapping(shifts: Sequence[Shift]) -> list[int]:
    """The positions of the shifts that start before another of the same courier has ended."""
    ends: dict[str, dict[str | None, float]] = defaultdict(dict)
    found = []
    for at in sorted(range(len(shifts)), key=lambda at: shifts[at].on_min):
        name, _, on_min, off_min, day = shifts[at]
        own = ends[name]
        if any(
            on_min < own.get(other, -math.inf) for other in (own if day is None else (day, None))
        ):
            found.append(at)
        own[day] = max(off_min, own.get(day, off_min))
    return found


def _checked(shift: Shift) -> Shift:
    name = str(shift.courier)
    try:
        first, second = map(float, shift.start)
        on_min, off_min = float(shift.on_min), float(shift.off_min)
        if not math.isfinite(first + second + on_min + off_min):
            raise ValueError("a number is missing")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Courier {name!r} needs a start of two numbers, and two times in minutes ({error})."
        ) from error
    if off_min <= on_min:
        raise InputError(
            f"The shift of courier {name!r} ends at minute {off_min:g}, and starts at minute "
            f"{on_min:g}. Give an end after the start."
        )
    return Shift(name, (first, second), on_min, off_min, shift.day)
