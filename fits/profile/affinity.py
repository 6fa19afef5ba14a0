"""The partner rate of a log, which the law of rolling dispatch reads."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fits.profile.log import Log
from fits.profile.partners import partner_rates
from shareability.law import AFFINITIES, _rolling
from shareability.settings import DAY_MIN, ModelPolicy
from sim.arrays import Floats

_MOST_FOCAL = 4000
_SPAN_MIN, _BURST_MIN = 90.0, 20.0


def measure_affinities(log: Log, numbers: Mapping[str, float]) -> dict[str, Any]:
    """The `affinities` and `bursts` of a layout. Orders' affinities are averaged by their root."""
    # A stride would follow any rhythm of the log, such as a slot's.
    focal = np.random.default_rng(0).permutation(len(log))[:_MOST_FOCAL]
    usual, brief = (order_affinities(log, numbers, focal, span) for span in (_SPAN_MIN, _BURST_MIN))
    return {
        "affinities": _possible(np.sqrt(usual).mean(axis=1) ** 2),
        "bursts": brief[0].mean() / usual[0].mean(),
    }


def order_affinities(
    log: Log, numbers: Mapping[str, float], focal: NDArray[np.int64], span_min: float = _SPAN_MIN
) -> Floats:
    """Both affinities of each focal order, in a city with these numbers of the law."""
    usual = ModelPolicy.of({"dispatch": "rolling"}).inputs()
    back_km = float(_rolling.back(SimpleNamespace(**usual, **numbers)))
    rate = numbers["peak_factor"] * numbers["orders_per_day"] / DAY_MIN
    return _possible(partner_rates(log, focal, numbers["trip_km"], back_km, span_min) / rate)


def _possible(affinities: Floats) -> Floats:
    return np.clip(affinities, AFFINITIES["affinity"].low, AFFINITIES["affinity"].high)
