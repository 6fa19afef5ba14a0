"""Legs from memory, else from disk, else from the server."""

from collections.abc import Callable
from itertools import repeat
from typing import NamedTuple

import numpy as np

from sim.arrays import Floats, Indices
from sim.compiled import kernel
from sim.errors import InputError
from sim.travel.osrm.index import ID, NOT_LOADED, SEEN, LegIndex, Slots, by_owner
from sim.travel.osrm.plan import Rows
from sim.travel.osrm.service import Measured
from sim.travel.osrm.store import Store

# Beyond these, memory is emptied and refilled from disk as needed. A cell takes 12 bytes.
MOST_CELLS = 4_000_000
MOST_PLACES = 1_000_000
_ENTRY_BYTES = 12
# A key packs a latitude and a longitude in millionths of a degree, which is OSRM's precision.
_MICRO = 1_000_000
_ROW = 361 * _MICRO
_UNUSED, _NOT_ON_EARTH = -1, -2

Measure = Callable[[Floats, Rows, Rows], Measured]


class Found(NamedTuple):
    """Each leg, and each place's km to a road (NaN for a place that is in no leg)."""

    km: Floats
    minutes: Floats
    snap_km: Floats


class LegCache:
    """Calls `measure` only for legs that no process has stored. For one thread at a time."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._index = LegIndex()

    def find(self, places: Floats, origin: Indices, destination: Indices, ask: Measure) -> Found:
        """The legs between rows of `places`, which holds latitudes and longitudes."""
        keys = _keys(places, origin, destination)
        if (keys == _NOT_ON_EARTH).any():
            place = places[keys == _NOT_ON_EARTH][0].tolist()
            raise InputError(f"{place} is no latitude and longitude; correct that location.")
        try:
            return self._find(keys, origin, destination, ask)
        except BaseException:
            # Memory may hold half of a change.
            self._index = LegIndex()
            raise

    def _find(self, keys: Slots, origin: Indices, destination: Indices, ask: Measure) -> Found:
        if len(self._index.slot_of) > MOST_PLACES:
            self._index = LegIndex()
        index = self._index
        if index.used > MOST_CELLS:
            index.forget_legs()
        slots = self._slots(keys)
        self._load(slots[index.places[slots, SEEN] == NOT_LOADED])
        km, minutes, missing = index.find(slots, origin, destination)
        if len(missing) and self._store.shared:
            self._load(slots[slots > 0])
            km, minutes, missing = index.find(slots, origin, destination)
        if len(missing):
            distinct, label = np.unique(keys, return_inverse=True)
            self._fetch(distinct, label[origin[missing]], label[destination[missing]], ask)
            slots = self._slots(keys)
            km, minutes, _ = index.find(slots, origin, destination)
        return Found(km, minutes, index.snap_km[slots])

    def _slots(self, keys: Slots) -> Slots:
        """Each key's slot in memory, or 0 if it is not on disk either."""
        slot_of = self._index.slot_of
        slots = np.fromiter(map(slot_of.get, keys.tolist(), repeat(0)), np.int64, len(keys))
        absent = (slots == 0) & (keys != _UNUSED)
        if new := keys[absent].tolist():
            self._index.add_places(self._store.places(list(set(new))))
            slots[absent] = list(map(slot_of.get, new, repeat(0)))
        return slots

    def _load(self, slots: Slots) -> None:
        """Bring these places' legs up to date from disk."""
        if len(slots) == 0:
            return
        slots, places, newest = np.unique(slots), self._index.places, self._store.newest()
        seen = places[slots, SEEN]
        for after in set(seen.tolist()) - {newest}:
            group = slots[seen == after]
            if records := self._store.legs(places[group, ID].tolist(), after):
                owners, blobs = zip(*records, strict=True)
                lengths = np.fromiter(map(len, blobs), np.int64, len(blobs)) // _ENTRY_BYTES
                entries = np.frombuffer(bytearray().join(blobs), "<i4").reshape(-1, 3)
                self._index.add_legs(group[list(owners)], lengths, entries)
        places[slots, SEEN] = newest

    def _fetch(self, keys: Slots, origin: Rows, destination: Rows, ask: Measure) -> None:
        """Measure the legs between these distinct keys, and keep them in memory and on disk."""
        index = self._index
        latitude, longitude = np.divmod(keys, _ROW)
        places = np.column_stack([latitude - 90 * _MICRO, longitude - 180 * _MICRO]) / _MICRO
        tenths, snap_km = ask(places, origin, destination)
        slots = self._slots(keys)
        if (new := (slots == 0) & (keys != _UNUSED)).any():
            self._store.add_places(
                list(zip(keys[new].tolist(), snap_km[new].tolist(), strict=True))
            )
            slots = self._slots(keys)
            self._load(slots[new])
        ids = index.places[slots, ID]
        lengths, entries = by_owner(ids, origin, destination, tenths)
        fresh = index.add_legs(slots, lengths, entries)
        blob = entries[fresh].astype("<i4", copy=False).tobytes()
        fresh_before = np.concatenate([[0], np.cumsum(fresh)])
        ends = (_ENTRY_BYTES * fresh_before[np.cumsum(lengths)]).tolist()
        records = zip(ids.tolist(), [0, *ends], ends, strict=False)
        self._store.add_legs([(owner, blob[a:b]) for owner, a, b in records if a < b])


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
