"""What an executor does, and the plainest one."""

import pickle
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar, cast

import cloudpickle

from sim.errors import InputError

Day = TypeVar("Day")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class WorkerLostError(RuntimeError):
    """One task took down every worker that tried it, or the workers cannot be reached."""


class Executor(Protocol):
    """Decides where runs happen: `Serial`, `Processes`, `Dask` or your own."""

    def run(
        self,
        function: Callable[[Day, Task], Outcome],
        work: Iterable[tuple[Day, Sequence[Task]]],
    ) -> Generator[tuple[Task, Outcome], None, None]:
        """Yield (task, `function(day, task)`) for each task of each day, as they finish.

        Days are drawn from `work` only as workers need them. An error or a warning in `function`
        is raised here. Closing the generator ends the work.
        """


@dataclass(frozen=True)
class Serial:
    """Run everything in the calling process."""

    def run(
        self,
        function: Callable[[Day, Task], Outcome],
        work: Iterable[tuple[Day, Sequence[Task]]],
    ) -> Generator[tuple[Task, Outcome], None, None]:
        for day, tasks in work:
            for task in tasks:
                yield task, function(day, task)


def pack(value: object) -> bytes:
    """A pickle for another process. Classes defined in a script or notebook travel with it."""
    try:
        return cast(bytes, cloudpickle.dumps(value))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"The work cannot be sent to other processes ({error}). "
            "Use a travel model that can be pickled, or pass executor=Serial()."
        ) from error
