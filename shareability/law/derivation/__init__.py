"""The law in sympy. The numeric code is generated from it."""

from dataclasses import replace

import sympy as sp

from shareability.derivation.step import Step, equation
from shareability.law.derivation import bundles, rolling
from shareability.law.derivation.composed import STAGES

__all__ = ["steps"]


def steps() -> list[Step]:
    """Every step in order: the law of batches, and then that of rolling dispatch."""
    written = [step for stage in STAGES.values() for step in stage.steps if step.title]
    k, rest, root = bundles.largest, sp.Symbol("r", positive=True), sp.Symbol("j", integer=True)
    unity = sp.exp(2 * sp.pi * sp.I * root / k)
    term = bundles.GENERATING.subs(sp.Symbol("z"), unity) / unity**rest
    remainder = Step(
        "remainder",
        "Share of orders in the remainder of a clique",
        "A clique fills bundles of k, and r < k orders are left for one more. The k-th roots of "
        "unity pick out those cliques. P[r] is this and P[k] the rest; then φ moves from P[1] to "
        "P[2]. At k = 2 it is the parity formula.",
        equation(sp.Symbol("R_r"), rest / k * sp.Sum(term, (root, 0, k - 1))),
    )
    at = [step.name for step in written].index("fringe")
    fair = [replace(step, name=f"rolling_{step.name}") for step in rolling.steps()]
    return [*written[:at], remainder, *written[at:], *fair]
