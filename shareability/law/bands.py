"""The range in which one day's replay should fall, nine times in ten.

Counting noise is derived. The other terms are allowances, the same for every city;
docs/validation.md gives the coverage that they reach.
"""

from typing import NamedTuple

import numpy as np

from shareability.curve import Floats
from shareability.law.setting import Setting

LEVEL = 0.9
# Allowances on the logarithm of the rate of partners: from day to day, and per e-fold of growth.
DAY_TO_DAY, GROWTH = 0.06, 0.05
_Z = 1.645
# Relative standard deviations of each closed form.
_FORM = {"patience_min": 0.03, "shareable": 0.01, "bundled": 0.015, "saved_delivery": 0.035}
# And of the empty leg: in any batch, and more in a long one, above all with few vehicles.
_LEG_SHORT, _LEG_LONG, _LEG_FEW, _LONG_MIN = 0.01, 0.02, 0.2, 20.0
# The km of a pair, or of an empty leg, vary about as much as their mean.
_KM_NOISE = {"patience_min": 2.0, "shareable": 1.0, "bundled": 1.0, "saved_delivery": 2.0}
_EMPTY_SHARE = 0.45


class Uncertainty(NamedTuple):
    """Standard deviations of the logarithm of the rate of partners, and of a pair's saving."""

    rate: float
    saving: float


def bands(
    setting: Setting, centre: dict[str, Floats], uncertainty: Uncertainty
) -> dict[str, tuple[Floats, Floats]]:
    """Lower and upper limits on θ and the four shares."""
    batch, shareable, x = centre["batch_min"], centre["shareable"], setting.inputs()
    ends = [setting.columns(batch, np.exp(side * _Z * uncertainty.rate)) for side in (-1, 1)]
    # Orders become shareable two at a time, which doubles the binomial variance.
    counting = 2 * (1 - shareable) / np.maximum(shareable * x.orders_per_day, 1.0)
    batch_wait = np.maximum(batch - x.prep, 0) ** 2 / np.maximum(2 * batch, 1e-300)
    variance = {}
    for name, form in _FORM.items():
        noisy = centre[name] - batch_wait if name == "patience_min" else centre[name]
        variance[name] = (form * centre[name]) ** 2 + noisy**2 * _KM_NOISE[name] * counting
    variance["saved_delivery"] += (uncertainty.saving * centre["saved_delivery"]) ** 2
    few = _LEG_FEW / max(setting.busy_vehicles(), 2)
    leg = _LEG_SHORT + (_LEG_LONG + few) * np.minimum(batch / _LONG_MIN, 1)
    dispatch = (leg**2 + 1 / x.orders_per_day) * (batch > 0)
    variance["saved_global"] = variance["saved_delivery"] + _EMPTY_SHARE**2 * dispatch
    return {
        name: _limits(name, centre[name], [end[name] for end in ends], _Z**2 * variance[name])
        for name in variance
    }


def _limits(
    name: str, centre: Floats, ends: list[Floats], squared: Floats
) -> tuple[Floats, Floats]:
    below = np.maximum(centre - np.minimum(*ends), 0)
    above = np.maximum(np.maximum(*ends) - centre, 0)
    low, high = centre - np.sqrt(below**2 + squared), centre + np.sqrt(above**2 + squared)
    return (
        low if name == "saved_global" else np.maximum(low, 0),
        high if name == "patience_min" else np.minimum(high, 1),
    )
