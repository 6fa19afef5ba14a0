"""One family's fit to the vendors' counts."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fits.errors import FitError
from fits.estimate import Estimate, estimates_to_dict
from fits.popularity import drawing
from fits.popularity.evidence import Evidence, band
from fits.popularity.families import FAMILIES
from shareability import City, Curve, Empirical, checks, display
from shareability.curve import SHARES
from shareability.paper import model as paper
from shareability.priors.drawing import POSTERIOR_LABEL, axes
from shareability.priors.prior import Prior, quietly

_PLAIN = ("family", "method", "all_vendors", "log_likelihood", "p_value")


@dataclass(frozen=True, kw_only=True, repr=False)
class PopularityFit(display.Shown):
    """A fitted prior, with λ in orders per minute.

    Attributes:
        family: "bimodal", "truncated_lomax", "lognormal", "gamma", or the name of your own.
        method: "likelihood", or "ccdf" for the paper's least squares.
        parameters: The prior's parameters, then what follows from them.
        all_vendors: The vendors listed, plus those estimated to have had no order.
        log_likelihood: Of the counts as Poisson draws. Only "likelihood" maximises it.
        p_value: Of the test that the counts come from this prior; None if there are too few.
        problems: Why the fit should not be relied on.
        fixed: The parameters that were held at a given value.
    """

    family: str
    method: str
    parameters: Mapping[str, Estimate]
    all_vendors: float
    log_likelihood: float
    p_value: float | None
    problems: tuple[str, ...]
    fixed: tuple[str, ...] = ()
    own_parameters: tuple[str, ...] = ()
    own_prior: Prior | None = field(default=None, compare=False)
    evidence: Evidence | None = field(default=None, compare=False)

    @property
    def prior(self) -> Prior:
        """The fitted distribution, for a `City`."""
        values = {name: self.parameters[name].value for name in self._names}
        return self.own_prior or FAMILIES[self.family].kind(**values)

    @property
    def aic(self) -> float:
        """Akaike's criterion; lower is better. Fixed parameters do not count."""
        return 2 * (len(self._names) - len(self.fixed)) - 2 * self.log_likelihood

    @property
    def success(self) -> bool:
        """The fit converged, the data determines every parameter, and does not reject the prior."""
        return not self.problems

    @cached_property
    @quietly
    def result(self) -> Any:
        """lmfit's `ModelResult`, with `params`, `covar`, `fit_report()` and `conf_interval()`."""
        if not self.checked_evidence.family.free:
            raise FitError("Every parameter is fixed, so lmfit has no result; free one.")
        return self.checked_evidence.lmfit_result()

    @property
    def checked_evidence(self) -> Evidence:
        if self.evidence is None:
            raise FitError("A stored fit holds no counts, which this needs; fit them again.")
        return self.evidence

    @quietly
    def predict(
        self,
        *,
        patience: ArrayLike | None = None,
        batch: ArrayLike | None = None,
        city: City | None = None,
        level: float = 0.95,
    ) -> Curve:
        """The paper's model with this popularity, and a band at confidence `level` on each share.

        The bands carry the uncertainty of the fitted parameters alone. `city` gives the geometry
        and the constants, which are otherwise Dubai's.
        """
        level = checks.number("level", level, 0.0, 0.99)
        if not self._plausible:
            raise FitError(
                f"The {self.family} fit has no standard errors, so it gives no bands. "
                f"{' '.join(self.problems)} Choose another family, or fix a parameter."
            )
        city = City(self.family, self.prior, 1) if city is None else city
        checks.instance("city", city, City)
        city = replace(city, popularity=self.prior, vendors=self.all_vendors, profile=None)
        curve = city.predict(patience=patience, batch=batch, model="paper")
        others = [
            paper.shares(prior, city.geometry, city.constants, curve.batch_min).columns
            for prior in self._plausible
        ]
        note = (
            f"The {100 * level:g}% bands show the uncertainty of the {self.family} fit. They "
            "assume that family, and leave out the paper's model's own error, which can be larger."
        )
        return replace(
            curve,
            bands={name: band([one[name] for one in others], level) for name in SHARES},
            assumptions=(*curve.assumptions, note, *self.problems),
        )

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the counts and the fit with its 95% band, and return the matplotlib axes."""
        ax, data = axes(ax, drawing.VENDORS_LABEL, "log"), self.checked_evidence.data
        drawing.counted_vendors(ax, data)
        drawing.fitted_vendors(
            ax, data, self.prior, self._plausible, **{"label": self.label} | style
        )
        drawing.legend(ax)
        return ax

    def plot_posterior(self, ax: Any = None, **style: Any) -> Any:
        """The same for the popularity of a random order's vendor."""
        ax, data = axes(ax, POSTERIOR_LABEL), self.checked_evidence.data
        drawing.counted_orders(ax, data)
        drawing.fitted_orders(
            ax, data, self.prior, self._plausible, **{"label": self.label} | style
        )
        drawing.legend(ax)
        return ax

    @property
    def label(self) -> str:
        """The fit's name in a legend or a table."""
        name = "paper's fit" if self.method == "ccdf" else self.family.replace("_lomax", " Lomax")
        return name + ("" if self.success else " (not usable)")

    def report(self) -> str:
        """The parameters with their standard errors, and any problems."""
        values = ", ".join(f"{name} = {self._shown(name)}" for name in self.parameters)
        return display.printable("\n  ".join([self._heading, values, *self._warnings]))

    def to_frame(self) -> Any:
        """A pandas frame with a row a parameter: its `value`, its `stderr` and whether `fixed`."""
        rows = [
            (name, one.value, np.nan if one.stderr is None else one.stderr, name in self.fixed)
            for name, one in self.parameters.items()
        ]
        columns = ["parameter", "value", "stderr", "fixed"]
        return display.frame(rows, columns=columns).set_index("parameter")

    def to_dict(self) -> dict[str, Any]:
        """JSON values. The counts are left out, and a family of your own is stored as a table."""
        stored = {name: getattr(self, name) for name in _PLAIN} | {
            "parameters": estimates_to_dict(self.parameters),
            "problems": list(self.problems),
            "aic": self.aic,
            "success": self.success,
        }
        if self.fixed:
            stored["fixed"] = list(self.fixed)
        if self.own_prior is not None:
            table = Prior.to_dict(self.own_prior)
            stored |= {"own_parameters": list(self.own_parameters), "own_prior": table}
        return stored

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The fit that `to_dict` described."""
        table = values.get("own_prior")
        return cls(
            **{name: values[name] for name in _PLAIN},
            parameters={name: Estimate(**one) for name, one in values["parameters"].items()},
            problems=tuple(values["problems"]),
            fixed=tuple(values.get("fixed", ())),
            own_parameters=tuple(values.get("own_parameters", ())),
            own_prior=table and Empirical(table["rates"], table["weights"], table["source"]),
        )

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {self._shown(name)}" for name in self._names)
        return f"<PopularityFit {self.label}: {values}; AIC {self.aic:,.1f}>"

    def _view(self) -> display.View:
        cells = {
            "parameter": list(self.parameters),
            "value": list(map(self._shown, self.parameters)),
        }
        notes = ["Popularity is in orders per minute; ± is one standard error.", *self._warnings]
        return display.View(cells, self._heading, notes)

    def _shown(self, name: str) -> str:
        return f"{self.parameters[name]}{' (fixed)' if name in self.fixed else ''}"

    @property
    def _heading(self) -> str:
        test = "" if self.p_value is None else f", p = {self.p_value:.2g}"
        return f"{self.family} ({self.method}): AIC {self.aic:,.1f}{test}"

    @property
    def _warnings(self) -> list[str]:
        return [f"Not usable: {text}" for text in self.problems]

    @property
    def _names(self) -> tuple[str, ...]:
        return self.own_parameters or tuple(one.name for one in fields(FAMILIES[self.family].kind))

    @cached_property
    @quietly
    def _plausible(self) -> list[Prior]:
        return self.checked_evidence.plausible_priors()
