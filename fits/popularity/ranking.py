"""Fit every family and rank them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from fits.errors import FitError
from fits.popularity import drawing
from fits.popularity.ccdf import fit_two_parts
from fits.popularity.counts import OrderCounts, Source, count_orders
from fits.popularity.families import FAMILIES
from fits.popularity.family import Bounds, Family, check_constraints
from fits.popularity.likelihood import CountLikelihood
from fits.popularity.modes import SecondMode, second_mode
from fits.popularity.poisson import fit_family, search_for
from fits.popularity.ratio import LikelihoodRatio, likelihood_ratio
from fits.popularity.result import PopularityFit
from shareability import display

Families = str | Family | Iterable[str | Family]

FORMAT = 1
MIN_VENDORS = 10


@dataclass(frozen=True, kw_only=True, repr=False)
class Ranking(display.Shown):
    """Every family's likelihood fit, the lowest AIC first.

    It is a sequence of the fits, and also takes their names: `ranking["gamma"]`, `"gamma" in
    ranking`.

    Attributes:
        ccdf_fit: The paper's two-part fit, or None if the data has no two parts to fit.
        notes: What a reader should know.
    """

    fits: tuple[PopularityFit, ...]
    ccdf_fit: PopularityFit | None
    second_mode: SecondMode
    notes: tuple[str, ...]

    def __getitem__(self, family: str | int) -> PopularityFit:
        if not isinstance(family, str):
            return self.fits[family]
        named = {fit.family: fit for fit in self.fits}
        if family not in named:
            raise KeyError(f"{family} was not fitted; choose from {', '.join(named)}.")
        return named[family]

    def __iter__(self) -> Iterator[PopularityFit]:
        return iter(self.fits)

    def __len__(self) -> int:
        return len(self.fits)

    def __contains__(self, family: object) -> bool:
        return any(family in (fit, fit.family) for fit in self.fits)

    def __repr__(self) -> str:
        return f"<Ranking by AIC: {', '.join(f'{fit.label} {fit.aic:,.1f}' for fit in self)}>"

    def _view(self) -> display.View:
        cells = {
            "family": [fit.family for fit in self],
            "AIC": [f"{fit.aic:,.1f}" for fit in self],
            "above the lowest": [f"{fit.aic - self[0].aic:,.1f}" for fit in self],
            "p of the fit": ["" if fit.p_value is None else f"{fit.p_value:.2g}" for fit in self],
            "problems": [" ".join(fit.problems) for fit in self],
        }
        return display.View(cells, "Popularity", [self.second_mode.statement, *self.notes])

    @property
    def best(self) -> PopularityFit | None:
        """The successful fit with the lowest AIC, if any succeeded."""
        return next((fit for fit in self.fits if fit.success), None)

    def compare(self, first: str, second: str, nested: bool | None = None) -> LikelihoodRatio:
        """`likelihood_ratio` of two families by name: (log_ratio, p_value)."""
        return likelihood_ratio(self[first], self[second], nested)

    def plot(self, ax: Any = None) -> Any:
        """Draw the counts and every fit, with the band of the best, and return the axes."""
        leading = self.best or self[0]
        ax, data = leading.plot(ax), leading.checked_evidence.data
        for fit in (*self.fits, self.ccdf_fit):
            if fit and fit is not leading:
                drawing.fitted_vendors(ax, data, fit.prior, [], label=fit.label, linestyle="--")
        drawing.legend(ax)
        return ax

    def plot_posterior(self, ax: Any = None) -> Any:
        """The best fit's posterior, or if none succeeded, that of the lowest AIC."""
        return (self.best or self[0]).plot_posterior(ax)

    def to_frame(self) -> Any:
        """A pandas frame with a row a family. `delta_aic` is its AIC above the lowest."""
        rows = [
            {
                "family": fit.family,
                "aic": fit.aic,
                "delta_aic": fit.aic - self[0].aic,
                "log_likelihood": fit.log_likelihood,
                "p_value": np.nan if fit.p_value is None else fit.p_value,
                "all_vendors": fit.all_vendors,
                "success": fit.success,
                "problems": " ".join(fit.problems),
            }
            for fit in self
        ]
        return display.frame(rows).set_index("family")

    def report(self) -> str:
        """Every fit's parameters and problems, and the notes."""
        lines = ["Popularity λ in orders per minute, with standard errors; the lowest AIC first."]
        lines += [fit.report() for fit in (*self.fits, self.ccdf_fit) if fit]
        return display.printable("\n".join([*lines, self.second_mode.statement, *self.notes]))

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return {
            "format": FORMAT,
            "best": self.best.family if self.best else None,
            "fits": [fit.to_dict() for fit in self.fits],
            "ccdf_fit": self.ccdf_fit.to_dict() if self.ccdf_fit else None,
            "second_mode": asdict(self.second_mode),
            "notes": list(self.notes),
        }

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The ranking that `to_dict` described. Its fits hold no counts."""
        try:
            if values["format"] == FORMAT:
                return cls(
                    fits=tuple(map(PopularityFit.from_dict, values["fits"])),
                    ccdf_fit=values["ccdf_fit"] and PopularityFit.from_dict(values["ccdf_fit"]),
                    second_mode=SecondMode(**values["second_mode"]),
                    notes=tuple(values["notes"]),
                )
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise FitError(f"The stored fits are damaged ({error!r}); fit again.") from error
        raise FitError(
            f"The stored fits have format {values['format']!r}, and this release reads {FORMAT}. "
            "Upgrade shareability, or fit again."
        )


def fit_popularity(
    source: Source,
    days: float | None = None,
    *,
    families: Families | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
) -> Ranking:
    """Fit families of priors to the vendors' orders by maximum likelihood, and rank them.

    Vendors with no order are taken to be missing, unless a list holds at least one zero.

    Args:
        source: An order log, which needs no coordinates, as `Orders`, a path or a data frame. Or
            each vendor's total of orders, as a list, a dict, a Counter, a Series or a table.
        days: The time that totals cover; 1 by default. A log knows its own.
        families: Those to rank: "bimodal", "truncated_lomax", "lognormal", "gamma", or a `Family`
            of your own. By default those four.
        fixed: Values at which to hold parameters, by name, in every family that has them. Rates
            are in orders per minute.
        bounds: (least, greatest) by parameter, likewise. None leaves an end open.
    """
    return rank_families(count_orders(source, days), families, fixed, bounds)


@np.errstate(all="ignore")
def rank_families(
    data: OrderCounts,
    families: Families | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
) -> Ranking:
    fixed, bounds = {} if fixed is None else fixed, {} if bounds is None else bounds
    check_constraints(fixed, bounds)
    wanted = _wanted(families, fixed, bounds)
    if (active := int((data.counts > 0).sum())) < MIN_VENDORS:
        raise FitError(
            f"Fitting a distribution needs {MIN_VENDORS} vendors with orders, and there are only "
            f"{active}. Use fit_city, which takes the vendors' own rates."
        )
    likelihood = CountLikelihood.of(data)

    def fitted(family: str | Family, fixed: Mapping[str, float], bounds: Bounds) -> PopularityFit:
        return fit_family(search_for(family, data, fixed, bounds), data, likelihood)

    # The second mode is judged on the built-in families, with nothing fixed.
    free = {name: fitted(name, {}, {}) for name in FAMILIES}
    one_mode = [fit for name, fit in free.items() if name != "bimodal"]
    mode, gap = second_mode(data, likelihood, free["bimodal"], one_mode)
    fits = []
    for family in wanted:
        known = isinstance(family, str) and not (fixed or bounds)
        fit = free[str(family)] if known else fitted(family, fixed, bounds)
        if family == "bimodal" and gap is None:
            fit = replace(fit, problems=("There is no second mode.", *fit.problems))
        fits.append(fit)
    ccdf_fit, notes = None, data.notes
    try:
        if gap is None:
            raise FitError("it needs a second mode")
        ccdf_fit = fit_two_parts(data, (0, gap.below), (gap.above, np.inf))
    except FitError as error:
        notes.append(f"The paper's two-part cCDF fit is left out: {error}.")
    ranked = tuple(sorted(fits, key=lambda fit: fit.aic))
    return Ranking(fits=ranked, ccdf_fit=ccdf_fit, second_mode=mode, notes=tuple(notes))


def _wanted(
    families: Families | None, fixed: Mapping[str, float], bounds: Bounds
) -> list[str | Family]:
    """The families as a list, once they and the names in the constraints are known to exist."""
    listed = isinstance(families, Iterable) and not isinstance(families, str)
    wanted: list[Any] = [*(FAMILIES if families is None else families if listed else [families])]  # type: ignore[misc]
    parameters: dict[str, Iterable[str]] = {}
    for family in wanted or [None]:
        own = isinstance(family, Family)
        if not (own or (isinstance(family, str) and family in FAMILIES)):
            raise FitError(f"A family is {family!r}; give a Family, or {', '.join(FAMILIES)}.")
        name = family.name if own else family
        if name in parameters or (own and name in FAMILIES):
            raise FitError(f"Two families are named {name}; give each a name of its own.")
        parameters[name] = family.start if own else FAMILIES[name].parameters
    known = dict.fromkeys(name for names in parameters.values() for name in names)
    if unknown := [name for name in (*fixed, *bounds) if name not in known]:
        raise FitError(f"No family has a parameter {unknown[0]!r}; choose from {', '.join(known)}.")
    if both := [name for name in fixed if name in bounds]:
        raise FitError(f"{both[0]} is both fixed and bounded; leave one out.")
    return wanted
