"""Tell which map a server that we did not start is serving.

Its address says nothing of that, its `data_version` is optional and blind to the profile and to
speed updates, and its hints hold no checksum any more. But its tile service shows every road with
its speeds and, at zoom 15, every turn with its cost.
"""

import hashlib
import math
import sys
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from sim.travel.osrm.client import LANES, Client, in_background
from sim.travel.osrm.service import MapChanged
from sim.travel.osrm.survey import Survey

# Zoom, and the most tiles to read at it. The service has no zoom below 12.
_TILINGS = ((15, 1024), (12, 256))
_PROBES_A_SIDE = 6
_MARGIN = 0.05
_AFTER_CTRL_C_S = 1.0


@dataclass(frozen=True)
class Identity:
    """Which map some legs come from.

    Attributes:
        lasting: Another map would have another `digest`, so legs and runs may be kept for later.
        server: What was learnt of a user's server. None for our own, whose map cannot change.
        legs_file: The legs to delete if it does change.
    """

    digest: str
    lasting: bool = True
    server: Survey | None = None
    legs_file: Path | None = None

    def confirm(self) -> None:
        """Raise `MapChanged` if the server now answers otherwise, or `ServerDown`.

        While Ctrl-C is being handled, the server gets one second; then the interrupt goes on.
        """
        if self.server is None or self.legs_file is None:
            return
        url = self.server.service.url
        # The legs are gone if a change was seen before, even one that has since been undone.
        with closing(Client(url, LANES)) as client, suppress(MapChanged):
            if self.legs_file.exists() and _digest_now(client, self.server) == self.digest:
                return
        self.discard_legs()
        raise MapChanged.at(url)

    def discard_legs(self) -> None:
        if self.legs_file:
            for path in self.legs_file.parent.glob(f"{self.legs_file.name}*"):
                path.unlink(missing_ok=True)


def fingerprint(client: Client, found: Survey) -> tuple[str, bool]:
    """A digest of some routes, the tiles and the `data_version`; and whether there were tiles.

    The same map and profile give the same digest, at any address and with any limits.
    """
    probes, tiles = _probe_digest(client, found), _tile_digest(client, found.bounds)
    whole = f"{probes} {tiles} {found.service.data_version} {found.service.exclude_ferries}"
    return hashlib.sha256(whole.encode()).hexdigest()[:20], bool(tiles)


def _digest_now(client: Client, found: Survey) -> str:
    if not isinstance(interrupt := sys.exception(), KeyboardInterrupt):
        return fingerprint(client, found)[0]
    try:
        return in_background([partial(fingerprint, client, found)])[0].result(_AFTER_CTRL_C_S)[0]
    except TimeoutError:
        raise interrupt from None


def _probe_digest(client: Client, found: Survey) -> str:
    """A digest of all the routes between the points of a lattice over the map."""
    south, west, north, east = found.bounds
    steps = (np.arange(_PROBES_A_SIDE) + 0.5) / _PROBES_A_SIDE
    places = np.array(list(product(south + steps * (north - south), west + steps * (east - west))))
    origin, destination = np.divmod(np.arange(len(places) ** 2), len(places))
    measured = found.service.measure(client, places, origin, destination)
    return hashlib.sha256(measured.tenths.tobytes() + measured.snap_km.tobytes()).hexdigest()


def _tile_digest(client: Client, bounds: tuple[float, float, float, float]) -> str:
    """Empty if the map has too many tiles, or the server shows none."""
    digest, roads = hashlib.sha256(), False
    paths = _tile_paths(bounds)
    if not paths or not (first := client.try_get(paths[0])) or first.status != 200:
        return ""
    for reply in client.get_all(paths):
        if reply.status != 200:
            return ""
        digest.update(hashlib.sha256(reply.body).digest())
        roads |= bool(reply.body)
    return digest.hexdigest() if roads else ""


def _tile_paths(bounds: tuple[float, float, float, float]) -> list[str]:
    south, west, north, east = bounds
    for zoom, most in _TILINGS:
        xs = _span((west + 180) / 360, (east + 180) / 360, zoom)
        ys = _span(_mercator(north), _mercator(south), zoom)
        if len(xs) * len(ys) <= most:
            return [f"/tile/v1/driving/tile({x},{y},{zoom}).mvt" for x in xs for y in ys]
    return []


def _mercator(latitude: float) -> float:
    return 0.5 - math.asinh(math.tan(math.radians(latitude))) / (2 * math.pi)


def _span(low: float, high: float, zoom: int) -> range:
    margin, tiles = _MARGIN * (high - low), 2**zoom
    return range(max(int((low - margin) * tiles), 0), min(int((high + margin) * tiles) + 1, tiles))
