"""HTTP to one server: a few requests in flight, and bounded retries.

A urllib3 pool reads no proxy from the environment, and no redirect is followed, so locations go to
the named host and nowhere else.
"""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple, TypeVar
from urllib.parse import urlsplit

import urllib3

from sim.errors import InputError

Answer = TypeVar("Answer")

RETRY_PAUSES_S = (0.0, 0.2, 0.8, 2.0)
CONNECT_S = 5.0
ANSWER_S = 60.0
# Our own server cannot vanish unnoticed, and takes minutes over a large table on a large map.
OWN_ANSWER_S = 1800.0
# One more than the cores, so that a request is waiting whenever a core falls free.
LANES = min((os.cpu_count() or 1) + 1, 4)
_TRANSIENT = (408, 429, 500, 502, 503, 504)


class ServerDown(InputError):
    """The server gave no answer, even when asked again."""


class Reply(NamedTuple):
    status: int
    body: bytes


def check_url(url: str) -> str:
    """The address of a server's root, without a final slash."""
    address = url.strip() if "://" in url else f"http://{url.strip()}"
    try:
        parts = urllib3.util.parse_url(address)
        usable = parts.scheme in ("http", "https") and parts.host and parts.port != 0
    except ValueError:
        usable = False
    if "@" in address or "?" in address:
        raise InputError("The address for --osrm cannot hold a password or a query; leave it out.")
    if not usable or not address.isascii() or len(address.split()) > 1 or "#" in address:
        raise InputError(f"--osrm is {url!r}; give an address such as http://127.0.0.1:5000.")
    return address.rstrip("/")


def in_background(jobs: Sequence[Callable[[], Answer]], lanes: int = 1) -> deque[Future[Answer]]:
    """Start `jobs` in order, `lanes` at a time, and return the future of each.

    Python waits at its exit for the threads of a `ThreadPoolExecutor`, so a stalled server would
    hold up Ctrl-C for a minute. It does not wait for these.
    """
    futures: deque[Future[Answer]] = deque(Future() for _ in jobs)
    waiting = deque([*zip(jobs, futures, strict=True), *[None] * lanes])

    def work() -> None:
        for job, future in iter(waiting.popleft, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(job())
                except BaseException as error:
                    future.set_exception(error)

    for _ in range(lanes):
        threading.Thread(target=work, daemon=True).start()
    return futures


class Client:
    """Sends GET requests to `url`, on up to `lanes` connections."""

    def __init__(self, url: str, lanes: int = 1, *, own: bool = False) -> None:
        self.url, self._root = url, urlsplit(url).path
        self._answer_s = OWN_ANSWER_S if own else ANSWER_S
        timeout = urllib3.Timeout(connect=CONNECT_S, read=self._answer_s)
        # Retries are ours, since urllib3 would log each with its locations.
        self._pool = urllib3.connection_from_url(url, maxsize=lanes, timeout=timeout, retries=False)
        self._lanes = lanes

    def get(self, path: str, tries: int | None = None) -> Reply:
        """The answer to one request."""
        began, pauses = time.monotonic(), RETRY_PAUSES_S[: tries and tries - 1]
        for tried, pause in enumerate((*pauses, None), start=1):  # noqa: B007
            try:
                response = self._pool.urlopen("GET", self._root + path, redirect=False)
                if response.status not in _TRANSIENT:
                    return Reply(response.status, response.data)
                cause = f"HTTP {response.status}"
            except urllib3.exceptions.HTTPError as error:
                root = error.__cause__ or error.__context__ or error
                cause = getattr(root, "strerror", None) or str(root)[:80].strip()
            if pause is None or time.monotonic() - began > self._answer_s:
                break
            time.sleep(pause)
        raise ServerDown(
            f"The OSRM server at {self.url} gave no answer in {tried} "
            f"{'try' if tried == 1 else 'tries'} ({cause}). Check that it is running, then run "
            "again."
        )

    def try_get(self, path: str) -> Reply | None:
        """The answer to a request that the server may well hang up on; None if there is none."""
        try:
            # OSRM drops a connection after 512 requests without saying so, hence a second try.
            return self.get(path, tries=2)
        except ServerDown:
            return None

    def get_all(self, paths: Sequence[str]) -> Iterator[Reply]:
        """The answers in order. The server works on later ones while the caller reads."""
        if min(len(paths), self._lanes) < 2:
            yield from map(self.get, paths)
            return
        unread = in_background([partial(self.get, path) for path in paths], self._lanes)
        try:
            while unread:
                yield unread.popleft().result()
        finally:
            for reply in unread:
                reply.cancel()

    def close(self) -> None:
        self._pool.close()
