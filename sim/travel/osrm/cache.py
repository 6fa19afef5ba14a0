"""Legs from memory, else from disk, else from the server.

A leg is stored under its owner, the end that was seen later. Vendors are seen first, so most legs
belong to a customer, and a batch reads only those of its own few places however long the log is.
"""

from collections.abc import Callable
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats, Indices
from sim.compiled import inner, kernel, wide
from sim.errors import InputError
from sim.travel.osrm.covering import Rows
from sim.travel.osrm.service import Measured
from sim.travel.osrm.store import Store

# Beyond these, memory is emptied and refilled from disk as needed. A leg takes up to 64 bytes.
MOST_LEGS = 3_000_000
MOST_PLACES = 500_000
# A key packs a latitude and a longitude in millionths of a degree, which is OSRM's precision.
_MICRO = 1_000_000
_OFFSET, _ROW = np.array([90, 180]) * _MICRO, 361 * _MICRO

Keys = NDArray[np.int64]
# A row is a tag, decimetres and deciseconds. The tag is twice the id of the end that is not the
# owner, plus one if the leg arrives at the owner.
Entries = NDArray[np.int32]
_ENTRY_BYTES = 12
Measure = Callable[[Floats, Rows, Rows], Measured]


class Found(NamedTuple):
    """Each leg, and each place's km to a road (NaN for a place that is in no leg)."""

    km: Floats
    minutes: Floats
    snap_km: Floats


