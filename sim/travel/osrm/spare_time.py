"""Put the time spent waiting for the server to use, without a second thread."""

import threading
from collections import deque
from collections.abc import Callable, Generator
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")


class SpareTime(threading.local):
    """Each thread's work for the next time that it would otherwise wait."""

    _work: Callable[[], None] | None = None

    def use(self) -> None:
        work, self._work = self._work, None
        if work is not None:
            work()

    def draw(self, items: Generator[Item, None, None]) -> Generator[Item, None, None]:
        """The same items. If `use` is called while one is out, the next is drawn then."""
        ready: deque[Item] = deque()

        def draw_next() -> None:
            if not ready:
                ready.extend(islice(items, 1))

        try:
            draw_next()
            while ready:
                self._work = draw_next
                yield ready.popleft()
                draw_next()
        finally:
            self._work = None
            items.close()
