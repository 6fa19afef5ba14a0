"""The paper's model in sympy, from p(r) to Ω(θ). The numeric code is generated from it."""

from shareability import checks
from shareability.derivation.step import Step
from shareability.paper.derivation import geometry, pairing, savings
from shareability.priors import derivation as popularity
from shareability.priors.prior import Prior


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
