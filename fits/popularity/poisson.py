"""Maximum-likelihood fits of a family to Poisson counts."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from fits.errors import FitError
from fits.estimate import Estimate, jacobian
from fits.popularity.counts import OrderCounts
from fits.popularity.evidence import MAX_LOG_ERROR, Evidence, estimates
from fits.popularity.families import FAMILIES
from fits.popularity.family import Bounds, Family
from fits.popularity.likelihood import CountLikelihood
from fits.popularity.lmfit_result import of_counts
from fits.popularity.result import PopularityFit
from fits.popularity.search import Optimum, Search, maximise
from shareability.errors import TheoryError
from sim.arrays import Floats

REJECT_BELOW = 0.001


def search_for(
    family: str | Family, data: OrderCounts, fixed: Mapping[str, float], bounds: Bounds
) -> Search:
    """Where to look for a family, under those of the constraints that are on its parameters."""
    if isinstance(family, Family):
        return Search.direct([family.constrained(fixed, bounds)])
    kind = FAMILIES[family]
    tuned, named = Search.tuned(kind, data), {*fixed, *bounds}
    if not named & set(kind.parameters):
        return tuned
    if {"d", "z2"} <= named:
        raise FitError("d and z2 follow from each other; fix or bound only one of them.")
    points = [maximise(tuned, CountLikelihood.of(data)).point]
    points += [np.clip(start, *tuned.limits.T) for start in tuned.starts]
    guesses = [kind.family(tuned.prior(point), by_height="d" in named) for point in points]
    return Search.direct([guess.constrained(fixed, bounds) for guess in guesses])


def fit_family(search: Search, data: OrderCounts, likelihood: CountLikelihood) -> PopularityFit:
    """Fit one family, with standard errors from the Fisher information."""
    optimum = maximise(search, likelihood)
    family, prior = search.family(optimum.point), search.prior(optimum.point)
    own = family.name not in FAMILIES

    def reported(point: Floats) -> dict[str, float]:
        near = search.prior(point)
        if own:
            values = dict(search.family(point).start)
            return values | {"mean": values.get("mean", near.mean)}
        return {name: getattr(near, name) for name in FAMILIES[family.name].reported}

    limited = search.at_limits(optimum.point)
    covariance = None if limited else _covariance(search, likelihood, optimum.point)
    ccdf = likelihood.of_prior(prior)
    vendors = likelihood.all_vendors(ccdf)
    try:
        parameters, spread = estimates(reported, optimum.point, covariance, family, vendors)
    except TheoryError as error:
        raise FitError(f"The best {family.name} is no usable prior. {error}") from error
    p_value = likelihood.p_value(ccdf, len(optimum.point))
    return PopularityFit(
        family=family.name,
        method="likelihood",
        parameters=parameters | {name: Estimate(family.start[name], None) for name in family.fixed},
        all_vendors=vendors,
        log_likelihood=optimum.log_likelihood,
        p_value=p_value,
        problems=tuple(_problems(search, optimum, covariance, p_value)),
        fixed=family.fixed,
        own_prior=prior if own else None,
        own_parameters=tuple(family.start) if own else (),
        evidence=Evidence(data, family, spread, partial(of_counts, data, family, spread)),
    )


def _covariance(search: Search, likelihood: CountLikelihood, point: Floats) -> Floats | None:
    """The inverse of Σ ∇E ∇Eᵀ/E over the classes, written through √E; None if it is singular."""

    def root_expected(near: Floats) -> Floats:
        return 2 * np.sqrt(likelihood.expected(likelihood.of_prior(search.prior(near))))

    if not len(point):
        return None
    try:
        _, sizes, directions = np.linalg.svd(jacobian(root_expected, point), full_matrices=False)
    except TheoryError:  # the optimum lies where the family ends
        return None
    return (directions.T / sizes**2) @ directions if sizes[-1] > 1e-6 else None


def _problems(
    search: Search, optimum: Optimum, covariance: Floats | None, p_value: float | None
) -> Iterator[str]:
    if not optimum.converged:
        yield "The optimiser did not converge."
    if limited := search.at_limits(optimum.point):
        yield f"The fit ran to the limit of {' and '.join(limited)}."
    elif covariance is not None:
        loose = np.array(search.names)[
            search.logarithmic & (np.diag(covariance) > MAX_LOG_ERROR**2)
        ]
        if len(loose):
            yield f"The counts do not determine {' or '.join(loose)}."
    elif search.names:
        yield "The counts do not determine the parameters."
    if p_value is not None and p_value < REJECT_BELOW:
        yield f"The counts do not follow this distribution (p = {p_value:.1g})."
