"""Where a rising function first reaches a value."""

from collections.abc import Callable

import numpy as np

from shareability.curve import Floats


def least_reaching(
    function: Callable[[Floats], Floats], targets: Floats, low: Floats, high: Floats
) -> Floats:
    """The least x from `low` to `high` with function(x) ≥ target. `function` takes flat arrays."""
    from scipy.optimize import elementwise  # slow to import, and a prediction can spare it

    def excess(x: Floats, target: Floats) -> Floats:
        # Never 0, so that the search goes on to the left end of a level stretch.
        over = function(x.ravel()).reshape(x.shape) - target
        return np.where(over == 0, 1e-300, over)

    with np.errstate(all="ignore"):
        found = elementwise.find_root(excess, (low, high), args=(targets,), tolerances={"fatol": 0})
    return np.where(found.f_bracket[0] > 0, low, found.bracket[1])
