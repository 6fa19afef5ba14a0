from . import plots
from .agreement import compare
from .calibration import calibrate
from .city import fit, fit_city
from .clustering import customer_clustering
from .errors import FitError
from .popularity import fit_popularity
from .study import Study, StudyPlan, run_study
from .synthetic import synthetic_dubai
from .validation import VALIDATION, simulate_curve

__all__ = [
    "VALIDATION",
    "FitError",
    "Study",
    "StudyPlan",
    "calibrate",
    "compare",
    "customer_clustering",
    "fit",
    "fit_city",
    "fit_popularity",
    "plots",
    "run_study",
    "simulate_curve",
    "synthetic_dubai",
]
