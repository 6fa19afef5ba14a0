"""A finished fit as lmfit's `ModelResult`, in the prior's own parameters.

The search runs in logarithms, which would make an unreadable report. So lmfit is started again at
the optimum, where it stops at once, and can then profile the same objective.
"""

from inspect import Parameter, Signature
from typing import Any

import lmfit
import numpy as np
from scipy.optimize import brentq
from scipy.stats import chi2

from fits.popularity.counts import OrderCounts
from fits.popularity.family import Family
from fits.popularity.likelihood import CountLikelihood, deviance_residuals
from shareability.errors import TheoryError
from sim.arrays import Floats


def of_counts(data: OrderCounts, family: Family, covariance: Floats | None) -> "Result":
    """The model is the expected number of vendors with from x[i] orders up to x[i + 1]."""
    likelihood = CountLikelihood.of(data)
    firsts = likelihood.firsts[likelihood.first_seen :]

    def vendors(x: Floats, **values: float) -> Floats:
        return _vendors(likelihood, family, x, values)

    # The empty classes above the busiest vendor are one, or they would count as degrees of freedom.
    classes = np.flatnonzero(likelihood.observed)[-1] + 2
    # lmfit reads the names of a model's parameters from its function's signature.
    names = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in ("x", *family.start)]
    vendors.__dict__["__signature__"] = Signature(names)
    model = _Counts(vendors, name=family.name)
    result = finished(model, family, firsts[:classes], likelihood.observed[:classes], covariance)
    # lmfit's criteria are those of least squares.
    misfit = -2 * likelihood.log_likelihood(likelihood.of_prior(family.prior()))
    result.likelihood = (misfit - result.chisqr, len(data))
    result.score()
    return result


@np.errstate(all="ignore")
def _vendors(likelihood: CountLikelihood, family: Family, x: Floats, values: Any) -> Floats:
    firsts = likelihood.firsts[likelihood.first_seen :]
    try:
        expected = likelihood.expected(likelihood.of_prior(family.prior(**values)))
    except TheoryError:
        expected = np.full(len(firsts), 1e12)
    return np.add.reduceat(expected, np.searchsorted(firsts, x))


def finished(
    model: lmfit.Model,
    family: Family,
    x: Floats,
    observed: Floats,
    covariance: Floats | None,
    weights: Floats | None = None,
) -> "Result":
    """The result at the start of `family`, with this covariance of its free parameters."""
    parameters = lmfit.Parameters()
    for name, value in family.start.items():
        low, high = family.range_of(name)
        parameters.add(name, value, vary=name in family.free, min=low, max=high)
    result = Result(
        model, parameters, observed, weights, "least_squares", scale_covar=False, gtol=np.inf
    )
    result.components = model.components
    result.fit(x=x)
    result.kws = {}
    own = [result.params[name].stderr for name in family.free]
    result.covar, result.errorbars = covariance, covariance is not None
    errors = None if covariance is None else np.sqrt(np.diag(covariance))
    for row, name in enumerate(family.free):
        parameter = result.params[name]
        parameter.stderr = parameter.correl = None
        if covariance is not None and errors is not None:
            correlations = zip(family.free, covariance[row] / errors[row] / errors, strict=True)
            parameter.stderr = float(errors[row])
            parameter.correl = {other: float(r) for other, r in correlations if other != name}
            if weights is not None and own[row]:
                result.inflation[name] = (errors[row] / own[row]) ** 2
    result.uvars = result.params.create_uvars(covariance) if result.errorbars else None
    return result


class Result(lmfit.model.ModelResult):
    """lmfit's result, whose `conf_interval` profiles the likelihood in place of an F-test."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # Points of a cCDF share their vendors, so their sum of squares rises too fast by this much.
        self.inflation: dict[str, float] = {}
        # For counts: −2 ln L less the sum of squares, and the number of vendors.
        self.likelihood: tuple[float, int] | None = None

    def fit(self, *arguments: Any, **options: Any) -> None:
        super().fit(*arguments, **getattr(self, "userkws", {}) | options)
        self.score()

    def score(self) -> None:
        """Put the criteria of the likelihood in place of those of least squares."""
        if self.likelihood is not None:
            misfit, costs = self.likelihood[0] + self.chisqr, (2, np.log(self.likelihood[1]))
            self.aic, self.bic = (misfit + cost * self.nvarys for cost in costs)

    def conf_interval(self, **options: Any) -> Any:
        def confidence(best: Any, other: Any) -> float:
            (held,) = set(best.var_names) - set(other.var_names)
            return float(chi2.cdf((other.chisqr - best.chisqr) / self.inflation.get(held, 1), 1))

        probability = options.pop("prob_func", None) or confidence
        with np.errstate(all="ignore"):
            if self.nvarys > 1:
                return super().conf_interval(prob_func=probability, **options)
            self.ci_out = self._interval_of_one(options.get("sigmas") or (1, 2, 3))
            return self.ci_out

    def _interval_of_one(self, sigmas: Any) -> dict[str, list[tuple[float, float]]]:
        """As lmfit's, which needs two free parameters."""
        (name,), moved = self.var_names, self.params.copy()
        best = self.params[name]

        def excess(value: float, chance: float) -> float:
            moved[name].value = value
            squares = np.square(
                self.model._residual(moved, self.data, self.weights, **self.userkws)
            )
            rise = (squares.sum() - self.chisqr) / self.inflation.get(name, 1)
            return float(rise - chi2.ppf(chance, 1))

        def limit(chance: float, side: int) -> tuple[float, float]:
            steps = side * (best.stderr or abs(best.value) / 10) * 2.0 ** np.arange(40)
            ends = np.clip(best.value + steps, best.min, best.max)
            end = next((end for end in ends if excess(end, chance) > 0), None)
            if end is None:
                return chance, side * np.inf
            return chance, brentq(excess, best.value, end, (chance,), xtol=1e-9 * abs(steps[0]))

        chances = sorted(s if s < 1 else float(chi2.cdf(s**2, 1)) for s in sigmas)
        lower = [limit(chance, -1) for chance in reversed(chances)]
        return {name: [*lower, (0.0, best.value), *(limit(chance, 1) for chance in chances)]}


class _Counts(lmfit.Model):
    """The squares of these residuals sum to −2 ln L, less a constant."""

    def _residual(self, params: lmfit.Parameters, data: Floats, weights: None, **x: Any) -> Floats:
        return deviance_residuals(data, self.eval(params, **x))
