"""What a minute of a customer's waiting is worth, read from the simulated curve."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from sim.sweeps.rows import Row

# A slope is taken over this far either side, since neighbouring runs differ by chance too.
_SPAN_MIN = 1.0
_LEAST_WAIT_MIN = 0.2
# Two runs of n orders differ by chance by about a quarter of the kilometres of √n of them. What the
# last minutes save has to be above that, and what the whole wait saves four times as much.
_CHANCE, _CLEAR = 0.25, 4


class Worth(NamedTuple):
    """Savings for each minute that a patient customer waits, beyond those that need no wait.

    Attributes:
        km, courier_min: On average, over the minutes of the answer.
        marginal_km, marginal_courier_min: For the last of those minutes.
        break_even_discount: The money that the rosters save for each patient order. None unless the
            prices are the user's own.
    """

    km: float
    courier_min: float
    marginal_km: float
    marginal_courier_min: float
    break_even_discount: float | None = None

    @classmethod
    def of(cls, curve: Sequence[Row], minutes: float, baseline: Row) -> Self | None:
        """None unless the curve goes on past `minutes`, and rises by more than chance."""
        if minutes < _LEAST_WAIT_MIN or len(curve) < 2 or not curve[-1]["patient_orders"]:
            return None
        orders = curve[-1]["patient_orders"]
        around = max(minutes - _SPAN_MIN, 0), min(minutes + _SPAN_MIN, curve[-1]["added_delay_min"])

        def saved(name: str, start: float, end: float) -> float:
            return (_at(curve, name, start) - _at(curve, name, end)) / orders

        km_an_order = baseline["total_km"] / baseline["orders"]
        chance_km = _CHANCE * km_an_order * math.sqrt(baseline["orders"]) / orders
        whole_km = saved("total_km", 0, minutes)
        # An order that waits can spare its own driving, and hardly more.
        if (
            around[1] < minutes + _SPAN_MIN / 2
            or not _CLEAR * chance_km <= whole_km < 2 * km_an_order
        ):
            return None
        rates = [
            factor * saved(name, *span) / (span[1] - span[0])
            for span in ((0, minutes), around)
            for name, factor in (("total_km", 1), ("vehicle_hours", 60))
        ]
        if min(rates) <= 0 or saved("total_km", *around) < chance_km:
            return None
        return cls(*rates)


def saving_at(curve: Sequence[Row], minutes: float) -> float | None:
    """The share of driving saved at this added delay, if a run lies within half a minute of it."""
    near = any(abs(row["added_delay_min"] - minutes) <= 0.5 for row in curve)
    return _at(curve, "saving", minutes) if near else None


def _at(curve: Sequence[Row], name: str, minutes: float) -> float:
    delays = [row["added_delay_min"] for row in curve]
    return float(np.interp(minutes, delays, [row[name] for row in curve]))
