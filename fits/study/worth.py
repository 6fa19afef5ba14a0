"""What a minute of a customer's waiting is worth, read from the simulated curve."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from sim.sweeps.rows import Row

# A slope is taken over this far either side, since neighbouring runs differ by chance too.
_SPAN_MIN = 1.0
_LEAST_WAIT_MIN = 0.2


class Worth(NamedTuple):
    """Savings for each minute that a patient customer waits, beyond those that need no wait.

    Attributes:
        km, courier_min: On average, over the minutes of the answer.
        marginal_km, marginal_courier_min: For the last of those minutes.
        break_even_discount: The money that the wait saves for each patient order. None unless the
            prices are the user's own.
    """

    km: float
    courier_min: float
    marginal_km: float
    marginal_courier_min: float
    break_even_discount: float | None

    @classmethod
    def of(cls, curve: Sequence[Row], minutes: float, days: int, priced: bool) -> Self | None:
        if minutes < _LEAST_WAIT_MIN or len(curve) < 2 or not curve[-1]["patient_orders"]:
            return None
        orders = curve[-1]["patient_orders"]
        around = max(minutes - _SPAN_MIN, 0), min(minutes + _SPAN_MIN, curve[-1]["added_delay_min"])

        def saved(name: str, start: float, end: float) -> float:
            return (_at(curve, name, start) - _at(curve, name, end)) / orders

        rates = [
            factor * saved(name, *span) / (span[1] - span[0])
            for span in ((0, minutes), around)
            for name, factor in (("total_km", 1), ("vehicle_hours", 60))
        ]
        priced = priced and all(row["cost_per_day"] is not None for row in curve)
        discount = days * saved("cost_per_day", 0, minutes) if priced else None
        return cls(rates[0], rates[1], rates[2], rates[3], discount)


def saving_at(curve: Sequence[Row], minutes: float) -> float | None:
    """The share of driving saved at this added delay, if a run lies within half a minute of it."""
    near = any(abs(row["added_delay_min"] - minutes) <= 0.5 for row in curve)
    return _at(curve, "saving", minutes) if near else None


def _at(curve: Sequence[Row], name: str, minutes: float) -> float:
    delays = [row["added_delay_min"] for row in curve]
    return float(np.interp(minutes, delays, [row[name] for row in curve]))
