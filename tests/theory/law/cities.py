"""A law with round numbers, so that the formulas are tested apart from the fit."""

from shareability import Law

NUMBERS = {
    "orders_per_day": 14_400,
    "peak_factor": 2,
    "trip_km": 2,
    "partner_chance": 0.01,
    "partner_shape": 0.7,
    "pair_saving_km": 1.1,
    "pair_extra_km": 0.8,
    "imbalance_km": 0.9,
    "spread_km": 3.5,
    "return_km": 0.3,
}
RATE = 0.2  # partners a minute


def town(**changes):
    return Law(**NUMBERS | changes)
