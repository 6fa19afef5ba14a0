"""One process's way to a server and to the cache. It can be pickled, and shared by threads."""

import os
import threading
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any, TypeVar

from sim.arrays import Floats, Indices
from sim.errors import InputError
from sim.travel.osrm.cache import Found, LegCache, Question
from sim.travel.osrm.client import Client, ServerDown
from sim.travel.osrm.plan import Rows
from sim.travel.osrm.processes import complaint
from sim.travel.osrm.service import Measured, Service
from sim.travel.osrm.spare_time import SpareTime
from sim.travel.osrm.store import Store

_AHEAD = 2
# A larger question keeps the server busy by itself, and is too much to hold several of.
_MOST_LEGS_AHEAD = 1_000_000
_LINKS: "weakref.WeakSet[Link]" = weakref.WeakSet()

Step = TypeVar("Step")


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


class Link:
    """Connects on first use. A pickled copy has one lane: its fellow workers fill the server."""

    def __init__(self, source: Source, lanes: int = 1) -> None:
        self._source, self._lanes = source, lanes
        # Spare time is used in the middle of a `find`, which holds the lock.
        self._lock, self._spare = threading.RLock(), SpareTime()
        self._cache: LegCache | None = None
        self._resources = ExitStack()
        weakref.finalize(self, self._resources.close)
        _LINKS.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Link, (self._source,)

    def find(
        self, places: Floats, origin: Indices, destination: Indices, direct: bool = False
    ) -> Found:
        """As `LegCache.find`."""
        with self._held() as cache:
            return cache.find(places, origin, destination, direct)

    def look_ahead(
        self, steps: Iterable[Step], question_of: Callable[[Step], Question]
    ) -> Iterator[Step]:
        """Pass the steps on, while the server works on the questions of the next few.

        That takes no thread: a request is sent early, and its answer waits in the socket. While
        the cache has all that is asked of it, no question is even drawn up. If a step has to
        wait for legs of its own, the next one is made ready in that time.
        """
        return self._spare.draw(self._answered(steps, question_of))

    def disconnect(self) -> None:
        """Close the sockets and the cache file until they are next needed."""
        with self._lock:
            self._cache = None
            self._resources.close()

    def _answered(
        self, steps: Iterable[Step], question_of: Callable[[Step], Question]
    ) -> Generator[Step, None, None]:
        with ExitStack() as stack:
            clients = [stack.enter_context(closing(self._client())) for _ in range(_AHEAD + 1)]
            waiting: deque[Callable[[], Step]] = deque()
            misses = self._misses()
            for step, client in zip(steps, cycle(clients)):
                before, misses = misses, self._misses()
                question = question_of(step) if misses != before else None
                waiting.append(self._begin(step, question, client))
                if len(waiting) > _AHEAD:
                    yield waiting.popleft()()
            while waiting:
                yield waiting.popleft()()

    def _begin(self, step: Step, question: Question | None, client: Client) -> Callable[[], Step]:
        """Ask for what the cache lacks. The result stores the answer, and returns the step."""
        if question is None or len(question.origin) > _MOST_LEGS_AHEAD:
            return lambda: step
        with self._held() as cache:
            wanted = cache.lacks(question)
        if wanted is None:
            return lambda: step
        with _asking(self._source) as service:
            collect = service.ask(client, wanted.places, wanted.origin, wanted.destination)

        def finish() -> Step:
            with _asking(self._source):
                measured = collect()
            with self._held() as cache:
                cache.keep(wanted, measured)
            return step

        return finish

    def _misses(self) -> int:
        with self._held() as cache:
            return cache.misses

    @contextmanager
    def _held(self) -> Iterator[LegCache]:
        with self._lock:
            if self._cache is None:
                self._cache = self._connect()
            yield self._cache

    def _client(self) -> Client:
        return Client(self._source.service.url, self._lanes, own=self._source.started)

    def _connect(self) -> LegCache:
        source = self._source
        _require_server(source)
        # Another machine keeps its own cache: SQLite cannot share one over a network.
        store = Store(source.legs_file if source.scratch.is_dir() else None)
        client = self._client()
        self._resources.callback(store.close)
        self._resources.callback(client.close)
        return LegCache(store, partial(_measure, source, client, self._spare))


def _measure(
    source: Source,
    client: Client,
    spare: SpareTime,
    places: Floats,
    origin: Rows,
    destination: Rows,
) -> Measured:
    with _asking(source) as service:
        collect = service.ask(client, places, origin, destination)
    spare.use()
    with _asking(source):
        return collect()


@contextmanager
def _asking(source: Source) -> Iterator[Service]:
    _require_server(source)
    try:
        yield source.service
    except ServerDown as error:
        if not source.started:
            raise
        raise ServerDown(
            f"The OSRM server for the map stopped answering: {complaint(source.scratch)}"
            ". If memory ran out, use a smaller extract. Run again; the cache is kept."
        ) from error


def _require_server(source: Source) -> None:
    # Whatever else has the port by now, or has it on this machine, must get no locations.
    if source.started and not source.scratch.is_dir():
        raise InputError(
            "The server that --map starts serves only the machine that started it, and only "
            "inside the `with open_roads(...)` block. For workers on other machines, run a "
            "server that they can reach and give --osrm URL."
        )


def _disconnect_all() -> None:
    for link in list(_LINKS):
        link.disconnect()


if hasattr(os, "register_at_fork"):
    # Neither a socket nor an SQLite connection may be used on both sides of a fork.
    os.register_at_fork(before=_disconnect_all)
