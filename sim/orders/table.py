"""An order log in memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.arrays import Floats, Indices
from sim.errors import InputError
from sim.orders.quality import Quality
from sim.places import crow_km

_COLUMNS = (
    "order_id",
    "day",
    "ordered_min",
    "ready_min",
    "vendor",
    "pickup",
    "dropoff",
    "source",
    "row",
)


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
        observed_min: For each of `days`, the minutes that its orders are spread over when
            rates are taken: 1440 for a whole day, closed hours included, and less for a part.
        day_start_min: When a service day starts, in minutes after local midnight.
        source, row: Where each order was read: an index into `sources`, and the row there.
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
    sources: tuple[str, ...] = ()
    source: Indices | None = None
    row: Indices | None = None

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
        observed_min: ArrayLike = 1440.0,
    ) -> Self:
        """Build orders from columns in any row order. `day` holds indices into `days`.

        Without `order_id`, the orders are numbered from 1 after they are sorted.

        Raises:
            InputError: If a column has the wrong shape or a value that cannot be.
        """
        # These need pandas, which a worker that only unpickles orders should not load.
        from sim.orders import checks
        from sim.orders.canonical import Unsorted, arrange

        time = checks.checked_minutes(ordered_min)
        count = len(time)
        index, labels = checks.checked_days(day, days, count)
        columns = Unsorted(
            day=index,
            ordered_min=time,
            ready_min=None if ready_min is None else checks.checked_ready(ready_min, time),
            pickup=checks.checked_points("pickup", pickup, count, geographic),
            dropoff=checks.checked_points("dropoff", dropoff, count, geographic),
            vendor_id=checks.checked_ids("vendor_id", vendor_id, count),
            order_id=checks.checked_ids("order_id", order_id, count),
        )
        return cls(
            **arrange(columns),
            days=labels,
            observed_min=checks.checked_observed(observed_min, len(labels)),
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
        """Each service day that has orders, as a log of that one day, without `quality`."""
        edges = np.searchsorted(self.day, np.arange(len(self.days) + 1))
        for index, label in enumerate(self.days):
            if edges[index] < edges[index + 1]:
                part = self.take(slice(edges[index], edges[index + 1]))
                yield replace(
                    part,
                    day=np.zeros(len(part), np.int32),
                    days=(label,),
                    observed_min=(self.observed_min[index],),
                    quality=Quality(),
                )

    def sample(self, share: float, seed: int = 0) -> Self:
        """A random `share` of each day. With one seed, a smaller sample lies inside a larger."""
        if not 0 <= share <= 1:
            raise InputError(f"The share of orders to sample is {share!r}; give one from 0 to 1.")
        draw = np.random.default_rng(seed).random(len(self))
        rank = np.empty(len(self), np.int64)
        rank[np.lexsort((draw, self.day))] = np.arange(len(self))
        counts = np.bincount(self.day)
        first = np.cumsum(counts) - counts
        return self.take(rank - first[self.day] < np.rint(share * counts)[self.day])
