"""The chance that a shareable order still travels alone, against m = λ*Δ."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks
from shareability.curve import Floats
from shareability.errors import TheoryError
from shareability.paper import _formulas

__all__ = ["max_correction", "partner_count", "unpaired"]

# ψ(m) and m·ψ'(m) for each way of counting a clique.
COUNTS = {
    "printed": (_formulas.unpaired_printed, _formulas.unpaired_printed_log_slope),
    "corrected": (_formulas.unpaired_corrected, _formulas.unpaired_corrected_log_slope),
}


def partner_count(number: ArrayLike, partners: ArrayLike) -> Floats:
    """f_N(n), the chance that a shareable order has n partners when the mean is `partners`."""
    n, mean = checks.numbers("number", number), checks.numbers("partners", partners)
    if (n % 1).any():
        raise TheoryError("number counts orders; give whole numbers.")
    with np.errstate(all="ignore"):
        chance = np.minimum(_formulas.partner_count(n, mean), 1.0)
    return np.where((n > 0) & (mean > 0), chance, n == 1)[()]


def unpaired(partners: ArrayLike, count: str = "printed") -> Floats:
    """ψ(m) before the correction C_b, where `count` is "printed" or "corrected"."""
    formula, _ = COUNTS[checked_count(count)]
    with np.errstate(all="ignore"):
        return formula(checks.numbers("partners", partners))[()]


@cache
def max_correction(count: str = "printed") -> float:
    """The largest C_b for which C_b·ψ is a probability for every vendor."""
    return float(1 / unpaired(np.linspace(2, 6, 4001), count).max())


def checked_count(count: object) -> str:
    """`count` if it names a way of counting a clique."""
    if isinstance(count, str) and count in COUNTS:
        return count
    raise TheoryError(f"count is {checks.shown(count)}; choose {' or '.join(map(repr, COUNTS))}.")
