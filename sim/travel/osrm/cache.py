"""Legs from memory, else from disk, else from the server."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import repeat
from typing import NamedTuple, Self

import numpy as np

from sim.arrays import Floats, Indices
from sim.compiled import kernel
from sim.errors import InputError
from sim.travel.osrm.index import (
    ID,
    MM_PER_KM,
    NOT_LOADED,
    SEEN,
    SEEN_DIRECT,
    Entries,
    LegIndex,
    Slots,
    by_owner,
)
from sim.travel.osrm.plan import Rows
from sim.travel.osrm.service import Measured
from sim.travel.osrm.store import Store

# Beyond these, memory is emptied and refilled from disk as needed. A cell takes 12 bytes.
MOST_CELLS = 8_000_000
MOST_PLACES = 500_000
_ENTRY_BYTES = 12
# A key packs a latitude and a longitude in millionths of a degree, which is OSRM's precision.
_MICRO = 1_000_000
_ROW = 361 * _MICRO
_UNUSED, _NOT_ON_EARTH = -1, -2

Measure = Callable[[Floats, Rows, Rows], Measured]


class Question(NamedTuple):
    """Legs between rows of `coordinates`, which holds latitudes and longitudes."""

    coordinates: Floats
    origin: Indices
    destination: Indices


class Wanted(NamedTuple):
    """Legs to measure, between rows of distinct `keys`. `first` has their rows in the question."""

    keys: Slots
    first: Rows
    origin: Rows
    destination: Rows

    @classmethod
    def of(cls, keys: Slots, origin: Indices, destination: Indices) -> Self:
        distinct, first, label = np.unique(keys, return_index=True, return_inverse=True)
        return cls(distinct, first, label[origin], label[destination])

    @property
    def places(self) -> Floats:
        micro = np.column_stack(np.divmod(self.keys, _ROW)) - (90 * _MICRO, 180 * _MICRO)
        return micro / _MICRO


class Found(NamedTuple):
    """Each leg, and each place's km to a road (NaN for a place that is in no leg)."""

    km: Floats
    minutes: Floats
    snap_km: Floats


