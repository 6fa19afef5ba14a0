"""A Dask distributed cluster."""

import contextlib
import pickle
import time
import uuid
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from sim.errors import InputError
from sim.executors.model import Day, Outcome, Task, WorkerLostError, pack, with_warnings

_TASKS_A_THREAD = 4
_LEAST_TASKS = 8


@dataclass(frozen=True)
class Dask:
    """Run on a cluster whose scheduler and workers have this package installed.

    Attributes:
        scheduler: An address, or a `distributed.Client`, which is left open.
        connect_seconds: How long to try to reach the address.
        workerless_seconds: How long to wait while the cluster has no worker at all.
    """

    scheduler: Any
    connect_seconds: float = 10.0
    workerless_seconds: float = 300.0

    def __post_init__(self) -> None:
        if find_spec("distributed") is None:
            raise InputError("Dask is not installed; run: pip install 'dask[distributed]'")
        is_address = isinstance(self.scheduler, str) and self.scheduler.strip()
        if not (is_address or hasattr(self.scheduler, "nthreads")):
            raise InputError(
                f"The scheduler is {self.scheduler!r}; give an address such as "
                "tcp://127.0.0.1:8786, or a distributed.Client."
            )

    def run(
        self,
        function: Callable[[Day, Task], Outcome],
        work: Iterable[tuple[Day, Sequence[Task]]],
    ) -> Generator[tuple[Task, Outcome], None, None]:
        from distributed import KilledWorker

        with self._client() as client:
            running: dict[Any, Task] = {}
            try:
                yield from self._drain(client, _submit(client, function, work), running)
            except (KilledWorker, CancelledError) as error:
                raise WorkerLostError(
                    f"The Dask cluster gave up on a run: {error} Check its logs, and that every "
                    "worker has this version of Dask, then start again."
                ) from error
            finally:
                for future in running:
                    future.release()

    @contextlib.contextmanager
    def _client(self) -> Iterator[Any]:
        if not isinstance(self.scheduler, str):
            if self.scheduler.status != "running":
                raise InputError("The Dask client is closed; pass one that is connected.")
            yield self.scheduler
            return
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port

        try:
            # A Client that fails on a malformed address hangs when it is collected.
            get_address_host_port(self.scheduler)
            client = Client(self.scheduler, timeout=self.connect_seconds, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {self.scheduler}: {error}. Start one with "
                "`dask scheduler`, and give the address that it prints."
            ) from error
        try:
            yield client
        finally:
            client.close()

    def _drain(
        self, client: Any, submissions: Iterator[tuple[Any, Task]], running: dict[Any, Task]
    ) -> Iterator[tuple[Task, Any]]:
        """Keep a few tasks a thread in flight, so that the cluster holds only a few days."""
        last_staffed, checked = time.monotonic(), set[str]()
        # No task may go out before a worker is checked. This one never runs, but it makes a
        # cluster that scales by demand start a worker.
        demand = client.submit(int, key=_key("demand"), resources={_key("nothing"): 1})
        while True:
            workers = _workers(client)
            if workers:
                last_staffed = time.monotonic()
                demand.release()
            elif time.monotonic() - last_staffed > self.workerless_seconds:
                raise WorkerLostError(
                    f"The Dask cluster has had no worker for {self.workerless_seconds:g} s. "
                    "Start some with `dask worker ADDRESS`."
                )
            if workers.keys() - checked:
                _require_same_dask(client)
                checked.update(workers)
            if not checked:
                time.sleep(0.05)
                continue
            window = max(_TASKS_A_THREAD * sum(workers.values()), _LEAST_TASKS)
            while len(running) < window and (submitted := next(submissions, None)):
                running[submitted[0]] = submitted[1]
            if not running:
                return
            for future in _finished(running):
                outcome = pickle.loads(future.result()).unwrap()
                yield running.pop(future), outcome


def _finished(futures: Collection[Any]) -> list[Any]:
    """Those that are done, waiting up to a second. Dask's `wait` needs a default client."""
    deadline = time.monotonic() + 1.0
    while not any(future.done() for future in futures) and time.monotonic() < deadline:
        time.sleep(0.005)
    return [future for future in futures if future.done()]


def _workers(client: Any) -> dict[str, int]:
    """The threads of each worker, by its address."""
    try:
        if client.status == "running":
            return dict(client.nthreads())
    except OSError:
        pass
    raise WorkerLostError("The Dask scheduler has gone. Start it again, then repeat this call.")


def _require_same_dask(client: Any) -> None:
    """A worker of another version joins the cluster, and dies at its first task."""
    found = client.get_versions()
    ours = found["client"]["packages"]["distributed"]
    members = {f"worker at {address}": each for address, each in found["workers"].items()}
    for name, member in {"scheduler": found["scheduler"], **members}.items():
        if (theirs := member.get("packages", {}).get("distributed", ours)) != ours:
            raise InputError(
                f"The {name} has Dask {theirs}, and this machine {ours}. Install the same version "
                f"everywhere: pip install 'dask[distributed]=={ours}'"
            )


def _submit(
    client: Any, function: object, work: Iterable[tuple[Any, Sequence[Task]]]
) -> Iterator[tuple[Any, Task]]:
    shared = _place(client, "function", function)
    for day, tasks in work:
        if tasks:
            placed = _place(client, "day", day)
            for task in tasks:
                yield client.submit(_call, shared, placed, pack(task), key=_key("run")), task


def _place(client: Any, name: str, value: object) -> Any:
    """Send a value once, as a task: scattered data dies with its worker, but a task runs again."""
    import dask

    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}):
        return client.submit(pickle.loads, pack(value), key=_key(name))


def _key(name: str) -> str:
    return f"shareability_{name}-{uuid.uuid4().hex}"


def _call(function: Callable[[Any, Any], object], day: object, task: bytes) -> bytes:
    return pack(with_warnings(function, day, pickle.loads(task)))
