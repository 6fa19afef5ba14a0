"""Maximum-likelihood fits of a family to Poisson counts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import lmfit
import numpy as np

from fits.estimate import Estimate, jacobian, propagate
from fits.popularity.counts import OrderCounts
from fits.popularity.families import PARAMETER_OF, Family, Start
from fits.popularity.likelihood import CLASS_STEP, CountLikelihood
from fits.popularity.result import PopularityFit
from shareability.errors import TheoryError
from shareability.priors.prior import Prior
from sim.arrays import Floats

MAX_EVALUATIONS = 600
NEAR_LIMIT = 0.02  # in the logarithm of a coordinate
MAX_LOG_ERROR = 1.5  # two such standard errors are a factor of 20 either way
REJECT_BELOW = 0.001


@dataclass(frozen=True, eq=False)
class Optimum:
    """`point` holds the logarithms of the family's coordinates."""

    point: Floats
    converged: bool
    log_likelihood: float


def maximise(family: Family, data: OrderCounts, likelihood: CountLikelihood) -> Optimum:
    """The best of the optima reached from the family's starting points."""
    runs = [_minimise(family, likelihood, _parameters(family, s)) for s in family.starts(data)]
    best = min(runs, key=lambda run: run.chisqr)
    if family.edges:
        # The likelihood has a kink at an edge, which can stall the other coordinates.
        for name in family.edges:
            best.params[name].vary = False
        best = _minimise(family, likelihood, best.params)
    point = np.array([best.params[name].value for name in family.limits])
    return Optimum(point, bool(best.success), likelihood.log_likelihood(_prior(family, point).ccdf))


def fit_family(family: Family, data: OrderCounts, likelihood: CountLikelihood) -> PopularityFit:
    """Fit one family, with standard errors from the Fisher information."""
    optimum = maximise(family, data, likelihood)

    def reported(point: Floats) -> dict[str, float]:
        prior = _prior(family, point).scaled(1 / data.exposure_min)
        return {name: getattr(prior, name) for name in (*family.reported, "mean")}

    per_period = _prior(family, optimum.point)
    limited = _at_limits(family, optimum.point)
    covariance = None if limited else _covariance(family, likelihood, optimum.point)
    vendors = likelihood.all_vendors(per_period.ccdf)
    parameters = propagate(reported, optimum.point, covariance)
    p_value = likelihood.p_value(per_period.ccdf, len(optimum.point))
    return PopularityFit(
        family=per_period.family,
        method="likelihood",
        parameters=widen_edges(parameters, per_period.scaled(1 / data.exposure_min), vendors),
        all_vendors=vendors,
        log_likelihood=optimum.log_likelihood,
        p_value=p_value,
        problems=tuple(_problems(family, optimum, covariance, p_value)),
    )


def widen_edges(
    parameters: dict[str, Estimate], prior: Prior, vendors: float
) -> dict[str, Estimate]:
    """An edge is known no better than the spacing of the vendors beside it, or a count class.

    The Fisher information does not see that: it assumes a density that changes smoothly.
    """
    widened = dict(parameters)
    for name, inward in (("z1", 1 - 1e-6), ("z2", 1 + 1e-6)):
        if (edge := parameters.get(name)) and edge.stderr is not None:
            crowding = vendors * float(prior.pdf(edge.value * inward))
            spacing = 1 / crowding if crowding else math.inf
            error = math.hypot(edge.stderr, spacing, edge.value * CLASS_STEP / 2)
            widened[name] = Estimate(edge.value, error)
    return widened


def _prior(family: Family, point: Floats) -> Prior:
    return family.build(*np.exp(point))


def _parameters(family: Family, start: Start) -> lmfit.Parameters:
    parameters = lmfit.Parameters()
    for name, limits in family.limits.items():
        low, high = np.log(limits)
        value = np.clip(np.log(start[name]), low + NEAR_LIMIT, high - NEAR_LIMIT)
        parameters.add(name, value=value, min=low, max=high)
    return parameters


def _minimise(
    family: Family, likelihood: CountLikelihood, start: lmfit.Parameters
) -> lmfit.minimizer.MinimizerResult:
    def residuals(parameters: lmfit.Parameters) -> Floats:
        point = np.array([parameters[name].value for name in family.limits])
        try:
            return likelihood.residuals(_prior(family, point).ccdf)
        except TheoryError:  # a corner of the limits where a parameter underflows
            return np.full(len(likelihood.observed), 1e6)

    # lmfit's own errors are not used, and its arithmetic for them warns on a flat likelihood.
    with np.errstate(invalid="ignore"):
        return lmfit.minimize(
            residuals, start, method="least_squares", max_nfev=MAX_EVALUATIONS, ftol=1e-6
        )


def _covariance(family: Family, likelihood: CountLikelihood, point: Floats) -> Floats | None:
    """The inverse of Σ ∇E ∇Eᵀ/E over the classes, written through √E; None if it is singular."""

    def root_expected(near: Floats) -> Floats:
        return 2 * np.sqrt(likelihood.expected(_prior(family, near).ccdf))

    _, sizes, directions = np.linalg.svd(jacobian(root_expected, point), full_matrices=False)
    return (directions.T / sizes**2) @ directions if sizes[-1] > 1e-6 else None


def _at_limits(family: Family, point: Floats) -> list[str]:
    room = np.abs(np.log(list(family.limits.values())) - point[:, None]).min(axis=1)
    return _names(family, room < NEAR_LIMIT)


def _names(family: Family, chosen: np.ndarray) -> list[str]:
    names = (name for name, flag in zip(family.limits, chosen, strict=True) if flag)
    return [PARAMETER_OF.get(name, name) for name in names]


def _problems(
    family: Family, optimum: Optimum, covariance: Floats | None, p_value: float | None
) -> Iterator[str]:
    if not optimum.converged:
        yield "The optimiser did not converge."
    if limited := _at_limits(family, optimum.point):
        yield f"The fit ran to the limit of {' and '.join(limited)}."
    elif covariance is None:
        yield "The counts do not determine the parameters."
    elif loose := _names(family, np.diag(covariance) > MAX_LOG_ERROR**2):
        yield f"The counts do not determine {' or '.join(loose)}."
    if p_value is not None and p_value < REJECT_BELOW:
        yield f"The counts do not follow this distribution (p = {p_value:.1g})."
