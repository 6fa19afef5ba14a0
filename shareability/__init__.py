"""Closed forms for the driving that a few minutes of delivery patience save.

`DUBAI.predict(patience=[1, 5, 10])` needs no data. `shareability.derivation` holds the same model
in sympy, and `shareability.refined` a model with no fitted constants; each loads on first use.
"""

from importlib import import_module
from types import ModuleType

from shareability.city import City
from shareability.constants import Constants, FittedPolicy
from shareability.curve import Curve
from shareability.dubai import DUBAI
from shareability.errors import CappedWarning, ExtrapolationWarning, TheoryError
from shareability.geometry import Geometry
from shareability.many import predict_many
from shareability.priors.density import Density
from shareability.priors.empirical import Empirical
from shareability.priors.one_mode import Gamma, Lognormal
from shareability.priors.power_laws import Bimodal, TruncatedLomax
from shareability.priors.prior import Prior

__all__ = [
    "DUBAI",
    "Bimodal",
    "CappedWarning",
    "City",
    "Constants",
    "Curve",
    "Density",
    "Empirical",
    "ExtrapolationWarning",
    "FittedPolicy",
    "Gamma",
    "Geometry",
    "Lognormal",
    "Prior",
    "TheoryError",
    "TruncatedLomax",
    "predict_many",
]


def __getattr__(name: str) -> ModuleType:
    if name in ("derivation", "refined"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
