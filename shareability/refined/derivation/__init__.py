"""The refined model in sympy. The numeric code is generated from it."""

from shareability.derivation.step import Step
from shareability.law.derivation import delays, driving
from shareability.refined.derivation import cliques, mileage

__all__ = ["steps"]


def steps() -> list[Step]:
    """Every step in order, from an order's rate of partners to F_gm.

    The delays and the empty driving are the law's own steps.
    """
    shared = (
        delays.wait,
        delays.delay,
        driving.reach,
        driving.cycle,
        driving.empty,
        driving.totals,
    )
    later = [step for stage in shared for step in stage.steps if step.title]
    return cliques.steps() + mileage.steps() + later
