"""A real fleet: couriers, where they start, and when they work."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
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
        stores: For each shift, the id of the vendor that it belongs to under `pool="vendor"`. With
            None, or with no ids at all, that is the vendor nearest to its start.

    Raises:
        InputError: If there is no shift, one ends before it starts, or a courier has two at once.
    """

    shifts: tuple[Shift, ...]
    stores: tuple[str | None, ...] = ()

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
        if len(self.stores) not in (0, len(shifts)):
            raise InputError(f"There are {len(shifts):,} shifts; give a store for each, or none.")
        rows = zip(shifts, self.stores or [None] * len(shifts), strict=True)
        ordered = sorted(rows, key=lambda r: (r[0].on_min, r[0].start, r[0].off_min, r[0].courier))
        object.__setattr__(self, "shifts", tuple(shift for shift, _ in ordered))
        stores = (None if store is None else str(store) for _, store in ordered)
        object.__setattr__(self, "stores", tuple(stores))

    def __len__(self) -> int:
        return len(self.shifts)

    def __hash__(self) -> int:
        return hash((len(self.shifts), self.shifts[0], self.shifts[-1]))

    def __repr__(self) -> str:
        return f"<Couriers: {len(self):,} shift{'s' * (len(self) != 1)}>"

    def on(self, day: str) -> list[Shift]:
        """The shifts of the service day with this label, by their starts."""
        return [self.shifts[row] for row in self.rows_on(day)]

    def rows_on(self, day: str) -> list[int]:
        """The places of those shifts among all."""
        return [row for row, shift in enumerate(self.shifts) if shift.day in (None, day)]

    def take(self, rows: Sequence[int]) -> Self:
        """The shifts at these places, with their stores."""
        shifts = tuple(self.shifts[row] for row in rows)
        return type(self)(shifts, tuple(self.stores[row] for row in rows))

    def to_list(self) -> list[dict[str, Any]]:
        """JSON values, which `from_list` reads."""
        return [
            shift._asdict() | {"start": list(shift.start)} | ({"store": store} if store else {})
            for shift, store in zip(self.shifts, self.stores, strict=True)
        ]

    @classmethod
    def from_list(cls, shifts: Any) -> Self:
        try:
            rows = [dict(s) if isinstance(s, dict) else Shift(*s)._asdict() for s in shifts]
            stores = tuple(row.pop("store", None) for row in rows)
            return cls(tuple(Shift(**row) for row in rows), stores)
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
