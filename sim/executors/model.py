"""What an executor does, the plainest one, and how a worker's warnings come back."""

import pickle
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, cast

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


class Warned(NamedTuple, Generic[Outcome]):
    """An outcome, and the text and category of each distinct warning on the way to it."""

    outcome: Outcome
    warnings: tuple[tuple[str, type[Warning]], ...]

    def unwrap(self) -> Outcome:
        """The outcome, once its warnings are given again in this process."""
        for text, category in self.warnings:
            warnings.warn(_rebuilt(text, category), stacklevel=1)
        return self.outcome


def _rebuilt(text: str, category: type[Warning]) -> Warning:
    """A warning of this class and text, though the class may want other arguments."""
    with suppress(Exception):
        if str(warning := category(text)) == text:
            return warning
    plain = {"__init__": Warning.__init__, "__new__": Warning.__new__, "__str__": Warning.__str__}
    return cast(Warning, type(category.__name__, (category,), plain)(text))


# `warnings.catch_warnings` holds for the whole process, and a Dask worker runs tasks on several
# threads. So the first task to start opens one for all, and the last to end closes it.
_lock, _catching = threading.Lock(), ExitStack()
_heard: dict[int, list[dict[tuple[str, type[Warning]], None]]] = {}


def with_warnings(function: Callable[..., Outcome], *arguments: Any) -> Warned[Outcome]:
    """Call `function`, and keep the warnings of this thread in place of showing them."""
    thread, heard = threading.get_ident(), dict[tuple[str, type[Warning]], None]()
    with _lock:
        if not _heard:
            _listen()
        _heard.setdefault(thread, []).append(heard)
    try:
        return Warned(function(*arguments), tuple(heard))
    finally:
        with _lock:
            _heard[thread].pop()
            if not _heard[thread]:
                del _heard[thread]
            if not _heard:
                _catching.close()


def _listen() -> None:
    _catching.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always", UserWarning)
    show = warnings.showwarning

    def keep(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if calls := _heard.get(threading.get_ident()):
            calls[-1][str(message), category] = None
        else:
            show(message, category, *where, **more)

    warnings.showwarning = keep
