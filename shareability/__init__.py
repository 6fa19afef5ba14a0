"""Closed forms for the driving that a few minutes of delivery patience save.

`MEDELLIN.predict(patience=[1, 5], model="law")` needs no data; `preset` gives the public cities,
and `DUBAI` is the paper's. `Law` predicts a city from twelve numbers and `Sketch` from three, and
`compare_cities` sets cities side by side.
`shareability.derivation` and `shareability.symbols` hold the sympy side, and `shareability.refined`
the law's long form; each loads on first use.
"""

import warnings
from importlib import import_module
from typing import Any

from shareability import shadowing
from shareability.cities_table import compare_cities
from shareability.city import City
from shareability.curve import Curve
from shareability.dubai import DUBAI
from shareability.errors import (
    CappedWarning,
    DefaultModelWarning,
    ExtrapolationWarning,
    TheoryError,
    UnusedChangeWarning,
)
from shareability.law import Law
from shareability.many import predict_many
from shareability.paper.constants import Constants, FittedPolicy
from shareability.paper.geometry import Geometry
from shareability.presets import PUBLIC, preset
from shareability.priors.density import Density
from shareability.priors.empirical import Empirical
from shareability.priors.one_mode import Gamma, Lognormal
from shareability.priors.power_laws import Bimodal, TruncatedLomax
from shareability.priors.prior import Prior
from shareability.refined import Sketch

__all__ = [
    "DUBAI",
    "Bimodal",
    "CappedWarning",
    "City",
    "Constants",
    "Curve",
    "DefaultModelWarning",
    "Density",
    "Empirical",
    "ExtrapolationWarning",
    "FittedPolicy",
    "Gamma",
    "Geometry",
    "Law",
    "Lognormal",
    "Prior",
    "Sketch",
    "TheoryError",
    "TruncatedLomax",
    "UnusedChangeWarning",
    "compare_cities",
    "predict_many",
    "preset",
]

_ELSEWHERE = {
    "fits": ("fit", "fit_city", "fit_popularity", "validate", "calibrate", "run_study"),
    "sim": ("read_orders", "simulate", "sweep", "Policy"),
}

for _message in filter(None, map(shadowing.hidden, ("sim", "fits"))):
    warnings.warn(_message, stacklevel=2)


def __dir__() -> list[str]:
    return sorted({*globals(), "derivation", "symbols", *map(str.upper, PUBLIC)})


def __getattr__(name: str) -> Any:
    if name in ("derivation", "symbols"):
        return import_module(f"{__name__}.{name}")
    if name.isupper() and name.lower() in PUBLIC:
        return preset(name)
    home = next((package for package, names in _ELSEWHERE.items() if name in names), None)
    remedy = f"; it is {home}.{name}, after `import {home}`" if home else ""
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}{remedy}")
