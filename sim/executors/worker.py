"""What runs in a local worker process."""

import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from functools import lru_cache
from typing import Any

import psutil

from sim.executors.model import Warned, with_warnings

# The same function and day come with many tasks. Kept, the function keeps its cache of road legs.
_function, _day = (lru_cache(maxsize=1)(pickle.loads) for _ in range(2))


def start(parent: int) -> None:
    # Ctrl-C is for the parent, which stops its workers without tracebacks.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":  # it was blocked from the start until now
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    os.dup2(2, 1)  # Whatever prints must not spoil the parent's JSON.
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def call(function: bytes, day: bytes, task: bytes) -> Warned[Any]:
    return with_warnings(_function(function), _day(day), pickle.loads(task))


def _end_with(parent: int) -> None:
    # On Windows `os.getppid` stays the same when the parent dies.
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)