class LegCache:
    """Calls `measure` only for legs that no process has stored. For one thread at a time.

    `measure` may itself use the cache. `misses` counts the legs looked for and not found.
    """

    def __init__(self, store: Store, measure: Measure) -> None:
        self._store, self._measure, self._newest = store, measure, store.newest()
        self._index = LegIndex(2 * MOST_CELLS)
        self.misses = 0

    def find(self, places: Floats, origin: Indices, destination: Indices, direct: bool) -> Found:
        """The legs between rows of `places`, which holds latitudes and longitudes.

        `direct` legs, the orders' own trips, are stored apart, so that those of a whole log can
        be read without all its other legs.
        """
        keys = _checked_keys(places, origin, destination)
        with self._changing():
            slots, km, minutes, missing = self._look_up(keys, origin, destination, direct)
            if len(missing):
                origin, destination = origin[missing], destination[missing]
                wanted = Wanted.of(keys, origin, destination)
                measured = self._measure(wanted.places, wanted.origin, wanted.destination)
                self._keep(wanted, measured, direct)
                slots = self._slots(keys)
                km[missing], minutes[missing], _ = self._index.find(slots, origin, destination)
            return Found(km, minutes, self._index.snap_km[slots])

    def lacks(self, question: Question) -> Wanted | None:
        """What `find` would have to measure, for a caller who will do so and `keep` it."""
        keys, (_, origin, destination) = _checked_keys(*question), question
        with self._changing():
            *_, missing = self._look_up(keys, origin, destination, direct=False)
        return Wanted.of(keys, origin[missing], destination[missing]) if len(missing) else None

    def keep(self, wanted: Wanted, measured: Measured) -> None:
        with self._changing():
            self._keep(wanted, measured, direct=False)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Make room in memory first, and empty it if it may be left with half of a change."""
        if len(self._index.slot_of) > MOST_PLACES:
            self._index = LegIndex(2 * MOST_CELLS)
        if self._index.used > MOST_CELLS:
            self._index.forget_legs()
        try:
            yield
        except BaseException:
            self._index = LegIndex(2 * MOST_CELLS)
            raise

    def _look_up(
        self, keys: Slots, origin: Indices, destination: Indices, direct: bool
    ) -> tuple[Slots, Floats, Floats, Slots]:
        """Each key's slot, each leg's km and minutes, and the numbers of the legs not stored."""
        index, slots = self._index, self._slots(keys)
        if len(unloaded := slots[index.places[slots, SEEN] == NOT_LOADED]):
            self._load(unloaded, direct_only=direct)
        km, minutes, missing = index.find(slots, origin, destination)
        if len(missing) and (direct or self._store.shared):
            self._newest = self._store.newest()
            self._load(slots[slots > 0])
            km, minutes, missing = index.find(slots, origin, destination)
        self.misses += len(missing)
        return slots, km, minutes, missing

    def _slots(self, keys: Slots) -> Slots:
        """Each key's slot in memory, or 0 if it is not on disk either."""
        slot_of = self._index.slot_of
        slots = np.fromiter(map(slot_of.get, keys.tolist(), repeat(0)), np.int64, len(keys))
        absent = (slots == 0) & (keys != _UNUSED)
        if new := keys[absent].tolist():
            self._index.add_places(self._store.places(list(dict.fromkeys(new))))
            slots[absent] = list(map(slot_of.get, new, repeat(0)))
        return slots

    def _load(self, slots: Slots, direct_only: bool = False) -> None:
        """Read these places' legs from disk, at least up to the newest record that we know of."""
        slots, places = np.array(list(dict.fromkeys(slots.tolist())), np.int64), self._index.places
        for column in (SEEN_DIRECT,) if direct_only else (SEEN_DIRECT, SEEN):
            seen = places[slots, column]
            for after in set(seen.tolist()) - {self._newest}:
                self._read(slots[seen == after], after, direct=column == SEEN_DIRECT)
            places[slots, column] = self._newest

    def _read(self, slots: Slots, after: int, direct: bool) -> None:
        if records := self._store.legs(self._index.places[slots, ID].tolist(), after, direct):
            owners, blobs = [record[0] for record in records], [record[1] for record in records]
            lengths = np.fromiter(map(len, blobs), np.int64, len(blobs)) // _ENTRY_BYTES
            entries = np.frombuffer(bytearray().join(blobs), "<i4").reshape(-1, 3)
            self._index.add_legs(slots[owners], lengths, entries)

    def _keep(self, wanted: Wanted, measured: Measured, direct: bool) -> None:
        keys, slots = wanted.keys, self._slots(wanted.keys)
        new = np.flatnonzero((slots == 0) & (keys != _UNUSED) & np.isfinite(measured.snap_km))
        if len(new):
            # In the caller's order, which keeps a batch's places together on disk.
            new = new[np.argsort(wanted.first[new])]
            snap_mm = np.rint(measured.snap_km[new] * MM_PER_KM).astype(np.int64)
            self._store.add_places(list(zip(keys[new].tolist(), snap_mm.tolist(), strict=True)))
            slots[new] = self._slots(keys[new])
            self._load(slots[new])
        ids = self._index.places[slots, ID]
        lengths, entries = by_owner(ids, wanted.origin, wanted.destination, measured.tenths)
        self._file(slots, lengths, entries, direct)

    def _file(self, slots: Slots, lengths: Slots, entries: Entries, direct: bool) -> None:
        """File the entries in memory, and write those that are new there to disk."""
        kept, entries = self._index.add_legs(slots, lengths, entries)
        blob = entries.astype("<i4", copy=False).tobytes()
        ends = (_ENTRY_BYTES * np.cumsum(kept)).tolist()
        records = zip(self._index.places[slots, ID].tolist(), [0, *ends], ends, strict=False)
        self._store.add_legs([(owner, blob[a:b]) for owner, a, b in records if a < b], direct)


def _checked_keys(places: Floats, origin: Indices, destination: Indices) -> Slots:
    keys = _keys(places, origin, destination)
    if np.count_nonzero(keys == _NOT_ON_EARTH):
        place = places[keys == _NOT_ON_EARTH][0].tolist()
        raise InputError(f"{place} is no latitude and longitude; correct that location.")
    return keys


@kernel
def _keys(places: Floats, origin: Indices, destination: Indices) -> Slots:
    keys = np.full(len(places), _UNUSED, np.int64)
    for leg in range(len(origin)):
        keys[origin[leg]] = keys[destination[leg]] = _NOT_ON_EARTH
    for row in range(len(places)):
        latitude, longitude = places[row, 0], places[row, 1]
        if keys[row] != _UNUSED and abs(latitude) <= 90 and abs(longitude) <= 180:
            north = round(latitude * _MICRO) + 90 * _MICRO
            keys[row] = north * _ROW + round(longitude * _MICRO) + 180 * _MICRO
    return keys
