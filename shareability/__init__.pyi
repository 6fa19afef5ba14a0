from .city import City
from .comparing import compare_cities
from .curve import Curve
from .errors import (
    CappedWarning,
    DefaultModelWarning,
    ExtrapolationWarning,
    TheoryError,
    UnusedChangeWarning,
)
from .law import Law
from .many import predict_many
from .paper.constants import Constants, FittedPolicy
from .paper.geometry import Geometry
from .presets import CHAINS, DUBAI, preset
from .priors.density import Density
from .priors.empirical import Empirical
from .priors.one_mode import Gamma, Lognormal
from .priors.power_laws import Bimodal, TruncatedLomax
from .priors.prior import Prior
from .refined import Sketch

__all__ = [
    "CHAINS",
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
