"""Which failures are the user's to mend."""

import sys

# By name, because importing them all would make a typing error wait for the whole library.
_MISTAKES = {
    "shareability.errors": "TheoryError",
    "sim.errors": "InputError",
    "sim.executors.model": "WorkerLostError",
    "fits.errors": "FitError",
}


class UsageError(ValueError):
    """Options that cannot be used as given. The message names the remedy."""


def is_mistake(error: BaseException) -> bool:
    """Whether `error` carries a message for the user, as opposed to being a bug."""
    loaded = [getattr(sys.modules[m], name) for m, name in _MISTAKES.items() if m in sys.modules]
    return isinstance(error, (UsageError, *loaded))
