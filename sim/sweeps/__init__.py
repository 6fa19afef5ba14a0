"""Grids of policies run over many days, their frontier, and the best policy for a budget."""

from sim.baselines import default_baseline
from sim.sweeps.grid import Grid, paper_grids
from sim.sweeps.pareto import OBJECTIVES, Frontier, frontier
from sim.sweeps.recommendation import Recommendation, best_policy
from sim.sweeps.result import Sweep
from sim.sweeps.run import sweep

__all__ = [
    "OBJECTIVES",
    "Frontier",
    "Grid",
    "Recommendation",
    "Sweep",
    "best_policy",
    "default_baseline",
    "frontier",
    "paper_grids",
    "sweep",
]
