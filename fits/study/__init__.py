"""The main job: fit a city, check the theory against a simulation, and choose a policy."""

from fits.study.plan import StudyPlan
from fits.study.result import Study
from fits.study.run import run_study

__all__ = ["Study", "StudyPlan", "run_study"]
