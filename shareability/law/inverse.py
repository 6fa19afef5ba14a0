"""The shortest batch at which a column of a curve reaches a target, for many cities at once."""

from collections.abc import Callable

import numpy as np

from shareability.curve import Floats
from shareability.errors import TheoryError
from shareability.law.policy import DAY_MIN

_SEARCHED = np.append(0.0, np.geomspace(0.1, DAY_MIN, 40))
_MOST_STEPS = 40


def batch_for(
    column: str,
    evaluate: Callable[[Floats], Floats],
    targets: Floats,
    bend: float,
    tolerance: float,
) -> Floats:
    """`evaluate` takes batches and gives the column, both by (city, point), as does the result.

    `bend` is the preparation time, past which θ turns sharply upwards.
    """
    grid = np.unique(np.minimum(np.append(_SEARCHED, [1, bend, 1.1 * bend]), DAY_MIN))
    values = evaluate(grid[None, :])
    best = np.maximum.accumulate(values, axis=1)
    if targets.max() > best[:, -1].min():
        raise TheoryError(_unreachable(column, targets.max(), best[:, -1].min()))
    above = np.maximum([np.searchsorted(row, targets) for row in best], 1)
    old, new = grid[above - 1], grid[above]
    old_miss, miss = (np.take_along_axis(values, at, axis=1) - targets for at in (above - 1, above))
    # False position with Anderson and Björck's rule. SciPy's root finders take one city at a time,
    # or longer to import than a whole prediction.
    for _ in range(_MOST_STEPS):
        guess = new - (new - old) * _ratio(miss, miss - old_miss)
        latest = evaluate(guess) - targets
        crossed, shrink = latest * miss < 0, 1 - _ratio(latest, miss)
        old_miss = np.where(crossed, miss, old_miss * np.where(shrink > 0, shrink, 0.5))
        old, new, miss = np.where(crossed, new, old), guess, latest
        if np.abs(miss).max() <= tolerance:
            break
    return np.where(targets > 0, new - (new - old) * _ratio(miss, miss - old_miss), 0.0)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom == 0, np.inf, bottom)


def _unreachable(column: str, target: float, most: float) -> str:
    if column == "patience_min":
        return (
            f"A patience of {target:g} min needs a batch longer than a day; "
            f"give at most {np.floor(most):g} min."
        )
    return (
        f"No patience saves {target:.1%} under this policy; the most is {most:.1%}. "
        "Ask for less, or allow larger bundles or radii."
    )
