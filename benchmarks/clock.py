"""Timing that other work on the machine disturbs as little as possible."""

import time
from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")


def cpu_seconds(work: Callable[[], Value], repeats: int = 3) -> tuple[float, Value]:
    """The least processor time of `repeats` calls, and what the last one returned."""
    best = float("inf")
    for _ in range(repeats):
        started = time.process_time()
        value = work()
        best = min(best, time.process_time() - started)
    return best, value
