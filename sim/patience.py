"""The fair comparison: the same couriers, the same dispatcher, and one dial.

The fair baseline is rolling dispatch of single orders by the reference fleet, as prompt as it can
be. The curve of patience is what the same couriers do with bundles as `delay_cost` is turned down.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sim.orders.table import Orders
from sim.policy import MAX_FLEET, Policy
from sim.totals import Totals
from sim.travel.straight import StraightLine

Simulate = Callable[[Policy], Totals]

# In km a minute. A higher dial makes single deliveries no quicker.
PROMPT_DIAL = 10.0
# The dial alone should decide. At equal delay a tighter cap drives more, and so does repositioning.
FAIR_SETTINGS = {"dispatch": "rolling", "max_delay": 60.0, "reposition": "none"}
# The share of the busiest hour for which single deliveries keep the reference fleet at work.
BUSY_SHARE = 0.85

_FLEET_PRECISION = 0.005
# Only a first guess: all driving over the loaded driving.
_USUAL_DRIVING = 1.35


def fair_policy(**settings: object) -> Policy:
    """The policy whose `delay_cost` traces the curve, with these settings of `Policy` changed."""
    return Policy(**FAIR_SETTINGS | settings)  # type: ignore[arg-type]


def fair_baseline(policy: Policy) -> Policy:
    """Single orders, as promptly as the couriers of this rolling policy can deliver them."""
    return replace(policy, max_bundle=1, delay_cost=PROMPT_DIAL)


def busiest_hour(orders: Orders) -> int:
    """The most orders placed in any 60 minutes of one day."""
    times = (day.ordered_min for day in orders.by_day())
    return max(int((np.searchsorted(at, at + 60) - np.arange(len(at))).max()) for at in times)


def reference_fleet(orders: Orders, policy: Policy, simulate: Simulate) -> tuple[int, Totals]:
    """The couriers whom single deliveries keep 85% busy in the busiest hour, and their baseline.

    The hours that an order takes depend a little on the couriers, so the baseline is run until the
    two agree: usually twice.

    Args:
        policy: From `fair_policy`. Its own fleet is ignored.
        simulate: Runs a policy on `orders`.
    """
    peak, line = busiest_hour(orders), StraightLine()

    def couriers(hours_an_order: float) -> int:
        return min(max(math.ceil(peak * hours_an_order / BUSY_SHARE), 1), MAX_FLEET)

    driving = _USUAL_DRIVING * float(orders.trip_km.mean()) * line.detour / line.speed
    fleet = couriers(driving + (policy.pickup_handover + policy.dropoff_handover) / 60)
    runs: dict[int, Totals] = {}
    while True:
        run = runs[fleet] = simulate(fair_baseline(replace(policy, fleet=fleet, couriers=None)))
        needed = couriers((run.vehicle_hours or 0.0) / max(run.delivered, 1))
        if abs(needed - fleet) <= _FLEET_PRECISION * fleet:
            return fleet, run
        if needed in runs:
            return max(needed, fleet), runs[max(needed, fleet)]
        fleet = needed
