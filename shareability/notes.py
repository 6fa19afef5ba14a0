"""Saying where a prediction should not be trusted.

A note is a `Warning` that has not been raised: its class is its kind. Functions return notes as
data, and a public function passes them to `announce`.
"""

import inspect
import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from shareability.errors import DefaultModelWarning

_OURS = ("shareability", "fits", "numpy")  # a warning names the first line outside these
_collecting: ContextVar[list[Warning] | None] = ContextVar("notes", default=None)


def announce(notes: Iterable[Warning]) -> tuple[str, ...]:
    """Warn the caller of a public function, and return the same words for its result."""
    notes = list(notes)
    if (kept := _collecting.get()) is not None:
        kept += notes
        return tuple(map(str, notes))
    frame, level = inspect.currentframe(), 1
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _OURS:
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(note, stacklevel=level)
    return tuple(map(str, notes))


@contextmanager
def collected() -> Iterator[list[Warning]]:
    """Gather the notes of public functions in a list, for a caller that reports them itself."""
    token = _collecting.set(notes := list[Warning]())
    try:
        yield notes
    finally:
        _collecting.reset(token)


def too_long(best_min: float) -> str:
    """What `best_patience` found, as a clause."""
    if math.isinf(best_min):
        return "no patience is too long: each minute saves more than it costs customers"
    return f"beyond {best_min:.1f} minutes one more costs customers more than it saves"


def default_model(has_law: bool) -> Warning:
    """For a fitted city that is not calibrated, when no model was named."""
    better = "Pass model='law'" if has_law else "Fit a log with coordinates and pass model='law'"
    return DefaultModelWarning(
        "No model was named, so this is the paper's model with Dubai's constants, which can be "
        f"far off in another city. {better} for a prediction, or model='paper' to keep this one."
    )
