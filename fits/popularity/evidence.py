"""What a fit rests on, and its uncertainty as priors that the counts would also allow."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import qmc

from fits.estimate import Estimate, covariance_of
from fits.popularity.counts import OrderCounts
from fits.popularity.family import Family
from fits.popularity.likelihood import CLASS_STEP
from shareability.errors import TheoryError
from shareability.priors.power_laws import Bimodal, TruncatedLomax
from shareability.priors.prior import Prior
from sim.arrays import Floats

DRAWS = 256
MAX_LOG_ERROR = 1.5  # two such standard errors are a factor of 20 either way


@dataclass(frozen=True, eq=False)
class Evidence:
    """The counts, the family with its start at the fit, and the covariance of its free parameters.

    `lmfit_result` makes lmfit's result, which few callers want and which does not pickle.
    """

    data: OrderCounts
    family: Family
    covariance: Floats | None
    lmfit_result: Callable[[], Any]

    def plausible_priors(self) -> list[Prior]:
        """Seeded draws from the fit's uncertainty: normal in the logarithms of positive parameters.

        There are none if there is no covariance.
        """
        if self.covariance is None:
            return []
        names = self.family.free
        values = np.array([self.family.start[name] for name in names])
        low, high = np.transpose([self.family.range_of(name) for name in names])
        errors = np.sqrt(np.diag(self.covariance))
        correlation = self.covariance / np.outer(errors, errors)
        normal = qmc.MultivariateNormalQMC(np.zeros(len(names)), correlation, rng=0)
        moves = errors * normal.random(DRAWS)
        draws = np.where(low >= 0, values * np.exp(moves / values), values + moves)
        priors = []
        for draw in np.clip(draws, low, high):
            with suppress(TheoryError):  # beyond where the family ends
                prior = self.family.prior(**dict(zip(names, draw, strict=True)))
                prior.quadrature()
                priors.append(prior)
        return priors


def band(draws: list[Floats], level: float = 0.95) -> tuple[Floats, Floats]:
    """The middle `level` of some values under each plausible prior."""
    # The draws are evenly spread, so each stands at the middle of its own share of the chance.
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0, method="hazen")
    return low, high


def estimates(
    reported: Callable[[Floats], Mapping[str, float]],
    point: Floats,
    covariance: Floats | None,
    family: Family,
    vendors: float,
) -> tuple[dict[str, Estimate], Floats | None]:
    """Each reported number at a fitted point, and the covariance of the family's free ones."""
    values = reported(point)
    spread = None if covariance is None else covariance_of(reported, point, covariance)
    if spread is None:
        return {name: Estimate(value, None) for name, value in values.items()}, None
    prior = family.prior()
    spread += np.diag([_edge_error(name, prior, vendors) ** 2 for name in values])
    errors = np.sqrt(np.diag(spread))
    free = [list(values).index(name) for name in family.free]
    known = np.isfinite(errors[free]).all() and errors[free].all()
    found = {name: Estimate(values[name], e) for name, e in zip(values, errors, strict=True)}
    return found, spread[np.ix_(free, free)] if known else None


def _edge_error(name: str, prior: Prior, vendors: float) -> float:
    """An edge is known no better than the spacing of the vendors beside it, or a count class.

    The Fisher information does not see that: it assumes a density that changes smoothly.
    """
    inward = {"z1": 1 - 1e-6, "z2": 1 + 1e-6}
    if name not in inward or not (
        isinstance(prior, Bimodal | TruncatedLomax) and hasattr(prior, name)
    ):
        return 0.0
    edge = getattr(prior, name)
    crowding = vendors * prior.pdf(edge * inward[name])
    return np.float64(math.hypot(1 / crowding, edge * CLASS_STEP / 2))