class LegCache:
    """Calls `measure` only for legs that no process has stored. For one thread at a time."""

    def __init__(self, store: Store, measure: Measure) -> None:
        self._store, self._measure = store, measure
        self._forget()

    def find(self, places: Floats, origin: Indices, destination: Indices) -> Found:
        """The legs between rows of `places`, which holds latitudes and longitudes."""
        if self._count > MOST_LEGS or len(self._id_of) > MOST_PLACES:
            self._forget()
        used = _used(len(places), origin, destination)
        keys, ids = np.zeros(len(places), np.int64), np.zeros(len(places), np.int64)
        keys[used] = _keys(places[used])
        ids[used] = self._ids(keys[used])
        km, minutes = np.zeros(len(origin)), np.zeros(len(origin))
        known = set(ids.tolist()) - {0}
        self._read(known.difference(self._read_to))
        missing = _get(self._legs, ids, origin, destination, np.arange(len(km)), km, minutes)
        if len(missing) and self._store.shared:
            self._read(known)
            missing = _get(self._legs, ids, origin, destination, missing, km, minutes)
        if len(missing):
            self._fetch(keys, ids, origin[missing], destination[missing])
            _get(self._legs, ids, origin, destination, missing, km, minutes)
        snap_km = map(self._snap_km.get, ids.tolist(), repeat(np.nan))
        return Found(km, minutes, np.fromiter(snap_km, float, len(ids)))

    def _forget(self) -> None:
        self._legs, self._count = np.zeros((1, 4), np.int32), 0
        self._id_of: dict[int, int] = {}
        self._snap_km: dict[int, float] = {}
        self._read_to: dict[int, int] = {}  # the record up to which each owner's are in memory

    def _ids(self, keys: Keys) -> Keys:
        """Each place's id in the store, or 0 if it is not there."""
        wanted = keys.tolist()
        if new := set(wanted).difference(self._id_of):
            for key, place, snap_mm in self._store.places(list(new)):
                self._snap_km[place], self._id_of[key] = snap_mm / 1e6, place
        return np.fromiter(map(self._id_of.get, wanted, repeat(0)), np.int64, len(wanted))

    def _read(self, owners: set[int]) -> None:
        after = {owner: self._read_to.setdefault(owner, 0) for owner in owners}
        if records := self._store.legs(after):
            numbers, whose, blobs = zip(*records, strict=True)
            entries = np.frombuffer(bytearray().join(blobs), "<i4").reshape(-1, 3)
            each = np.repeat(whose, np.fromiter(map(len, blobs), int) // _ENTRY_BYTES)
            self._keep(each, entries)
            self._read_to.update(dict.fromkeys(after, max(numbers)))

    def _fetch(self, keys: Keys, ids: Keys, origin: Indices, destination: Indices) -> None:
        """Measure some legs and keep them. Their new places get `ids`."""
        rows = _used(len(keys), origin, destination)
        distinct, first, inverse = np.unique(keys[rows], return_index=True, return_inverse=True)
        label = np.zeros(len(keys), np.intp)
        label[rows] = inverse
        places = (np.column_stack(np.divmod(distinct, _ROW)) - _OFFSET) / _MICRO
        measured = self._measure(places, label[origin], label[destination])
        # In the caller's order, which keeps a batch's places together on disk.
        new = inverse[np.sort(first[ids[rows[first]] == 0])]
        snap_mm = np.rint(measured.snap_km[new] * 1e6).astype(np.int64)
        self._store.add_places(list(zip(distinct[new].tolist(), snap_mm.tolist(), strict=True)))
        ids[rows] = self._ids(keys[rows])
        self._read_to.update(dict.fromkeys(ids[rows[first[new]]].tolist(), 0))  # nothing to read

        source, target = ids[origin], ids[destination]
        owner, tag = np.maximum(source, target), 2 * np.minimum(source, target) + (target > source)
        _, legs = np.unique(owner << 32 | tag, return_index=True)
        owner, entries = owner[legs], np.c_[tag, measured.tenths].astype("<i4").take(legs, axis=0)
        starts = np.flatnonzero(np.diff(owner, prepend=0))
        whole, edges = entries.tobytes(), (_ENTRY_BYTES * starts).tolist()
        blobs = [whole[first:end] for first, end in pairwise([*edges, len(whole)])]
        self._store.add_legs(list(zip(owner[starts].tolist(), blobs, strict=True)))
        self._keep(owner, entries)

    def _keep(self, owner: Keys, entries: Entries) -> None:
        if (needed := 2 * (self._count + len(owner))) > len(self._legs):
            held = self._legs.compress(self._legs[:, 0] > 0, axis=0)
            self._legs = np.zeros((2 ** needed.bit_length(), 4), np.int32)
            _put(self._legs, held[:, 0].astype(np.int64), held[:, 1:].copy())
        self._count += _put(self._legs, owner, entries)


def _keys(places: Floats) -> Keys:
    if not (on_earth := (np.abs(places) <= (90, 180)).all(axis=1)).all():
        place = places[~on_earth][0].tolist()
        raise InputError(f"{place} is no latitude and longitude; correct that location.")
    north, east = (np.rint(places * _MICRO).astype(np.int64) + _OFFSET).T
    return north * _ROW + east


@kernel
def _used(count: int, origin: Indices, destination: Indices) -> Rows:
    used = np.zeros(count, np.bool_)
    for leg in range(len(origin)):
        used[origin[leg]] = used[destination[leg]] = True
    return np.flatnonzero(used)


@inner
def _slot(legs: Entries, owner: int, tag: int) -> int:
    """A leg's row in the hash table, or else the empty row where it would go."""
    # Legs to places that were seen at about the same time lie together.
    slot = ((owner * 1_000_003 + (tag >> 3)) * 0x61C8864680B583EB >> 32) + (tag & 7)
    while True:
        slot &= len(legs) - 1
        if legs[slot, 0] == 0 or (legs[slot, 0] == owner and legs[slot, 1] == tag):
            return slot
        slot += 1


@kernel
def _put(legs: Entries, owner: Keys, entries: Entries) -> int:
    """File each entry after its owner in a row of `legs`, and return how many were new."""
    new = 0
    for leg in range(len(owner)):
        slot = _slot(legs, owner[leg], wide(entries[leg, 0]))
        new += legs[slot, 0] == 0
        legs[slot, 0] = owner[leg]
        for column in range(3):
            legs[slot, column + 1] = entries[leg, column]
    return new


@kernel
def _get(
    legs: Entries,
    ids: Keys,
    origin: Indices,
    destination: Indices,
    wanted: Rows,
    km: Floats,
    minutes: Floats,
) -> Rows:
    """Fill in the `wanted` legs that are in memory, and return the others."""
    count = 0
    for leg in wanted:
        source, target = ids[origin[leg]], ids[destination[leg]]
        if source == target != 0:
            continue
        tag = 2 * min(source, target) + (target > source)
        slot = _slot(legs, max(source, target), tag)
        if legs[slot, 0] == 0:
            wanted[count] = leg
            count += 1
        elif legs[slot, 2] < 0:
            km[leg] = minutes[leg] = np.inf
        else:
            km[leg], minutes[leg] = legs[slot, 2] / 10_000, legs[slot, 3] / 600
    return wanted[:count]
