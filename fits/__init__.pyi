from . import plots
from .agreement import compare
from .calibration import calibrate
from .city import fit, fit_city
from .clustering import customer_clustering
from .errors import FitError
from .parts import breakdown
from .popularity import Family, fit_ccdf, fit_popularity, likelihood_ratio
from .scoring import Scores, validate
from .study import Study, StudyPlan, run_study
from .synthetic import synthetic_dubai
from .validation import VALIDATION, simulate_curve

__all__ = [
    "VALIDATION",
    "Family",
    "FitError",
    "Scores",
    "Study",
    "StudyPlan",
    "breakdown",
    "calibrate",
    "compare",
    "customer_clustering",
    "fit",
    "fit_ccdf",
    "fit_city",
    "fit_popularity",
    "likelihood_ratio",
    "plots",
    "run_study",
    "simulate_curve",
    "synthetic_dubai",
    "validate",
]
