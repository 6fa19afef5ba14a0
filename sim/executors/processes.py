"""Worker processes on this machine.

The standard pools do not serve. Forking is unsafe in a process with threads, spawning runs the
user's script again unless it has a `__main__` guard, their workers outlive a killed parent, and
they cannot leave a day with the worker that has it.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import IO, Any, cast

from sim.errors import InputError
from sim.executors.model import Day, Outcome, Task, WorkerLostError, pack
from sim.executors.worker import messages

ATTEMPTS = 3

# Replies get a copy of standard output, and whatever else prints is sent to standard error.
_START = """
import os, sys
replies = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
sys.path[:] = sys.argv[1:]
from sim.executors.worker import serve
serve(sys.stdin.buffer, replies)
"""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Processes:
    """Up to `workers` local processes, one a core by default, which last for one `run`.

    A worker that dies is replaced, and its task is tried again.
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
        pool = _Pool(pack(function), _jobs(work), self.workers or usable_cores())
        try:
            while pool.fill():
                if (finished := pool.wait()) is not None:
                    yield finished
        finally:
            pool.close()


@dataclass(frozen=True)
class _Job:
    day: bytes
    task: Any
    attempt: int = 1


def _jobs(work: Iterable[tuple[Any, Sequence[Any]]]) -> Iterator[_Job]:
    for day, tasks in work:
        if tasks:
            packed = pack(day)
            yield from (_Job(packed, task) for task in tasks)


class _Worker:
    """One process. Its replies go on `replies`, followed by None once it has ended."""

    def __init__(self, function: bytes, replies: "queue.SimpleQueue[Any]") -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | dict(os.environ),
            # Ctrl-C then reaches the parent alone, which stops its workers without tracebacks.
            start_new_session=True,
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._held = {"function": b"", "day": b""}
        self._function = function
        self._outbox: queue.SimpleQueue[tuple[str, bytes] | None] = queue.SimpleQueue()
        # A full pipe blocks its writer, so one slow worker would hold up the others.
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, args=(replies,), daemon=True).start()

    def start(self, job: _Job) -> None:
        for kind, payload in (("function", self._function), ("day", job.day)):
            if self._held[kind] is not payload:
                self._held[kind] = payload
                self._outbox.put((kind, payload))
        self._outbox.put(("task", pack(job.task)))

    def stop(self) -> int:
        """End the process if it still runs, and return its exit status."""
        self._process.kill()
        self._outbox.put(None)
        return self._process.wait()

    def _write(self) -> None:
        with contextlib.suppress(OSError), self._requests:
            while (message := self._outbox.get()) is not None:
                pickle.dump(message, self._requests)
                self._requests.flush()

    def _read(self, replies: "queue.SimpleQueue[Any]") -> None:
        try:
            with cast(IO[bytes], self._process.stdout) as stream:
                for reply in messages(stream):
                    replies.put((self, reply))
        finally:
            replies.put((self, None))


class _Pool:
    """Workers, started as jobs call for them. Each has at most one job at a time."""

    def __init__(self, function: bytes, jobs: Iterator[_Job], size: int) -> None:
        self._function, self._jobs, self._size = function, jobs, size
        self._retries: deque[_Job] = deque()
        self._workers: dict[_Worker, _Job | None] = {}
        self._replies: queue.SimpleQueue[tuple[_Worker, bytes | None]] = queue.SimpleQueue()

    def fill(self) -> bool:
        """Hand out jobs until every worker is busy. False once all are done."""
        idle = [worker for worker, job in self._workers.items() if job is None]
        while idle or len(self._workers) < self._size:
            job = self._retries.popleft() if self._retries else next(self._jobs, None)
            if job is None:
                break
            worker = idle.pop() if idle else _Worker(self._function, self._replies)
            self._workers[worker] = job
            worker.start(job)
        return any(self._workers.values())

    def wait(self) -> tuple[Any, Any] | None:
        """The next (task, outcome), or None if a worker ended or none answered for a while."""
        try:
            # Windows delivers Ctrl-C only between waits.
            worker, reply = self._replies.get(timeout=1.0)
        except queue.Empty:
            return None
        if reply is None:
            self._bury(worker)
            return None
        succeeded, outcome = pickle.loads(reply)
        if not succeeded:
            raise outcome
        job, self._workers[worker] = cast(_Job, self._workers[worker]), None
        return job.task, outcome

    def close(self) -> None:
        for worker in self._workers:
            worker.stop()

    def _bury(self, worker: _Worker) -> None:
        status = worker.stop()
        if (job := self._workers.pop(worker)) is None:
            return
        if job.attempt == ATTEMPTS:
            raise WorkerLostError(
                f"One run ended {ATTEMPTS} worker processes in turn, the last with status "
                f"{status}. If memory is short, use fewer workers; to see the cause, run serially."
            )
        self._retries.append(replace(job, attempt=job.attempt + 1))
