"""Carry the warnings of a run back from the worker that raised them."""

import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, Generic, NamedTuple, TypeVar

Outcome = TypeVar("Outcome")


class Warned(NamedTuple, Generic[Outcome]):
    """An outcome, and the text and category of each distinct warning on the way to it."""

    outcome: Outcome
    warnings: tuple[tuple[str, type[Warning]], ...]

    def unwrap(self) -> Outcome:
        """The outcome, once its warnings are given again in this process."""
        for text, category in self.warnings:
            warnings.warn(text, category, stacklevel=1)
        return self.outcome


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
