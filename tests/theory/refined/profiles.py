"""Profiles with chosen values, so that the model is tested apart from the fit."""

import numpy as np

from shareability.refined import Profile


def steady_values(rate=0.1, closure=1.0, **changes):
    """Every order has the same rate of partners at every radius."""

    def cells(value, *length):
        return np.full((7, 9, *length), value).tolist()

    return {
        "format": 1,
        "orders": 20_000,
        "orders_per_day": 20_000.0,
        "trip_km": 2.0,
        "city_rate": 25.0,
        "transport_km": np.linspace(2.0, 1.0, 9).tolist(),
        "rates": cells(rate, 11),
        "savings": cells(1.2, 11),
        "clock": cells(1.0, 10),
        "closure": cells(closure),
        "pair_extra": cells(0.8),
        "triple_extra": cells(1.3),
        "pair_delay": cells(0.0),
        "triple_delay": cells(0.0),
        "gather_share": cells(0.0),
        "leftover_gain": cells(0.0),
    } | changes


def steady(rate=0.1, closure=1.0, **changes):
    return Profile.from_dict(steady_values(rate, closure, **changes))
