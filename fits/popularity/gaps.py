"""Where a ranking of vendors might split into the many small and the few big."""

from dataclasses import dataclass

import numpy as np

from fits.popularity.counts import OrderCounts

MIN_BIG = 3  # fewer cannot show a distribution of their own


@dataclass(frozen=True)
class Gap:
    """No vendor has a count between `below` and `above`; `big` vendors have `above` or more."""

    below: int
    above: int
    big: int


def widest_gaps(data: OrderCounts) -> list[Gap]:
    """Every gap with a few vendors on each side, the most surprising first.

    Under a power law of exponent b, k·ln(above/below) at the k-th busiest vendor is exponential
    with mean 1/b whatever k is, so that score compares gaps fairly along the ranking. The same
    holds from the quiet end, so k counts the smaller side.
    """
    counts = data.counts[data.counts > 0][::-1]
    big = np.arange(MIN_BIG, len(counts) - MIN_BIG + 1)
    above, below = counts[big - 1], counts[big]
    score = np.minimum(big, len(counts) - big) * np.log(above / (below + 1))
    return [
        Gap(int(below[i]), int(above[i]), int(big[i]))
        for i in np.argsort(-score, kind="stable")
        if score[i] > 0
    ]
