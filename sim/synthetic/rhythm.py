"""How a synthetic day's orders spread over its hours."""

from collections.abc import Sequence

import numpy as np

from sim.arrays import Floats
from sim.errors import InputError

# Invented, not measured: a quiet night, a lunch peak and a higher evening peak.
DAILY = (4, 2, 1, 1, 1, 1, 2, 4, 7, 10, 12, 14, 15, 14, 12, 12, 13, 15, 18, 19, 17, 14, 10, 7)
RHYTHMS = {"daily": DAILY, "flat": (1,) * 24}


def hourly_shares(rhythm: str | Sequence[float]) -> Floats:
    """The share of a day's orders in each hour, from a rhythm's name or 24 weights."""
    weights = np.asarray(RHYTHMS.get(rhythm, ()) if isinstance(rhythm, str) else rhythm, float)
    if weights.shape != (24,) or not (weights.min() >= 0 and 0 < weights.sum() < np.inf):
        raise InputError(
            f"rhythm is {rhythm!r}; choose {' or '.join(RHYTHMS)}, "
            "or give 24 hourly weights that are not negative and not all zero."
        )
    return weights / weights.sum()


def draw_minutes(rng: np.random.Generator, shares: Floats, count: int) -> Floats:
    """Order times in minutes after midnight, in whole seconds."""
    hour = np.repeat(np.arange(24), rng.multinomial(count, shares))
    return rng.permutation(3600 * hour + rng.integers(3600, size=count)) / 60
