"""From the number of compatible orders to the chance of being the odd one out."""

import sympy as sp

from shareability.derivation.solving import solved
from shareability.derivation.step import Step, equation
from shareability.paper.derivation.geometry import MEAN_COMPATIBLE, MEAN_COMPATIBLE_DEFINITION
from shareability.symbols import batch, popularity
from shareability.symbols import partners as m

n, j = sp.symbols("n j", integer=True, positive=True)

_poisson = sp.exp(-m) * m**n / sp.factorial(n)
PARTNER_COUNT = _poisson / (1 - _poisson.subs(n, 0))

# One order of each clique of odd size 2j + 1 is left out. f_N counts an order's partners, so that
# clique has n = 2j; the paper takes n = 2j + 1.
_odd = 2 * j + 1
UNPAIRED_DEFINITION = {
    "printed": sp.Sum(PARTNER_COUNT.subs(n, _odd) / _odd, (j, 1, sp.oo)),
    "corrected": sp.Sum(PARTNER_COUNT.subs(n, _odd - 1) / _odd, (j, 1, sp.oo)),
}


def _summed(series: sp.Sum) -> sp.Expr:
    any_partner = sp.exp(m) - 1
    return sp.expand(sp.simplify(series.doit() * any_partner)) / any_partner


UNPAIRED = {count: solved(series, _summed) for count, series in UNPAIRED_DEFINITION.items()}


def steps() -> list[Step]:
    """λ*, f_N and ψ with both counts."""
    intensity = sp.Symbol("lambda^*", positive=True)
    return [
        Step(
            "compatible_rate",
            "Rate of compatible orders",
            "λ times the mean of p(r). The mean is over the disc of radius U, where the paper "
            "writes V; the two agree at U = V.",
            equation(intensity, popularity * MEAN_COMPATIBLE),
            popularity * MEAN_COMPATIBLE_DEFINITION,
        ),
        Step(
            "partners",
            "Compatible orders in a batch",
            "Their mean number.",
            equation(m, intensity * batch),
        ),
        Step(
            "partner_count",
            "Partners of a shareable order",
            "A Poisson count, given that it is at least 1.",
            equation(sp.Function("f_N")(n), PARTNER_COUNT),
        ),
        Step(
            "unpaired_printed",
            "Chance of being left out, as printed",
            "Pairing a clique of odd size leaves one order out. The paper takes n for the size "
            "of the clique. This is the default.",
            equation(sp.Function("psi")(m), UNPAIRED["printed"]),
            UNPAIRED_DEFINITION["printed"],
        ),
        Step(
            "unpaired_corrected",
            "Chance of being left out, counting the order itself",
            "An order with n partners is in a clique of n + 1. With count = 'corrected' this "
            "takes the place of ψ.",
            equation(sp.Function("psi_c")(m), UNPAIRED["corrected"]),
            UNPAIRED_DEFINITION["corrected"],
        ),
    ]
