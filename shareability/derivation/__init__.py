"""The paper's model in sympy, from p(r) to Ω(θ). The numeric code is generated from it."""

from shareability import checks
from shareability.derivation import geometry, pairing, popularity, savings
from shareability.derivation.step import Step
from shareability.priors.prior import Prior

__all__ = ["Step", "steps"]


def steps(prior: Prior | None = None) -> list[Step]:
    """Every step in order, for the prior given.

    With none, the prior is the paper's in symbols, and the other families' integrals come last.
    """
    if prior is None:
        family, first, last = (
            popularity.BIMODAL,
            popularity.bimodal_steps(),
            popularity.other_steps(),
        )
    else:
        checks.instance("prior", prior, Prior)
        family, first, last = prior.formulas(), [], []
    vendors = first + popularity.steps(family)
    return geometry.steps() + vendors + pairing.steps() + savings.steps(family) + last
