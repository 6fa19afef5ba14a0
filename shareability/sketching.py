"""What a prior says of the figures that the refined model's sketch takes."""

import numpy as np

from shareability.priors.prior import Prior

DAY_MIN = 1440.0
_CONCENTRATIONS = (0.1, 0.95)  # the range that a sketch accepts


def active_vendors(prior: Prior, vendors: float) -> tuple[int, float]:
    """How many vendors have an order on one day, and the busiest tenth's share of the orders."""
    rates, orders = prior.quadrature()
    busiest_first = np.argsort(-rates)
    rates, orders = rates[busiest_first], orders[busiest_first]
    active = np.cumsum(vendors * prior.mean * orders / rates * -np.expm1(-rates * DAY_MIN))
    share = np.interp(active[-1] / 10, np.r_[0.0, active], np.r_[0.0, np.cumsum(orders)])
    return max(round(active[-1]), 1), float(np.clip(share, *_CONCENTRATIONS))
