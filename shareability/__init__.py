"""Closed forms for the driving that a few minutes of delivery patience save.

`DUBAI.predict(patience=[1, 5, 10])` needs no data. `Law` predicts a real city from twelve numbers,
and `preset` gives the public cities, which are also `MEDELLIN`, `CALI` and so on.
`shareability.derivation` and `shareability.symbols` hold the sympy side, and `shareability.refined`
the law's long form; each loads on first use.
"""

from importlib import import_module
from typing import Any

from shareability.city import City
from shareability.constants import Constants, FittedPolicy
from shareability.curve import Curve
from shareability.dubai import DUBAI
from shareability.errors import CappedWarning, ExtrapolationWarning, TheoryError
from shareability.geometry import Geometry
from shareability.law import Law
from shareability.many import predict_many
from shareability.presets import PUBLIC, preset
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
    "Law",
    "Lognormal",
    "Prior",
    "TheoryError",
    "TruncatedLomax",
    "predict_many",
    "preset",
]


def __getattr__(name: str) -> Any:
    if name in ("derivation", "refined", "symbols"):
        return import_module(f"{__name__}.{name}")
    if name.isupper() and name.lower() in PUBLIC:
        return preset(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
