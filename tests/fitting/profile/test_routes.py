from itertools import permutations

import numpy as np
import pytest

from fits.profile.routes import shortest_routes


@pytest.mark.parametrize("size", [2, 3])
def test_routes_match_trying_every_order_of_stops(size):
    pickups, dropoffs = np.random.default_rng(0).normal(size=(2, size, 2, 25))
    routes = shortest_routes(pickups, dropoffs)
    orders = [list(order) for order in permutations(range(size))]
    for group in range(25):
        start, end = pickups[..., group], dropoffs[..., group]
        stops = [np.vstack([start[a], end[b]]) for a in orders for b in orders]
        driven = [np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum() for path in stops]
        best = min(driven, key=lambda km: km[-1])
        trip = np.linalg.norm(end - start, axis=1).mean()
        delay = routes.gather[group] + routes.detour[group]
        assert (routes.length[group], routes.gather[group], delay) == pytest.approx(
            (best[-1], best[size - 2], best[size - 1 :].mean() - trip)
        )
