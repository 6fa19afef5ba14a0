"""One process's way to a server and to the cache. It can be pickled, and shared by threads."""

import os
import threading
import weakref
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sim.arrays import Floats, Indices
from sim.errors import InputError
from sim.travel.osrm.cache import Found, LegCache
from sim.travel.osrm.client import Client, ServerDown
from sim.travel.osrm.covering import Rows
from sim.travel.osrm.processes import complaint
from sim.travel.osrm.service import Measured, Service
from sim.travel.osrm.store import Store

_LINKS: "weakref.WeakSet[Link]" = weakref.WeakSet()


@dataclass(frozen=True)
class Source:
    """Where legs come from.

    Attributes:
        legs_file: The cache.
        scratch: A temporary folder that exists only on the machine that opened the roads, and
            only while they are open.
        started: The server is our own, on that machine's loopback interface.
    """

    service: Service
    legs_file: Path
    scratch: Path
    started: bool

    def measure(self, client: Client, places: Floats, origin: Rows, destination: Rows) -> Measured:
        # Whatever else has the port by now, or has it on this machine, must get no locations.
        if self.started and not self.scratch.is_dir():
            raise InputError(
                "The server that --map starts serves only the machine that started it, and only "
                "inside the `with open_roads(...)` block. For workers on other machines, run a "
                "server that they can reach and give --osrm URL."
            )
        try:
            return self.service.measure(client, places, origin, destination)
        except ServerDown as error:
            if not self.started:
                raise
            raise ServerDown(
                f"The OSRM server for the map stopped answering: {complaint(self.scratch)}"
                ". If memory ran out, use a smaller extract. Run again; the cache is kept."
            ) from error


class Link:
    """Connects on first use. A pickled copy has one lane: its fellow workers fill the server."""

    def __init__(self, source: Source, lanes: int = 1) -> None:
        self.source, self._lanes = source, lanes
        self._lock = threading.RLock()
        self._cache: LegCache | None = None
        self._resources = ExitStack()
        weakref.finalize(self, self._resources.close)
        _LINKS.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Link, (self.source,)

    def find(self, places: Floats, origin: Indices, destination: Indices) -> Found:
        """As `LegCache.find`."""
        with self._lock:
            self._cache = self._cache or self._connect()
            return self._cache.find(places, origin, destination)

    def close(self) -> None:
        """Close the sockets and the cache file until they are next needed."""
        with self._lock:
            self._cache = None
            self._resources.close()

    def _connect(self) -> LegCache:
        source, keep = self.source, self._resources.enter_context
        # Another machine keeps its own cache: SQLite cannot share one over a network.
        store = keep(closing(Store(source.legs_file if source.scratch.is_dir() else None)))
        client = keep(closing(Client(source.service.url, self._lanes, own=source.started)))
        return LegCache(store, partial(source.measure, client))


def _close_all() -> None:
    for link in list(_LINKS):
        link.close()


if hasattr(os, "register_at_fork"):
    # Neither a socket nor an SQLite connection may be used on both sides of a fork.
    os.register_at_fork(before=_close_all)
