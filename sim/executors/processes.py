"""Worker processes on this machine, from loky: they need no `__main__` guard and never fork."""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from multiprocessing import resource_tracker
from numbers import Integral
from typing import Any

from sim.errors import InputError
from sim.executors import worker
from sim.executors.model import Day, Outcome, Task, WorkerLostError, pack

ATTEMPTS = 3
_IDLE_S = 10
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A pool's size, and the folder, import path and environment that its workers started with.
_Key = tuple[int, str, tuple[str, ...], dict[str, str]]
_idle: list[tuple[_Key, Any]] = []
atexit.register(_idle.clear)  # a pool that outlives the modules prints a traceback


def end_idle_workers() -> None:
    """Give back their memory now, and not in ten seconds."""
    with suppress(IndexError):
        while True:
            _idle.pop()[1].shutdown()


def usable_cores() -> int:
    """The cores that this process may use, within any limit of its container."""
    from loky import cpu_count

    return int(cpu_count())


@dataclass(frozen=True)
class Processes:
    """Up to `workers` local processes, one a core by default.

    If one dies, the unfinished tasks are tried again. Idle workers stay for ten seconds, so that
    a following call finds them ready; an error or Ctrl-C ends them at once.
    """

    workers: int | None = None

    def __post_init__(self) -> None:
        count = self.workers
        if count is not None and (not isinstance(count, Integral) or count < 1):
            raise InputError(f"The number of workers is {count!r}; give a whole number from 1.")

    def run(
        self,
        function: Callable[[Day, Task], Outcome],
        work: Iterable[tuple[Day, Sequence[Task]]],
    ) -> Generator[tuple[Task, Outcome], None, None]:
        packed, jobs = pack(function), _jobs(work)
        size = int(self.workers or usable_cores())
        unfinished = list(islice(jobs, 2 * size))
        while unfinished:
            key: _Key = (min(size, len(unfinished)), os.getcwd(), tuple(sys.path), dict(os.environ))
            pool = None
            try:
                with _uninterrupted():
                    key, pool = _take_pool(key, size)
                yield from _drain(pool, packed, unfinished, jobs)
            except BrokenExecutor as error:
                # The pool does not say which task it was, but the oldest was surely running.
                unfinished[0].failures += 1
                if unfinished[0].failures == ATTEMPTS:
                    raise WorkerLostError(
                        f"Worker processes died {ATTEMPTS} times during one run. If memory is "
                        "short, use fewer workers; to see the cause, run serially."
                    ) from error
            finally:
                if not unfinished:
                    _idle.append((key, pool))
                elif pool is not None:
                    pool.shutdown(kill_workers=True)


@dataclass(eq=False)
class _Job:
    day: bytes
    task: Any
    failures: int = 0


def _jobs(work: Iterable[tuple[Any, Sequence[Any]]]) -> Iterator[_Job]:
    for day, tasks in work:
        if tasks:
            packed = pack(day)
            yield from (_Job(packed, task) for task in tasks)


def _take_pool(key: _Key, most: int) -> tuple[_Key, Any]:
    """A pool for this run alone: the idle one if it suits, or else a new one.

    Loky's own reusable pool is shared with the user's code, and with any run around this one.
    """
    from loky import ProcessPoolExecutor

    with suppress(IndexError):
        while True:
            (size, *surroundings), pool = _idle.pop()
            if key[0] <= size <= most and tuple(surroundings) == key[1:]:
                return (size, *key[1:]), pool
            pool.shutdown(wait=False)
    return key, ProcessPoolExecutor(
        key[0],
        timeout=_IDLE_S,
        initializer=worker.start,
        initargs=(os.getpid(),),
        env=_ONE_THREAD | dict(os.environ),
    )


def _drain(
    pool: Any, function: bytes, unfinished: list[_Job], jobs: Iterator[_Job]
) -> Iterator[tuple[Any, Any]]:
    """Run the `unfinished` jobs, and put the next of `jobs` in the place of each that ends."""
    running: dict[Future[Any], _Job] = {}
    while unfinished:
        for job in unfinished[len(running) :]:
            task = pack(job.task)
            with _uninterrupted():  # the pool starts any workers that it lacks
                running[pool.submit(worker.call, function, job.day, task)] = job
        # Windows delivers Ctrl-C only between waits.
        for future in wait(running, timeout=1.0, return_when=FIRST_COMPLETED).done:
            outcome, job = future.result().unwrap(), running.pop(future)
            unfinished.extend(islice(jobs, 1))
            unfinished.remove(job)
            yield job.task, outcome


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and `kill` until the block ends, since a half-started process complains.

    Processes that start in it inherit a blocked Ctrl-C, which covers them until `worker.start`.
    """
    received: list[int] = []
    try:
        with ExitStack() as undo:
            if threading.current_thread() is threading.main_thread():
                for number in (signal.SIGINT, signal.SIGTERM):
                    if callable(handler := signal.getsignal(number)):
                        undo.callback(signal.signal, number, handler)
                        signal.signal(number, lambda caught, _: received.append(caught))
            if sys.platform != "win32":
                resource_tracker.ensure_running()  # its start would lift the block
                before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
                undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
            yield
    finally:
        if received:
            signal.raise_signal(received[0])
