"""Saying where a prediction should not be trusted."""

import inspect
import warnings
from collections.abc import Mapping

import numpy as np

from shareability.curve import Floats
from shareability.errors import CappedWarning, DefaultModelWarning, ExtrapolationWarning
from shareability.paper.constants import Constants

_OURS = ("shareability", "fits", "numpy")  # a warning names the first line outside these


def default_model(has_law: bool) -> Warning:
    """For a fitted city that is not calibrated, when no model was named."""
    better = "Pass model='law'" if has_law else "Fit a log with coordinates and pass model='law'"
    return DefaultModelWarning(
        "No model was named, so this is the paper's model with Dubai's constants, which can be "
        f"far off in another city. {better} for a prediction, or model='paper' to keep this one."
    )


def beyond_range(constants: Constants, batch: Floats) -> np.ndarray:
    """Which Δ lie outside the range that the laws were fitted on."""
    low, high = constants.batch_range
    return (batch < low * (1 - 1e-9)) | (batch > high * (1 + 1e-9))


def extrapolation(constants: Constants, batch: Floats) -> list[Warning]:
    """A warning if any Δ lies outside the fitted range."""
    beyond = beyond_range(constants, batch)
    if not beyond.any():
        return []
    low, high = constants.batch_range
    message = (
        f"The linear laws were fitted on batches of {low:g} to {high:g} min, so patience and "
        f"savings are extrapolated at {_batches(batch[beyond])}."
    )
    return [ExtrapolationWarning(message)]


def about(constants: Constants, batch: Floats, capped: Mapping[str, np.ndarray]) -> list[Warning]:
    """The warning of extrapolation, and one for each cap that was applied."""
    return extrapolation(constants, batch) + [
        CappedWarning(
            f"{cause} at {_batches(batch[where])}. The nearest possible value was used, so the "
            "figures there are limits and not predictions."
        )
        for cause, where in capped.items()
        if where.any()
    ]


def announce(caveats: list[Warning]) -> tuple[str, ...]:
    """Warn the caller of a public function, and return the same words for its result."""
    frame, level = inspect.currentframe(), 1
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _OURS:
        frame, level = frame.f_back, level + 1
    for caveat in caveats:
        warnings.warn(caveat, stacklevel=level)
    return tuple(map(str, caveats))


def _batches(batch: Floats) -> str:
    if len(batch) <= 4:
        return f"Δ = {', '.join(f'{value:.4g}' for value in batch)} min"
    return f"{len(batch)} values of Δ (least {batch.min():.4g}, greatest {batch.max():.4g} min)"
