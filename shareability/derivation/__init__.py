"""The paper's model in sympy, from p(r) to Ω(θ). The numeric code is generated from it."""

from shareability import checks
from shareability.derivation import geometry, pairing, popularity, savings
from shareability.derivation.step import Step
from shareability.priors.prior import Prior

__all__ = ["Step", "steps"]


def steps(prior: Prior | None = None) -> list[Step]:
    """Every step in order, with the bimodal prior in symbols or with the prior given."""
    if prior is None:
        family, particular = popularity.BIMODAL, popularity.bimodal_steps()
    else:
        checks.instance("prior", prior, Prior)
        family, particular = prior.formulas(), []
    vendors = particular + popularity.steps(family)
    return geometry.steps() + vendors + pairing.steps() + savings.steps(family)
