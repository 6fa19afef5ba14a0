"""Learn what a server can do, and where its map lies. No customer's location is sent."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.arrays import Floats
from sim.travel.osrm.answers import Refusal, Table, read_flat, read_json
from sim.travel.osrm.client import Client
from sim.travel.osrm.covering import Limits
from sim.travel.osrm.service import Service, as_text

# OSRM's default is 100. At 250 an address takes 13 KB, which a proxy may refuse.
_SIDES = (250, 100, 50, 25, 10, 5)
_FLAT_CELLS_PER_PLACE, _JSON_CELLS_PER_PLACE = 150.0, 50.0
_FAR_DEGREES = 40.0
_LAST_LATITUDE = 85.0


class Survey(NamedTuple):
    """`bounds` is (south, west, north, east) of the main road network, roughly."""

    service: Service
    bounds: tuple[float, float, float, float]


def survey(client: Client, limits: Limits | None = None) -> Survey:
    """`limits` are given for a server that we started ourselves, and found out for any other."""
    service = Service(client.url, Limits(2, _JSON_CELLS_PER_PLACE, wide=True))
    # From far away, a point snaps to the nearest end of the network.
    ends = np.array([[-60.0, -120.0], [60.0, 120.0]])
    try:
        first = _table(client, service, ends)
    except Refusal as refusal:
        if refusal.code != "NoSegment":
            raise
        service = replace(service, unlimited=True)
        first = _table(client, service, ends)
    if limits is None:
        with suppress(Refusal):
            first = _table(client, dry := replace(service, exclude_ferries=True), ends)
            service = dry
    centre = first.sources[:, :2].astype(float).mean(axis=0)
    steps = _FAR_DEGREES * np.array([[-1, 0], [1, 0], [0, -1], [0, 1]])
    far = np.clip(centre + steps, (-_LAST_LATITUDE, -180), (_LAST_LATITUDE, 180))
    rim = np.concatenate([_table(client, service, pair).sources for pair in (far[:2], far[2:])])
    corners = np.concatenate([rim, first.sources])[:, :2].astype(float)
    (south, west), (north, east) = corners.min(axis=0), corners.max(axis=0)

    service = replace(service, anchors=tuple(as_text(corners[:2])), data_version=first.data_version)
    flat = _speaks_flat(client, service, corners[:2])
    service = replace(service, flat=flat)
    if limits is None:
        cells = _FLAT_CELLS_PER_PLACE if flat else _JSON_CELLS_PER_PLACE
        limits = Limits(_largest_side(client, service, corners[0]), cells, wide=True)
    return Survey(replace(service, limits=limits), (south, west, north, east))


def _table(client: Client, service: Service, places: Floats) -> Table:
    ends = np.arange(len(places))
    reply = client.get(service.path(as_text(places), ends, ends))
    return read_json(reply, (len(ends), len(ends)), service.url)


def _speaks_flat(client: Client, service: Service, ends: Floats) -> bool:
    """Whether a FlatBuffers answer reads just as the JSON one does."""
    for places in (ends, ends[[0, 0]]):
        pair = np.arange(2)
        reply = client.try_get(replace(service, flat=True).path(as_text(places), pair, pair))
        # The ends of a clipped map may have no way between them; then one end must do.
        if reply and (flat := read_flat(reply, (2, 2))):
            plain = _table(client, service, places)
            return all(map(np.array_equal, flat[:4], plain[:4])) and flat[4] == plain[4]
    return False


def _largest_side(client: Client, service: Service, place: Floats) -> int:
    """Too large a table gets `TooBig`, an HTTP error from a proxy, or a dropped connection."""
    nowhere = np.array([place[0] - np.copysign(1, place[0]), place[1]])
    for side in _SIDES:
        ends = np.arange(2 * side)
        text = as_text(np.tile(nowhere, (2 * side, 1)))
        path = replace(service, flat=False, unlimited=False).path(text, ends[:side], ends[side:])
        # OSRM checks the size first. Failing to snap then spares it the searches.
        radius = "unlimited" if service.unlimited else ""
        path += "&radiuses=0" + f";{radius}" * (2 * side + len(service.anchors) - 1)
        reply = client.try_get(path)
        if reply and (reply.status == 200 or b"NoSegment" in reply.body):
            return side
    return 2
