"""Fit every family and rank them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from fits.errors import FitError
from fits.popularity.ccdf import fit_ccdf
from fits.popularity.counts import OrderCounts, Source, count_orders
from fits.popularity.families import FAMILIES
from fits.popularity.likelihood import CountLikelihood
from fits.popularity.modes import SecondMode, second_mode
from fits.popularity.poisson import fit_family
from fits.popularity.result import PopularityFit

FORMAT = 1
MIN_VENDORS = 10


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """Every family's likelihood fit, the lowest AIC first. `ranking["gamma"]` picks one.

    Attributes:
        ccdf_fit: The paper's two-part fit, or None if the data has no two parts to fit.
        notes: What a reader should know.
    """

    fits: tuple[PopularityFit, ...]
    ccdf_fit: PopularityFit | None
    second_mode: SecondMode
    notes: tuple[str, ...]

    def __getitem__(self, family: str) -> PopularityFit:
        return {fit.family: fit for fit in self.fits}[family]

    @property
    def best(self) -> PopularityFit | None:
        """The successful fit with the lowest AIC, if any succeeded."""
        return next((fit for fit in self.fits if fit.success), None)

    def report(self) -> str:
        lines = ["Popularity λ in orders per minute, with standard errors; the lowest AIC first."]
        lines += [fit.report() for fit in (*self.fits, self.ccdf_fit) if fit]
        return "\n".join([*lines, self.second_mode.statement, *self.notes])

    def to_dict(self) -> dict[str, Any]:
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


def fit_popularity(source: Source, days: float | None = None) -> Ranking:
    """Fit every family to an order log, or to each vendor's total of orders over `days`.

    Vendors with no order are taken to be missing, unless a list holds at least one zero.
    """
    return rank_families(count_orders(source, days))


def rank_families(data: OrderCounts) -> Ranking:
    if (active := int((data.counts > 0).sum())) < MIN_VENDORS:
        raise FitError(
            f"Fitting a distribution needs {MIN_VENDORS} vendors with orders, and there are only "
            f"{active}. Use fit_city, which takes the vendors' own rates."
        )
    likelihood = CountLikelihood.of(data)
    fits = {name: fit_family(family, data, likelihood) for name, family in FAMILIES.items()}
    bimodal = fits.pop("bimodal")
    mode, gap = second_mode(data, likelihood, bimodal, fits.values())
    ccdf_fit, notes = None, data.notes
    try:
        if gap is None:
            bimodal = replace(bimodal, problems=("There is no second mode.", *bimodal.problems))
            raise FitError("it needs a second mode")
        ccdf_fit = fit_ccdf(data, gap, likelihood)
    except FitError as error:
        notes.append(f"The paper's two-part cCDF fit is left out: {error}.")
    ranked = tuple(sorted([bimodal, *fits.values()], key=lambda fit: fit.aic))
    return Ranking(fits=ranked, ccdf_fit=ccdf_fit, second_mode=mode, notes=tuple(notes))
