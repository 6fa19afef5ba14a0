"""Read the answers of OSRM's table service, in JSON or in FlatBuffers."""

import json
import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError
from sim.travel.osrm.client import Reply

NO_WAY = -1
# Field numbers in OSRM's schema, of the tables FBResult, Table and Waypoint.
_DATA_VERSION, _SOURCES, _TABLE = 2, 3, 5
_DURATIONS, _DISTANCES, _DESTINATIONS = 0, 3, 4
_SNAP, _LOCATION = 1, 3


class Refusal(InputError):
    """An answer that holds no table. `code` is OSRM's, if it gave one."""

    code = ""


class Table(NamedTuple):
    """What a server said, in single precision so that both formats give the same.

    Attributes:
        metres, seconds: A row a source and a column a destination; NaN where there is no way.
        sources, destinations: A row a place: the latitude and longitude of the point on a road
            that stands for it, and the metres to that point.
    """

    metres: NDArray[np.float32]
    seconds: NDArray[np.float32]
    sources: NDArray[np.float32]
    destinations: NDArray[np.float32]
    data_version: str


def read_json(reply: Reply, shape: tuple[int, int], url: str) -> Table:
    """The table in a JSON answer; anything else is a `Refusal`."""
    try:
        answer = json.loads(reply.body)
        if answer["code"] != "Ok":
            said = f"{answer['code']}: {answer.get('message', 'no message')}"[:200]
            refusal = Refusal(f"The OSRM server at {url} refused a table ({said!r}).")
            refusal.code = str(answer["code"])
            raise refusal
        sources, destinations = (
            np.array(
                [[*point["location"][::-1], point["distance"]] for point in answer[end]], np.float32
            ).reshape(count, 3)
            for end, count in zip(("sources", "destinations"), shape, strict=True)
        )
        metres, seconds = (np.array(answer[key], np.float32) for key in ("distances", "durations"))
        if metres.shape != shape or seconds.shape != shape:
            raise ValueError("a table of another shape")
    except Refusal:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise Refusal(
            f"{url} answered with HTTP {reply.status} and no table of distances and durations. "
            "Give the root address of an OSRM server, version 5.20 or newer."
        ) from error
    return Table(metres, seconds, sources, destinations, str(answer.get("data_version", "")))


def read_flat(reply: Reply, shape: tuple[int, int]) -> Table | None:
    """The table in a FlatBuffers answer, or None if JSON must be asked.

    This format writes 0 for "no way", so a 0 is believed only between places that are one spot.
    """
    body = reply.body
    try:
        root = _follow(body, 0)
        table = _child(body, root, _TABLE)
        metres = _vector(body, _child(body, table, _DISTANCES), "<f4").reshape(shape)
        seconds = _vector(body, _child(body, table, _DURATIONS), "<f4").reshape(shape)
        sources = _waypoints(body, _child(body, root, _SOURCES)).reshape(shape[0], 3)
        destinations = _waypoints(body, _child(body, table, _DESTINATIONS)).reshape(shape[1], 3)
        version = b""
        if _field(body, root, _DATA_VERSION):
            version = _vector(body, _child(body, root, _DATA_VERSION), "u1").tobytes()
    except (struct.error, ValueError, IndexError):
        return None
    row, column = np.divmod(np.flatnonzero((metres == 0) & (seconds == 0)), shape[1])
    if (sources[row, :2] != destinations[column, :2]).any():
        return None
    return Table(metres, seconds, sources, destinations, version.decode(errors="replace"))


def tenths(table: Table, row: NDArray[np.intp], column: NDArray[np.intp]) -> NDArray[np.int32]:
    """Decimetres and deciseconds, a row for each of these cells; `NO_WAY` twice if there is none.

    OSRM's sums can fall just below zero between neighbours; those become zero.
    """
    cell = row * table.metres.shape[1] + column
    values = np.column_stack([table.metres.ravel()[cell], table.seconds.ravel()[cell]])
    values = np.rint(np.maximum(values, 0).astype(float) * 10)
    doubtful = np.flatnonzero(~(values[:, 0] + values[:, 1] < np.iinfo(np.int32).max))
    one_spot = table.sources[row[doubtful], :2] == table.destinations[column[doubtful], :2]
    values[doubtful] = np.where(one_spot.all(axis=1), 0, NO_WAY)[:, None]
    return values.astype(np.int32)


def _follow(body: bytes, position: int) -> int:
    return position + struct.unpack_from("<I", body, position)[0]


def _field(body: bytes, table: int, number: int) -> int:
    """A field's offset within its table; 0 if it is absent."""
    layout = table - struct.unpack_from("<i", body, table)[0]
    size = struct.unpack_from("<H", body, layout)[0]
    entry = 4 + 2 * number
    return struct.unpack_from("<H", body, layout + entry)[0] if entry < size else 0


def _child(body: bytes, table: int, number: int) -> int:
    if not (offset := _field(body, table, number)):
        raise ValueError("a field is absent")
    return _follow(body, table + offset)


def _vector(body: bytes, position: int, dtype: str) -> NDArray:
    return np.frombuffer(body, dtype, struct.unpack_from("<I", body, position)[0], position + 4)


def _waypoints(body: bytes, position: int) -> NDArray[np.float32]:
    """All waypoints at once; `_field` for each would take longer than the server did."""
    halves = np.frombuffer(body, "<u2", len(body) // 2)
    words = np.frombuffer(body, "<i4", len(body) // 4)
    floats = words.view("<f4")
    offsets = _vector(body, position, "<i4")
    table = position + 4 + 4 * np.arange(len(offsets)) + offsets
    layout = (table - words[table // 4]) // 2
    snap, location = halves[layout + 2 + _SNAP], halves[layout + 2 + _LOCATION]
    longitude = (table + location) // 4
    metres = np.where(snap > 0, floats[(table + snap) // 4], np.float32(0))
    return np.column_stack([floats[longitude + 1], floats[longitude], metres])
