"""How many couriers a policy needs for a given service."""

import math
from dataclasses import replace

from sim.orders.table import Orders
from sim.policy import MAX_FLEET, Policy
from sim.search.trials import Simulate
from sim.totals import Totals

_STEP = 1.11
_PRECISION = 0.06
_MOST_RUNS = 12


def with_fleet(policy: Policy, couriers: int) -> Policy:
    """The policy with this many couriers all day, of whom every order waits for one."""
    return replace(policy, fleet=min(max(couriers, 1), MAX_FLEET), couriers=None, give_up=None)


def serves(totals: Totals, delay_min: float) -> bool:
    """Whether every order is delivered, and within this mean delay."""
    return not totals.undelivered and totals.mean_delay_min <= delay_min


def fleets_around(
    orders: Orders, *, policy: Policy, delay_min: float, guess: int, simulate: Simulate
) -> dict[int, Totals]:
    """Runs by their fleet, closing in on the fewest couriers whose mean delay is `delay_min`.

    It stops within 6% of that number, or when more couriers no longer help.
    """
    runs: dict[int, Totals] = {}
    size = max(guess, 1)
    while size not in runs and len(runs) < _MOST_RUNS:
        runs[size] = simulate(orders, with_fleet(policy, size))
        enough = min((n for n in runs if serves(runs[n], delay_min)), default=None)
        short = max((n for n in runs if enough is None or n < enough), default=None)
        step = _STEP ** len(runs)
        if enough is None:
            size = min(math.ceil(size * step), len(orders), MAX_FLEET)
        elif short is None:
            size = max(math.floor(enough / step), 1)
        elif enough - short > _PRECISION * enough:
            size = (short + enough) // 2
    return runs
