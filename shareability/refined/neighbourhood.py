"""What an order finds around it within one vendor radius and one customer radius."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shareability.curve import Floats

# Orders are ranked by their rate of partners and cut into classes with these shares. The top ones
# are narrow because they hold most of the pairs.
CLASS_SHARES = np.array([0.1, 0.1, 0.15, 0.15, 0.12, 0.1, 0.1, 0.08, 0.05, 0.035, 0.015])
CLOCK_MIN = np.array([1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 240.0, 480.0, 1440.0])
LEAST_RATE = 1e-9


class Shape(NamedTuple):
    """Distances are in km as the crow flies.

    Attributes:
        closure: The chance that two partners of an order suit each other.
        pair_extra, triple_extra: A route's length less the mean trip of its members.
        pair_delay, triple_delay: A member's way from the first vendor less its own trip.
        gather_share: How much of that is driven between vendors.
        leftover_gain: What the best pair in a triple saves over the mean of its three pairs.
    """

    closure: float
    pair_extra: float
    triple_extra: float
    pair_delay: float
    triple_delay: float
    gather_share: float
    leftover_gain: float


class Neighbourhood(NamedTuple):
    """Orders in classes, from those with the fewest partners to those with the most.

    Attributes:
        rates: For each class, compatible orders per minute, λ.
        savings: For each class, the km that a pair saves, as the crow flies.
        clock: τ(Δ)/Δ at each of `CLOCK_MIN`.
    """

    rates: Floats
    savings: Floats
    clock: Floats
    shape: Shape

    def partners(self, batch: Floats) -> Floats:
        """The mean number of partners in a batch, m, by (batch, class), were there no slots."""
        factor = np.exp(np.interp(np.log(batch), np.log(CLOCK_MIN), np.log(self.clock)))
        return (batch * factor)[:, None] * self.rates


def blend(parts: Sequence[Neighbourhood], weights: Sequence[float]) -> Neighbourhood:
    """A weighted mean; of the logarithms for rates, which grow as powers of the radii."""
    rates, savings, clock, shape = (np.array(column) for column in zip(*parts, strict=True))
    share = np.array(weights)
    return Neighbourhood(
        np.exp(share @ np.log(rates)),
        share @ savings,
        np.exp(share @ np.log(clock)),
        Shape(*(share @ shape).tolist()),
    )


def class_overlap(shares: Floats) -> Floats:
    """How groups of orders, with these shares and rising rates, divide among the classes."""
    group, edge = np.append(0, np.cumsum(shares)), np.append(0, np.cumsum(CLASS_SHARES))
    common = np.minimum(group[1:, None], edge[1:]) - np.maximum(group[:-1, None], edge[:-1])
    return np.maximum(common, 0)
