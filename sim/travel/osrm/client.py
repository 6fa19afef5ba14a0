"""HTTP to one server: a few requests in flight, and bounded retries.

`http.client` reads no proxy from the environment and follows no redirect, so locations go to the
named host and nowhere else.
"""

import http.client
import time
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from urllib.parse import SplitResult, urlsplit

from sim.errors import InputError

RETRY_PAUSES_S = (0.0, 0.2, 0.8, 2.0)
CONNECT_S = 5.0
ANSWER_S = 60.0
# Our own server cannot vanish unnoticed, and takes minutes over a large table on a large map.
OWN_ANSWER_S = 1800.0
# OSRM drops a connection after 512 requests, without saying so in the last answer.
_REQUESTS_PER_CONNECTION = 500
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
        parts = urlsplit(address)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if "@" in address or "?" in address:
        raise InputError("The address for --osrm cannot hold a password or a query; leave it out.")
    if not usable or not address.isascii() or len(address.split()) > 1 or "#" in address:
        raise InputError(f"--osrm is {url!r}; give an address such as http://127.0.0.1:5000.")
    return address.rstrip("/")


class Client:
    """Sends GET requests to `url`, on up to `lanes` connections. For one thread at a time."""

    def __init__(self, url: str, lanes: int = 1, *, own: bool = False) -> None:
        self.url, self._answer_s = url, OWN_ANSWER_S if own else ANSWER_S
        self.lanes = [_Lane(urlsplit(url), self._answer_s) for _ in range(lanes)]

    def get(self, path: str) -> Reply:
        """The answer to one request."""
        [reply] = self.get_all([path])
        return reply

    def get_once(self, path: str) -> Reply | None:
        """The answer to one request on a new connection, with no retry; None if there is none."""
        self.close()
        try:
            self.lanes[0].send(path)
            return self.lanes[0].receive()
        except (OSError, http.client.HTTPException):
            return None
        finally:
            self.close()

    def get_all(self, paths: Iterable[str]) -> Iterator[Reply]:
        """The answers in order, to be read before the client is used again.

        The first requests leave at once, and the server works on later ones while the caller reads.
        """
        unsent = iter(paths)
        waiting = deque(zip(self.lanes, unsent, strict=False))
        for lane, path in waiting:
            lane.send(path)
        return self._replies(waiting, unsent)

    def close(self) -> None:
        for lane in self.lanes:
            lane.close()

    def _replies(
        self, waiting: deque[tuple["_Lane", str]], unsent: Iterator[str]
    ) -> Iterator[Reply]:
        while waiting:
            lane, path = waiting.popleft()
            reply = self._finish(lane, path)
            if (following := next(unsent, None)) is not None:
                lane.send(following)
                waiting.append((lane, following))
            yield reply

    def _finish(self, lane: "_Lane", path: str) -> Reply:
        began, tries = time.monotonic(), 0
        while True:
            tries += 1
            try:
                reply = lane.receive()
                if reply.status not in _TRANSIENT:
                    return reply
                cause = f"HTTP {reply.status}"
            except (OSError, http.client.HTTPException) as error:
                cause = getattr(error, "strerror", None) or str(error)[:80] or type(error).__name__
            if tries > len(RETRY_PAUSES_S) or time.monotonic() - began > self._answer_s:
                raise ServerDown(
                    f"The OSRM server at {self.url} gave no answer in {tries} "
                    f"{'try' if tries == 1 else 'tries'} ({cause.strip()}). Check that it is "
                    "running, then run again."
                )
            lane.close()
            time.sleep(RETRY_PAUSES_S[tries - 1])
            lane.send(path)


class _Lane:
    """One connection. A failure to send is raised by `receive`, where it can be retried."""

    def __init__(self, address: SplitResult, answer_s: float) -> None:
        secure = address.scheme == "https"
        kind = http.client.HTTPSConnection if secure else http.client.HTTPConnection
        self._connection = kind(address.netloc, timeout=CONNECT_S)
        self._root, self._answer_s = address.path, answer_s
        self._requests, self._unread = 0, False
        self._failure: Exception | None = None

    def send(self, path: str) -> None:
        # An answer left unread would be taken for that of this request.
        if self._unread or self._requests >= _REQUESTS_PER_CONNECTION:
            self.close()
        self._requests += 1
        self._failure, self._unread = None, True
        try:
            self._connection.request("GET", self._root + path)
            self._connection.sock.settimeout(self._answer_s)
        except (OSError, UnicodeError, http.client.HTTPException) as error:
            self._failure = OSError(str(error)) if isinstance(error, UnicodeError) else error

    def receive(self) -> Reply:
        if self._failure is not None:
            raise self._failure
        response = self._connection.getresponse()
        reply = Reply(response.status, response.read())
        self._unread = False
        return reply

    def close(self) -> None:
        self._connection.close()
        self._requests = 0
