"""Replay an order log: each service day is a loop over the dispatcher's step."""

import warnings
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from sim.bundling.bundler import Bundler
from sim.dispatch.assignments import Assignments
from sim.dispatch.dispatcher import Dispatcher
from sim.dispatch.returns import busiest_vendors
from sim.errors import InputError, SlackWarning
from sim.orders.table import Orders
from sim.policy import Policy
from sim.totals import FEWEST_ORDERS_A_VEHICLE, RUSH_MIN, Totals
from sim.travel.model import LooksAhead, Travel
from sim.travel.straight import StraightLine

if TYPE_CHECKING:
    from sim.result import Result

_DEFAULT_POLICY = Policy()
_LARGE_FLEET = 100


def simulate(
    orders: Orders,
    policy: Policy = _DEFAULT_POLICY,
    travel: Travel | None = None,
    *,
    bundler: Bundler | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> "Result":
    """Simulate each service day by itself, from an empty fleet.

    `travel` is straight lines by default, and `bundler` replaces the one that the policy names.
    `progress` is called with the orders done and the orders in all. Settings that leave too little
    slack give a `SlackWarning`.
    """
    # Imported here so that the workers of a sweep, which need only totals, never load pandas.
    from sim.result import Result

    _require_orders(orders)
    travel = StraightLine() if travel is None else travel
    totals, assignments, done = {}, [], 0
    for day in orders.by_day():
        steps = []
        for step in _steps(day, policy, travel, bundler):
            steps.append(step)
            done += len(step.deliveries.bundle)
            if progress is not None:
                progress(done, len(orders))
        assignments.append(Assignments.join(steps))
        totals[day.days[0]] = Totals.of_day(assignments[-1], policy)
    result = Result(orders, policy, travel.describe(), totals, tuple(assignments))
    warn_of_slack(result.totals, policy)
    return result


def simulate_totals(
    orders: Orders, policy: Policy = _DEFAULT_POLICY, travel: Travel | None = None
) -> Totals:
    """The totals of `simulate`, with no warnings and only one day's rows in memory at a time."""
    _require_orders(orders)
    return Totals.combine(
        Totals.of_day(Assignments.join(list(_steps(day, policy, travel, None))), policy)
        for day in orders.by_day()
    )


def batches(day: Orders, batch_min: float) -> Iterator[tuple[Orders, float]]:
    """Each batch of one service day that has orders, with the minute at which it closes.

    Batch h holds the orders placed in ((h − 1)Δ, hΔ].
    """
    if len(day) == 0:
        return
    if day.day[0] != day.day[-1]:
        raise InputError("These orders span several days; take them from `orders.by_day()`.")
    # The margin keeps an order placed at the very close in its batch despite rounding.
    number = np.ceil(day.ordered_min / batch_min - 1e-10).astype(np.int64)
    edges = [0, *(np.flatnonzero(np.diff(number)) + 1).tolist(), len(day)]
    for first, end in pairwise(edges):
        yield day.take(slice(first, end)), float(number[first] * batch_min)


def warn_of_slack(totals: Totals, policy: Policy) -> None:
    """Give a `SlackWarning` for each sign that the policy leaves vehicles too little time."""
    remedy = (
        f"Shorten --batch ({policy.batch:g}) or raise --pickup-delay ({policy.pickup_delay:g})."
    )
    symptoms = []
    if totals.late_pickups:
        symptoms.append(
            f"{totals.late_pickups:,} orders were past their pickup delay when their batch "
            "closed; they count as late pickups."
        )
    if totals.spawning:
        symptoms.append(
            f"{totals.rushed_vehicles / totals.vehicle_days:.0%} of the vehicles were added for "
            f"orders left with under {RUSH_MIN:g} min of slack, which inflates the fleet and "
            "understates empty driving."
        )
    if symptoms:
        warnings.warn(" ".join([*symptoms, remedy]), SlackWarning, stacklevel=3)
    load = totals.orders / totals.vehicle_days
    if not symptoms and totals.mean_fleet >= _LARGE_FLEET and load < FEWEST_ORDERS_A_VEHICLE:
        warnings.warn(
            f"Each vehicle delivers only {load:.1f} orders a day, since one is added whenever none "
            "can come in time; the fleet is overstated. Raise --return-share "
            f"({policy.return_share:g}) or --pickup-delay ({policy.pickup_delay:g}).",
            SlackWarning,
            stacklevel=3,
        )
    if totals.over_max_delay:
        warnings.warn(
            f"{totals.over_max_delay:,} orders passed --max-delay ({policy.max_delay:g}) just by "
            f"waiting for their batch, and travelled alone. Shorten --batch ({policy.batch:g}).",
            SlackWarning,
            stacklevel=3,
        )


def _steps(
    day: Orders, policy: Policy, travel: Travel | None, bundler: Bundler | None
) -> Iterator[Assignments]:
    locations = busiest_vendors(day, policy.return_share)
    dispatcher = Dispatcher(policy, travel, return_locations=locations, bundler=bundler)
    coming = batches(day, policy.batch)
    if isinstance(travel, LooksAhead):
        coming = travel.look_ahead(coming, policy, locations)
    return (dispatcher.step(*batch) for batch in coming)


def _require_orders(orders: Orders) -> None:
    if len(orders) == 0:
        raise InputError("There are no orders to simulate; give a log with at least one.")
