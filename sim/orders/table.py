"""An order log in memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.arrays import Floats, Indices
from sim.orders.quality import Quality
from sim.places import crow_km

_COLUMNS = ("order_id", "day", "ordered_min", "ready_min", "vendor", "pickup", "dropoff")


@dataclass(frozen=True, eq=False, kw_only=True)
class Orders:
    """Read-only columns, a row an order, sorted by day and time whatever the order of the source.

    Attributes:
        order_id: Text.
        day: Index into `days`, the labels of the service days.
        ordered_min: Minutes from the start of the service day.
        ready_min: Likewise, if the log has ready times.
        vendor: Index into `vendor_ids`. A vendor is one id at one location.
        pickup, dropoff: (latitude, longitude) if `geographic`, else (x, y) in km.
        observed_min: For each of `days`, how many minutes the log covers.
        day_start_min: When a service day starts, in minutes after local midnight.
    """

    order_id: NDArray[Any]
    day: Indices
    ordered_min: Floats
    ready_min: Floats | None
    vendor: Indices
    pickup: Floats
    dropoff: Floats
    days: tuple[str, ...]
    vendor_ids: tuple[str, ...]
    observed_min: tuple[float, ...]
    geographic: bool = True
    day_start_min: float = 0.0
    synthetic: bool = False
    quality: Quality = field(default_factory=Quality)

    def __post_init__(self) -> None:
        for name in _COLUMNS:
            if (column := getattr(self, name)) is not None:
                column.flags.writeable = False

    @classmethod
    def from_arrays(
        cls,
        ordered_min: ArrayLike,
        pickup: ArrayLike,
        dropoff: ArrayLike,
        *,
        vendor_id: ArrayLike | None = None,
        order_id: ArrayLike | None = None,
        ready_min: ArrayLike | None = None,
        day: ArrayLike | None = None,
        days: Sequence[str] | None = None,
        geographic: bool = True,
        synthetic: bool = False,
    ) -> Self:
        """Build orders from columns in any row order. `day` holds indices into `days`."""
        text = np.dtypes.StringDType()
        time = np.asarray(ordered_min, dtype=float)
        start = np.asarray(pickup, dtype=float).reshape(-1, 2)
        end = np.asarray(dropoff, dtype=float).reshape(-1, 2)
        index = np.zeros(len(time), np.int32) if day is None else np.asarray(day, np.int32)
        labels = tuple(days or (f"day {i + 1}" for i in range(index.max(initial=0) + 1)))
        ids = np.asarray(np.arange(1, len(time) + 1) if order_id is None else order_id).astype(text)
        names, code = np.unique(
            np.zeros(len(time), int) if vendor_id is None else np.asarray(vendor_id),
            return_inverse=True,
        )
        sites, vendor = np.unique(np.column_stack([start, code]), axis=0, return_inverse=True)
        rows = np.lexsort((end[:, 1], end[:, 0], vendor, time, index))
        return cls(
            order_id=ids[rows],
            day=index[rows],
            ordered_min=time[rows],
            ready_min=None if ready_min is None else np.asarray(ready_min, dtype=float)[rows],
            vendor=vendor[rows].astype(np.int32),
            pickup=start[rows],
            dropoff=end[rows],
            days=labels,
            vendor_ids=tuple(
                f"{a},{b}" if vendor_id is None else str(names[int(c)]) for a, b, c in sites
            ),
            observed_min=(1440.0,) * len(labels),
            geographic=geographic,
            synthetic=synthetic,
        )

    def __len__(self) -> int:
        return len(self.ordered_min)

    @property
    def trip_km(self) -> Floats:
        """Crow-flies distance from vendor to customer."""
        return crow_km(self.pickup, self.dropoff, self.geographic)

    def take(self, rows: slice | NDArray[Any]) -> Self:
        """The orders that a slice, a mask or rising indices select. Days and vendors stay."""
        columns = {name: getattr(self, name) for name in _COLUMNS}
        return replace(self, **{k: v[rows] for k, v in columns.items() if v is not None})

    def by_day(self) -> Iterator[Self]:
        """Each service day that has orders, as a log of that one day."""
        edges = np.searchsorted(self.day, np.arange(len(self.days) + 1))
        for index, label in enumerate(self.days):
            if edges[index] < edges[index + 1]:
                part = self.take(slice(edges[index], edges[index + 1]))
                yield replace(
                    part,
                    day=np.zeros(len(part), np.int32),
                    days=(label,),
                    observed_min=(self.observed_min[index],),
                )

    def sample(self, share: float, seed: int = 0) -> Self:
        """A random `share` of each day. With one seed, a smaller sample lies inside a larger."""
        draw = np.random.default_rng(seed).random(len(self))
        rank = np.empty(len(self), np.int64)
        rank[np.lexsort((draw, self.day))] = np.arange(len(self))
        counts = np.bincount(self.day)
        first = np.cumsum(counts) - counts
        return self.take(rank - first[self.day] < np.rint(share * counts)[self.day])
