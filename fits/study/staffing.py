"""The operator's question: with N couriers, what delay, and how many does bundling spare?"""

import math
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from fits.study.runs import Runner
from sim.orders.table import Orders
from sim.policy import Policy
from sim.search.staffing import fleets_around, serves
from sim.sweeps import Sweep
from sim.sweeps.rows import Row
from sim.totals import Totals

# The answer has spent its delay with vehicles to spare. A fixed fleet needs some for the queue.
_ALLOWANCE_MIN = 3.0
_FIGURES = (
    "undelivered",
    "mean_delay_min",
    "p95_delay_min",
    "total_km",
    "utilisation",
    "orders_per_courier_hour",
)


@dataclass(frozen=True)
class Staffing:
    """Runs with a fixed fleet, by rising `couriers`, around the fewest that give a service.

    Attributes:
        orders: How many were simulated: of a large log, its busiest hours or a few of its days.
        delay_min: The service, as a mean delay.
        unbundled: The baseline, with one order a trip.
    """

    orders: int
    delay_min: float
    bundled: tuple[Row, ...]
    unbundled: tuple[Row, ...]

    @classmethod
    def of(cls, orders: Orders, policy: Policy, sweep: Sweep, runner: Runner) -> Self:
        used = sweep.totals(policy)
        delay_min = math.ceil(2 * (used.mean_delay_min + _ALLOWANCE_MIN)) / 2
        guesses = {
            policy: policy.fleet or _peak_load(orders, used),
            sweep.baseline: _peak_load(orders, sweep.totals(sweep.baseline)),
        }
        search = partial(fleets_around, delay_min=delay_min, simulate=runner.simulate())
        jobs = [(orders, partial(search, policy=p, guess=guess)) for p, guess in guesses.items()]
        bundled, unbundled = (_rows(runs, delay_min) for runs in runner.jobs(jobs))
        return cls(len(orders), delay_min, bundled, unbundled)

    @property
    def bundled_need(self) -> int | None:
        """The fewest couriers that give the service; None if no number tried does."""
        return _need(self.bundled)

    @property
    def unbundled_need(self) -> int | None:
        return _need(self.unbundled)

    def summary(self) -> str:
        service = f"A mean delay of {self.delay_min:g} min"
        ours, alone = self.bundled_need, self.unbundled_need
        if ours is None or alone is None:
            which = "with" if ours is None else "without"
            return f"{service} is out of reach {which} bundling, for every fixed fleet tried."
        gap = f"{alone - ours:,} fewer than" if ours < alone else "against"
        return (
            f"{service} takes a fixed fleet of about {ours:,} with bundling, {gap} the {alone:,} "
            "that the baseline takes."
        )

    def to_dict(self) -> dict[str, Any]:
        rows = {"bundled": list(self.bundled), "unbundled": list(self.unbundled)}
        needs = {"bundled_need": self.bundled_need, "unbundled_need": self.unbundled_need}
        return asdict(self) | rows | needs | {"summary": self.summary()}


def _need(rows: tuple[Row, ...]) -> int | None:
    return next((row["couriers"] for row in rows if row["enough"]), None)


def _peak_load(orders: Orders, totals: Totals) -> int:
    """The vehicles at work in the busiest hour by Little's law, less those that a queue spares."""
    hours = orders.day.astype(np.int64) * 48 + (orders.ordered_min // 60).astype(np.int64) % 48
    return math.ceil(
        0.87 * np.bincount(hours).max() * (totals.vehicle_hours or 0.0) / totals.orders
    )


def _rows(runs: dict[int, Totals], delay_min: float) -> tuple[Row, ...]:
    return tuple(
        {"couriers": size, "enough": serves(runs[size], delay_min)}
        | {name: getattr(runs[size], name) for name in _FIGURES}
        for size in sorted(runs)
    )
