"""The paper's chain in mpmath and plain quadrature, sharing no code with the package."""

from itertools import pairwise

import mpmath as mp
import numpy as np
from scipy import integrate, special


def compatible(r, cluster, radius):
    return (min(r, radius) ** 2 + radius**2) / (2 * cluster**2)


def shareable(orders, catchment=1, cluster=1, radius=1):
    """P at λΔ = `orders`. Trips within δ_c are uniform in p, so their mean is elementary."""
    with mp.workdps(80):
        m, U, V, delta = map(mp.mpf, (orders, catchment, cluster, radius))
        least, most = compatible(0, V, delta), compatible(U, V, delta)
        near = min(U, delta) ** 2 / U**2
        alone = near * (mp.exp(-m * least) - mp.exp(-m * most)) / (m * (most - least))
        return 1 - alone - (1 - near) * mp.exp(-m * most)


def unpaired(partners, count):
    with mp.workdps(80):
        m = mp.mpf(partners)
        return (mp.shi(m) - m if count == "printed" else mp.sinh(m) / m - 1) / mp.expm1(m)


def short_form(m):
    return 1 + 2 / m * np.exp(-m / 2) * np.expm1(-m / 2)


def printed_unpaired(m):
    return (special.shichi(m)[0] - m) / np.expm1(m) if m < 500 else 1 / (2 * (m - 1))


def over_orders(function, pdf, marks):
    """The mean of function(λ) over orders, by adaptive quadrature between `marks`."""

    def integral(of):
        return sum(
            integrate.quad(lambda x: of(x) * x * pdf(x), low, high, epsabs=1e-14, limit=200)[0]
            for low, high in pairwise(marks)
        )

    return integral(function) / integral(lambda _: 1.0)
