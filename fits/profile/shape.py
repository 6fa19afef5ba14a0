"""The geometry of compatible pairs and triples, reduced to a few means."""

import numpy as np

from fits.profile.routes import LEAST_SAVING_KM, apart, positions, shortest_routes
from shareability.refined.neighbourhood import Shape
from sim.arrays import Floats

# With too few triples to measure: the closure of points scattered evenly in the plane, and the
# square-root growth of a route with its number of stops.
_EVEN_CLOSURE = 1 - 3 * np.sqrt(3) / (4 * np.pi)
_EVEN_GROWTH = np.sqrt(2)
_PRIOR_TRIPLES = 3


def measure_shape(
    pickup: Floats,
    dropoff: Floats,
    pairs: np.ndarray,
    wedges: np.ndarray,
    vendor_radius: float,
    customer_radius: float,
) -> Shape:
    """The shape of a sample of orders, whose positions are arrays of (order, coordinate).

    `pairs` has two rows of orders that are partners. `wedges` has three: an order, and two of
    its partners.
    """

    def ends(members: np.ndarray) -> tuple[Floats, Floats]:
        return positions(pickup, members), positions(dropoff, members)

    if not pairs.size:
        return Shape(_EVEN_CLOSURE, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    pair = shortest_routes(*ends(pairs))
    extra = max(float((pair.length - pair.trip).mean()), 0.0)
    delay = max(float((pair.gather + pair.detour).mean()), 0.0)
    vendors, customers = ends(wedges[1:])
    closed = (apart(*vendors) <= vendor_radius) & (apart(*customers) <= customer_radius)
    closed &= shortest_routes(vendors, customers).saving(2) > LEAST_SAVING_KM
    triangles = wedges[:, closed]
    triple = shortest_routes(*ends(triangles))
    sides = np.array(
        [shortest_routes(*ends(triangles[side])).saving(2) for side in ([0, 1], [0, 2], [1, 2])]
    )
    return Shape(
        closure=_mean(closed, _EVEN_CLOSURE),
        pair_extra=extra,
        triple_extra=_mean(triple.length - triple.trip, _EVEN_GROWTH * extra),
        pair_delay=delay,
        triple_delay=_mean(triple.gather + triple.detour, _EVEN_GROWTH * delay),
        gather_share=min(float(pair.gather.mean()) / delay, 1.0) if delay else 0.0,
        leftover_gain=_mean(sides.max(axis=0) - sides.mean(axis=0), 0.0),
    )


def _mean(values: np.ndarray, prior: float) -> float:
    return max(float((values.sum() + _PRIOR_TRIPLES * prior) / (len(values) + _PRIOR_TRIPLES)), 0.0)
