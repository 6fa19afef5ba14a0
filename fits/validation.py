"""The simulated curve that a model is checked against."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from fits.agreement import Agreement, Comparison, compare
from fits.errors import FitError
from shareability.curve import Curve, Floats
from sim.baselines import fair_baseline
from sim.baselines import paper_baseline as baseline_policy
from sim.executors import Serial
from sim.orders import as_orders
from sim.orders.table import Orders
from sim.patience import Dial, least_fleet, reference_fleet
from sim.policy import PAPER_BATCHES, Policy
from sim.runner import Run, Runner
from sim.totals import Totals
from sim.travel.model import Travel

__all__ = [
    "VALIDATION",
    "Agreement",
    "Comparison",
    "baseline_policy",
    "compare",
    "curve_from_totals",
    "simulate_curve",
]

VALIDATION = Policy(max_bundle=2, vendor_radius=0.0, pickup_delay=22.0)
# A curve of patience has a run within a tenth of each of these added delays, where the dial can.
_MINUTES = (1, 2, 3, 5, 7, 10)


def simulate_curve(
    orders: Any,
    policy: Policy = VALIDATION,
    batches: Iterable[float] = PAPER_BATCHES,
    travel: Travel | None = None,
    progress: Callable[[int, int], None] | None = None,
    **settings: Any,
) -> Curve:
    """Replay `orders` at each batch duration, and once more for the baseline.

    `orders` is `Orders`, a path or a data frame. `policy.batch` is not used. `progress` is called
    with the runs done and the runs in all. `settings` are changes to `policy`, such as
    max_bundle=4.
    """
    policy = changed(policy, settings)
    policies = [replace(policy, batch=batch) for batch in checked_batches(batches)]
    runner = Runner.of(as_orders(orders), travel, executor=Serial())
    totals: list[Totals] = []
    for run in (baseline_policy(policy), *policies):
        totals += runner.totals([Run(run)])
        if progress:
            progress(len(totals), len(policies) + 1)
    return curve_from_totals([run.batch for run in policies], totals[1:], totals[0])


def simulate_patience(
    orders: Orders, policy: Policy, travel: Travel, progress: Callable[[int, int], None] | None
) -> Curve:
    """The curve of patience from 1 to 10 minutes, as a study traces it with the reference fleet."""
    runner = Runner.of(orders, travel, executor=Serial(), progress=progress)
    least = least_fleet(orders, policy, len(runner.markets.names))
    fleet = runner.solve(reference_fleet(orders, fair_baseline(policy), least))
    policy = replace(policy, fleet=fleet)
    [before] = runner.totals([Run(fair_baseline(policy))])
    dial, ranges = Dial(policy, before), [(0.9 * at, 1.1 * at) for at in _MINUTES]
    tried = {
        dial.added_min(run): run for run in runner.solve(dial.reach({}, lambda _: ranges)).values()
    }
    within = [added for added in tried if ranges[0][0] <= added <= ranges[-1][1]]
    if not within:
        raise FitError(
            "No setting of the dial adds 1 to 10 minutes to these orders' delay, so there is no "
            "curve to score. Give a log with more orders."
        )
    minutes = sorted({min(within, key=lambda added: abs(added - at)) for at in _MINUTES})
    totals = [tried[added] for added in minutes]
    return Curve(
        patience_min=np.array(minutes),
        saved_global=np.array([_saved(run.total_km, before.total_km) for run in totals]),
        total_km=np.array([run.total_km / run.days for run in totals]),
        vehicle_hours=_hours(totals),
        couriers=np.full(len(totals), float(fleet)),
    )


def changed(policy: Policy, settings: dict[str, Any]) -> Policy:
    """The policy of a curve, with some settings changed."""
    if not isinstance(policy, Policy):
        raise FitError(f"policy is of type {type(policy).__name__}; give a sim.Policy.")
    known = [field.name for field in fields(Policy) if field.name != "batch"]
    if unknown := [name for name in settings if name not in known]:
        raise TypeError(f"{unknown[0]} is not an option; choose from batches, {', '.join(known)}.")
    return replace(policy, **settings)


def checked_batches(batches: Iterable[float] | float) -> list[float]:
    """One batch duration or several, as a list."""
    minutes = list(batches) if isinstance(batches, Iterable) else [batches]
    if not minutes:
        raise FitError("There are no batch durations to simulate; give at least one.")
    return minutes


def curve_from_totals(
    batches: Sequence[float], totals: Sequence[Totals], baseline: Totals
) -> Curve:
    """The curve of runs made elsewhere, one for each of `batches`, on the baseline's orders."""
    if len(batches) != len(totals) or any(run.orders != baseline.orders for run in totals):
        raise FitError("Give one run for each batch duration, all on the baseline's orders.")
    return Curve(
        batch_min=np.array(batches, dtype=float),
        patience_min=np.array([run.patience_min for run in totals]),
        shareable=np.array([run.shareable for run in totals]),
        bundled=np.array([run.bundled for run in totals]),
        saved_delivery=np.array([_saved(run.delivery_km, baseline.delivery_km) for run in totals]),
        saved_global=np.array([_saved(run.total_km, baseline.total_km) for run in totals]),
        total_km=np.array([run.total_km / run.days for run in totals]),
        vehicle_hours=_hours(totals),
        fleet=np.array([run.mean_fleet for run in totals]),
        assumptions=_cautions(batches, totals, baseline),
    )


def _hours(totals: Sequence[Totals]) -> Floats | None:
    hours = [run.vehicle_hours / run.days for run in totals if run.vehicle_hours is not None]
    return np.array(hours) if len(hours) == len(totals) else None


def _saved(km: float, baseline_km: float) -> float:
    return 1 - km / baseline_km if baseline_km > 0 else 0.0


def _cautions(
    batches: Sequence[float], totals: Sequence[Totals], baseline: Totals
) -> tuple[str, ...]:
    rushed = [f"Δ = {batch:g}" for batch, run in zip(batches, totals, strict=True) if run.spawning]
    if baseline.spawning:
        rushed.insert(0, "the baseline")
    if not rushed:
        return ()
    return (
        f"For {', '.join(rushed)}, orders have so little slack when a batch closes that they spawn "
        "vehicles, which distorts the global saving. Raise the pickup delay.",
    )
