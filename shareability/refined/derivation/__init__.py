"""The refined model in sympy. The numeric code is generated from it."""

from shareability.derivation.step import Step
from shareability.refined.derivation import cliques, delays, mileage

__all__ = ["steps"]


def steps() -> list[Step]:
    """Every step in order, from an order's rate of partners to F_gm."""
    return cliques.steps() + delays.steps() + mileage.steps()
