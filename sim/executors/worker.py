"""The program that a local worker process runs.

Standard input carries (kind, pickled value) pairs: a "function", then any number of "day" and
"task". Each task is answered on standard output with the pickle of (succeeded, outcome or error).
"""

import os
import pickle
import queue
import threading
import traceback
from collections.abc import Iterator
from typing import IO, Any

import cloudpickle


def messages(stream: IO[bytes]) -> Iterator[Any]:
    """Each pickle in a pipe, until its other end closes or dies."""
    try:
        while True:
            yield pickle.load(stream)
    except (EOFError, OSError, pickle.UnpicklingError):
        return


def serve(requests: IO[bytes], replies: IO[bytes]) -> None:
    inbox: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    held: dict[str, Any] = {}
    while True:
        kind, payload = inbox.get()
        try:
            held[kind] = pickle.loads(payload)
            if kind != "task":
                continue
            reply = cloudpickle.dumps((True, held["function"](held["day"], held["task"])))
        except Exception as error:
            reply = _failure(error)
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except OSError:
            os._exit(0)


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[tuple[str, bytes]]") -> None:
    for message in messages(requests):
        inbox.put(message)
    # The pipe closes however the parent ends, SIGKILL included, so no worker outlives it.
    os._exit(0)


def _failure(error: Exception) -> bytes:
    trace = "".join(traceback.format_exception(error))
    error.add_note(f"Raised in a worker process:\n{trace}")
    try:
        reply: bytes = cloudpickle.dumps((False, error))
        pickle.loads(reply)
    except Exception:
        return pickle.dumps((False, RuntimeError(f"A worker process failed:\n{trace}")))
    return reply
