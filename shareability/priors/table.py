"""A list of vendors as a city file holds it."""

from typing import Any

import numpy as np

from shareability.curve import Floats

FAMILY = "empirical"

# About 38 KB of JSON either way: a vendor count is short, and a fractional weight is not.
_STORED_WITH_COUNTS, _STORED_WITH_FRACTIONS = 1500, 850


def stored(rates: Floats, weights: Floats, source: str) -> dict[str, Any]:
    """JSON values of rising rates. A long list is shortened, and its source then says so."""
    whole = bool((weights % 1 == 0).all() and weights.max() < 1e9)
    most = _STORED_WITH_COUNTS if whole else _STORED_WITH_FRACTIONS
    if (given := len(rates)) > most:
        rates, weights = _merged(rates, weights, most)
        source = f"{source} {given:,} distinct rates were merged into {len(rates):,}.".strip()
    return {
        "family": FAMILY,
        "rates": rates.tolist(),
        "weights": weights.astype(int if whole else float).tolist(),
        "source": source,
    }


@np.errstate(under="ignore")
def _merged(rates: Floats, weights: Floats, most: int) -> tuple[Floats, Floats]:
    """Vendors in each narrow band of log λ at their mean rate, which keeps E[λ]."""
    orders = rates * weights
    # The vendors below this rate have too few orders to matter, and share the first band.
    least = rates[np.searchsorted(np.cumsum(orders), 1e-9 * orders.sum())]
    band = np.searchsorted(np.geomspace(least, rates[-1], most)[:-1], rates, "right")
    weights, orders = (np.bincount(band, each).astype(float) for each in (weights, orders))
    return orders[weights > 0] / weights[weights > 0], weights[weights > 0]
