"""Each model in sympy, step by step. The numeric code is generated from these steps."""

from importlib import import_module

from shareability import checks
from shareability.derivation.step import Step
from shareability.errors import TheoryError
from shareability.priors.prior import Prior

__all__ = ["Step", "steps"]

MODELS = {
    "paper": "shareability.paper.derivation",
    "law": "shareability.law.derivation",
    "rolling": "shareability.law.derivation.rolling",
    "refined": "shareability.refined.derivation",
}


def steps(prior: Prior | None = None, *, model: str = "paper") -> list[Step]:
    """Every step of a model's derivation, in order.

    Args:
        prior: For the paper's model, the vendors' popularity. With none, it is the paper's prior
            in symbols, and the integrals of the other families come last.
        model: "paper", "law" or "refined"; or "rolling" for the law of rolling dispatch alone.
    """
    if model not in MODELS:
        raise TheoryError(f"model is {checks.shown(model)}; choose {', '.join(MODELS)}.")
    if prior is not None and model != "paper":
        raise TheoryError("Only the paper's model takes a prior; leave it out.")
    derivation = import_module(MODELS[model])
    return derivation.steps() if prior is None else derivation.steps(prior)
