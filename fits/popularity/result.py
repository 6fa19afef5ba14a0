"""One family's fit to the vendors' counts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from fits.estimate import Estimate, estimates_to_dict
from shareability.priors.one_mode import Gamma, Lognormal
from shareability.priors.power_laws import Bimodal, TruncatedLomax
from shareability.priors.prior import Prior

_PRIORS: dict[str, Any] = {p.family: p for p in (Bimodal, TruncatedLomax, Lognormal, Gamma)}


@dataclass(frozen=True, kw_only=True)
class PopularityFit:
    """A fitted prior, with λ in orders per minute.

    Attributes:
        family: "bimodal", "truncated_lomax", "lognormal" or "gamma".
        method: "likelihood", or "ccdf" for the paper's least squares.
        parameters: The prior's parameters, then what follows from them.
        all_vendors: The vendors listed, plus those estimated to have had no order.
        log_likelihood: Of the counts as Poisson draws. Only "likelihood" maximises it.
        p_value: Of the test that the counts come from this prior; None if there are too few.
        problems: Why the fit should not be relied on.
    """

    family: str
    method: str
    parameters: Mapping[str, Estimate]
    all_vendors: float
    log_likelihood: float
    p_value: float | None
    problems: tuple[str, ...]

    @property
    def prior(self) -> Prior:
        build: Callable[..., Prior] = _PRIORS[self.family]
        return build(**{name: self.parameters[name].value for name in self._free})

    @property
    def aic(self) -> float:
        return 2 * len(self._free) - 2 * self.log_likelihood

    @property
    def success(self) -> bool:
        """The fit converged, the data determines every parameter, and does not reject the prior."""
        return not self.problems

    def report(self) -> str:
        values = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        test = "" if self.p_value is None else f", p = {self.p_value:.2g}"
        head = f"{self.family} ({self.method}): AIC {self.aic:,.1f}{test}"
        return "\n  ".join([head, values, *(f"Not usable: {text}" for text in self.problems)])

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "parameters": estimates_to_dict(self.parameters),
            "problems": list(self.problems),
            "aic": self.aic,
            "success": self.success,
        }

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        stored = {field.name: values[field.name] for field in fields(cls)}
        stored["parameters"] = {name: Estimate(**v) for name, v in values["parameters"].items()}
        stored["problems"] = tuple(values["problems"])
        return cls(**stored)

    @property
    def _free(self) -> list[str]:
        return [field.name for field in fields(_PRIORS[self.family])]
