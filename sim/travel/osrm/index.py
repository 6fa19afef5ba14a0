"""The legs in memory: a small hash table for each place, all in one array.

A leg is filed under its owner, the end with the higher id. Vendors are seen first, so a leg
between a vendor and a customer belongs to the customer, and a batch needs only the tables of its
own few places however long the log is.

An entry is (tag, decimetres, deciseconds). The tag is twice the id of the other end, plus one if
the leg arrives at the owner; 0 marks an empty cell.
"""

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats, Indices
from sim.compiled import kernel

Entries = NDArray[np.int32]
Slots = NDArray[np.int64]
# The columns of `LegIndex.places`. A slot is a row of it; slot 0 stands for any unknown place.
# SEEN and SEEN_DIRECT say up to which record its two kinds of legs have been read from disk.
ID, START, MASK, COUNT, SEEN, SEEN_DIRECT = range(6)
NOT_LOADED = -1
MM_PER_KM = 1e6
_DECIMETRES_PER_KM, _DECISECONDS_PER_MIN = 10_000.0, 600.0


class LegIndex:
    """Places, each in a slot, and those of their legs that are loaded.

    It starts with room for so many `cells`, which take no memory until they are used.
    """

    def __init__(self, cells: int) -> None:
        self.slot_of: dict[int, int] = {}
        self.places = np.zeros((1, 6), np.int64)
        self.snap_km = np.full(1, np.nan)
        self._cells = np.zeros((cells, 3), np.int32)
        self.used = 1

    def add_places(self, places: list[tuple[int, int, int]]) -> None:
        """Give a slot to each new key, id and millimetres to a road."""
        keys, ids, snap_mm = np.fromiter(chain.from_iterable(places), np.int64).reshape(-1, 3).T
        first = len(self.slot_of) + 1
        end = first + len(keys)
        self.places, self.snap_km = _with_room(self.places, end), _with_room(self.snap_km, end)
        self.places[first:end, ID], self.places[first:end, SEEN:] = ids, NOT_LOADED
        self.snap_km[first:end] = snap_mm / MM_PER_KM
        self.slot_of.update(zip(keys.tolist(), range(first, end), strict=True))

    def add_legs(self, slots: Slots, lengths: Slots, entries: Entries) -> tuple[Slots, Entries]:
        """File `lengths[i]` entries under `slots[i]`, where equal slots are next to each other.

        Returns the lengths and the entries that were new, in the memory of the given ones.
        """
        held = self.places[slots[np.diff(slots, prepend=0) != 0], COUNT].sum()
        self._cells = _with_room(self._cells, self.used + 4 * (held + len(entries)))
        kept, self.used = _insert(self.places, self._cells, self.used, slots, lengths, entries)
        return lengths, entries[:kept]

    def forget_legs(self) -> None:
        """Make room. The places stay."""
        self.places[:, START:SEEN], self.places[1:, SEEN:], self.used = 0, NOT_LOADED, 1

    def find(
        self, slots: Slots, origin: Indices, destination: Indices
    ) -> tuple[Floats, Floats, Slots]:
        """Km and minutes of the legs between rows of `slots`, and the numbers of those not here."""
        return _find(self.places[slots], self._cells, origin, destination)


def _with_room(array: NDArray, rows: int) -> NDArray:
    if rows <= len(array):
        return array
    larger = np.zeros((max(rows, 4 * len(array)), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


@kernel
def _cell(cells: Entries, start: int, mask: int, tag: int) -> int:
    """Where the tag is in one place's table, or else where it would go."""
    offset = (tag * 0x9E3779B1) >> 20
    while True:
        cell = start + (offset & mask)
        if cells[cell, 0] == tag or cells[cell, 0] == 0:
            return cell
        offset += 1


@kernel
def _find(
    places: Slots, cells: Entries, origin: Indices, destination: Indices
) -> tuple[Floats, Floats, Slots]:
    km, minutes = np.zeros(len(origin)), np.zeros(len(origin))
    missing, count = np.empty(len(origin), np.int64), 0
    for leg in range(len(origin)):
        source, target = places[origin[leg], ID], places[destination[leg], ID]
        if source == target and source != 0:
            continue
        arrives = target > source
        owner = destination[leg] if arrives else origin[leg]
        tag = 2 * min(source, target) + arrives
        cell = _cell(cells, places[owner, START], places[owner, MASK], tag)
        if cells[cell, 0] == 0:
            missing[count] = leg
            count += 1
        elif cells[cell, 1] < 0:
            km[leg] = minutes[leg] = np.inf
        else:
            km[leg] = cells[cell, 1] / _DECIMETRES_PER_KM
            minutes[leg] = cells[cell, 2] / _DECISECONDS_PER_MIN
    return km, minutes, missing[:count]


@kernel
def _insert(
    places: Slots, cells: Entries, used: int, slots: Slots, lengths: Slots, entries: Entries
) -> tuple[int, int]:
    first = kept = 0
    for run, slot in enumerate(slots):
        if run == 0 or slot != slots[run - 1]:
            total, later = places[slot, COUNT], run
            while later < len(slots) and slots[later] == slot:
                total += lengths[later]
                later += 1
            if 2 * total > places[slot, MASK] + 1:
                used = _move(places[slot], cells, used, 2 * total)
        start, mask, before = places[slot, START], places[slot, MASK], kept
        for entry in range(first, first + lengths[run]):
            cell = _cell(cells, start, mask, entries[entry, 0])
            if cells[cell, 0] == 0:
                for column in range(3):
                    cells[cell, column] = entries[kept, column] = entries[entry, column]
                kept += 1
        first += lengths[run]
        lengths[run] = kept - before
        places[slot, COUNT] += kept - before
    return kept, used


@kernel
def _move(place: Slots, cells: Entries, used: int, needed: int) -> int:
    """Give a place a new table of at least `needed` cells, after the `used` ones."""
    size = 2
    while size < needed:
        size *= 2
    for cell in range(used, used + size):
        cells[cell, 0] = 0
    for old in range(place[START], place[START] + place[MASK] + 1):
        if cells[old, 0] != 0:
            cell = _cell(cells, used, size - 1, cells[old, 0])
            for column in range(3):
                cells[cell, column] = cells[old, column]
    place[START], place[MASK] = used, size - 1
    return used + size


@kernel
def by_owner(
    ids: Slots, origin: Slots, destination: Slots, tenths: Entries
) -> tuple[Slots, Entries]:
    """How many legs each row of `ids` owns, and the legs as entries in the order of those rows."""
    lengths = np.zeros(len(ids), np.int64)
    for leg in range(len(origin)):
        source, target = ids[origin[leg]], ids[destination[leg]]
        lengths[destination[leg] if target > source else origin[leg]] += source != target
    cursor = np.cumsum(lengths) - lengths
    entries = np.empty((lengths.sum(), 3), np.int32)
    for leg in range(len(origin)):
        source, target = ids[origin[leg]], ids[destination[leg]]
        if source != target:
            owner = destination[leg] if target > source else origin[leg]
            entries[cursor[owner], 0] = 2 * min(source, target) + (target > source)
            entries[cursor[owner], 1], entries[cursor[owner], 2] = tenths[leg, 0], tenths[leg, 1]
            cursor[owner] += 1
    return lengths, entries
