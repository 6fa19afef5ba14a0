"""Read the answers of OSRM's table service, in JSON or in FlatBuffers."""

import json
import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.compiled import kernel
from sim.errors import InputError
from sim.travel.osrm.client import Reply

Singles = NDArray[np.float32]
NO_WAY = -1
_MOST_TENTHS = 2e9
_LEAST_POINT, _MOST_POINT = np.array([[-90, -180, 0], [90, 180, 4e7]], np.float32)
_ROUNDING = 100.0  # metres or seconds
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

    metres: Singles
    seconds: Singles
    sources: Singles
    destinations: Singles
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
        with np.errstate(over="raise"):
            sources, destinations = (
                np.array([[*p["location"][::-1], p["distance"]] for p in answer[end]], np.float32)
                for end in ("sources", "destinations")
            )
            metres, seconds = (np.array(answer[k], np.float32) for k in ("distances", "durations"))
        version = str(answer.get("data_version", "")).encode(errors="replace").decode()
        return _checked(Table(metres, seconds, sources, destinations, version), shape)
    except Refusal:
        raise
    except (ValueError, KeyError, TypeError, ArithmeticError, RecursionError) as error:
        raise Refusal(
            f"{url} answered with HTTP {reply.status} and no table of distances and durations. "
            "Give the root address of an OSRM server, version 5.21 or newer."
        ) from error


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
        lists = _child(body, root, _SOURCES), _child(body, table, _DESTINATIONS)
        sources, destinations = _waypoints(body, lists, shape)
        version = b""
        if _field(body, root, _DATA_VERSION):
            version = _vector(body, _child(body, root, _DATA_VERSION), "u1").tobytes()
        read = Table(metres, seconds, sources, destinations, version.decode(errors="replace"))
        _checked(read, shape)
    except (struct.error, ValueError, IndexError):
        return None
    return None if _has_doubtful_zero(metres, seconds, sources, destinations) else read


def _checked(table: Table, shape: tuple[int, int]) -> Table:
    rows, columns = shape
    if [part.shape for part in table[:4]] != [shape, shape, (rows, 3), (columns, 3)]:
        raise ValueError("a table of another shape")
    points = np.concatenate((table.sources, table.destinations))
    if not ((points >= _LEAST_POINT) & (points <= _MOST_POINT)).all():
        raise ValueError("a place that is not on Earth")
    if (table.metres < -_ROUNDING).any() or (table.seconds < -_ROUNDING).any():
        raise ValueError("a negative leg")
    return table


def tenths(table: Table, row: NDArray[np.intp], column: NDArray[np.intp]) -> NDArray[np.int32]:
    """Decimetres and deciseconds, a row for each of these cells; `NO_WAY` twice if there is none.

    OSRM's sums can fall just below zero between neighbours; those become zero.
    """
    return _tenths(table.metres, table.seconds, table.sources, table.destinations, row, column)


@kernel
def _one_spot(sources: Singles, destinations: Singles, i: int, j: int) -> bool:
    return sources[i, 0] == destinations[j, 0] and sources[i, 1] == destinations[j, 1]


@kernel
def _has_doubtful_zero(
    metres: Singles, seconds: Singles, sources: Singles, destinations: Singles
) -> bool:
    for i in range(len(sources)):
        for j in range(len(destinations)):
            if metres[i, j] == 0 == seconds[i, j] and not _one_spot(sources, destinations, i, j):
                return True
    return False


@kernel
def _tenths(
    metres: Singles,
    seconds: Singles,
    sources: Singles,
    destinations: Singles,
    row: NDArray[np.intp],
    column: NDArray[np.intp],
) -> NDArray[np.int32]:
    values = np.empty((len(row), 2), np.int32)
    for leg in range(len(row)):
        i, j = row[leg], column[leg]
        length, time = 10.0 * metres[i, j], 10.0 * seconds[i, j]
        if length < _MOST_TENTHS and time < _MOST_TENTHS:
            values[leg, 0], values[leg, 1] = round(max(length, 0.0)), round(max(time, 0.0))
        else:
            values[leg] = 0 if _one_spot(sources, destinations, i, j) else NO_WAY
    return values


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


def _waypoints(body: bytes, lists: tuple[int, int], shape: tuple[int, int]) -> list[Singles]:
    """Both lists of waypoints at once; `_field` for each would take longer than the server did."""
    halves = np.frombuffer(body, "<u2", len(body) // 2)
    words = np.frombuffer(body, "<i4", len(body) // 4)
    if tuple(words[start // 4] for start in lists) != shape:
        raise ValueError("a table of another shape")
    pointer = np.concatenate(
        [np.arange(start + 4, start + 4 + 4 * n, 4) for start, n in zip(lists, shape, strict=True)]
    )
    table = pointer + words[pointer >> 2]
    layout = (table - words[table >> 2]) >> 1
    snap, location = halves[layout + (2 + _SNAP)], halves[layout + (2 + _LOCATION)]
    longitude, floats = (table + location) >> 2, words.view("<f4")
    points = np.empty((len(table), 3), np.float32)
    points[:, 0], points[:, 1] = floats[longitude + 1], floats[longitude]
    # A field that is 0 is left out.
    points[:, 2] = np.where(snap, floats[(table + snap) >> 2], 0)
    return [points[: shape[0]], points[shape[0] :]]
