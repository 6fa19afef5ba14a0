"""Share array work, which runs outside Python's lock, between the cores that Arrow may use."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import pyarrow as pa

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_MOST_THREADS = 4  # memory bandwidth is the limit beyond
_FEWEST_ITEMS = 8


def map_in_threads(work: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """The outcomes in the order of `items`."""
    threads = min(pa.cpu_count(), _MOST_THREADS)
    if threads == 1 or len(items) < _FEWEST_ITEMS:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
