"""The inverse of the paper's model: the shortest batch that reaches a saving."""

import numpy as np

from shareability.curve import Floats
from shareability.errors import TheoryError
from shareability.paper import model as paper
from shareability.paper.constants import Constants
from shareability.paper.geometry import Geometry
from shareability.priors.prior import Prior
from shareability.roots import least_reaching

_LONGEST = 1440.0  # no batch outlasts its day


def batch_for_saving(
    prior: Prior, geometry: Geometry, constants: Constants, targets: Floats
) -> Floats:
    """The least Δ at which F_gm reaches each target."""

    def saving(batch: Floats) -> Floats:
        return paper.shares(prior, geometry, constants, batch).columns["saved_global"]

    # F_gm can fall as well as rise, with a large C_b or a falling μ: scan for the first crossing.
    grid = np.r_[0.0, np.geomspace(1e-6, _LONGEST, 2000)]
    best = np.maximum.accumulate(saving(grid))
    if targets.max() > best[-1]:
        raise TheoryError(
            f"No patience saves {targets.max():.4g} of the distance: with batches of up to a day, "
            f"the paper's model gives at most {best[-1]:.4g}. Ask for less, as a fraction."
        )
    first = np.searchsorted(best, targets)
    low, high = grid[np.maximum(first - 1, 0)], grid[first]
    return least_reaching(saving, targets, low, high)
