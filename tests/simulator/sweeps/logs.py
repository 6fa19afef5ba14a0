"""Small synthetic logs, and sweeps with figures set by hand."""

from dataclasses import replace

import numpy as np

from sim.impact import Impact
from sim.orders.table import Orders
from sim.policy import Policy
from sim.sweeps import Grid, Sweep, default_baseline
from sim.sweeps.document import Outcome, Source
from sim.sweeps.points import Plan
from sim.totals import Totals


def small_log(sizes=(60, 80, 40), seed=0):
    """Half an hour of orders a day, at four vendors in a square of 4 km."""
    rng = np.random.default_rng(seed)
    count = sum(sizes)
    vendors = rng.uniform(1, 3, (4, 2))
    return Orders.from_arrays(
        rng.uniform(600, 630, count),
        vendors[rng.integers(4, size=count)],
        rng.uniform(0, 4, (count, 2)),
        day=np.repeat(np.arange(len(sizes)), sizes),
        geographic=False,
        synthetic=True,
    )


def made_totals(delay, km, fleet=100, *, trips=1000, empty_km=0.0, late=0, rushed=0):
    """One day of 1,000 orders. `km` includes `empty_km`."""
    return replace(
        Totals.of_empty_day(),
        orders=1000,
        fleet=fleet,
        vehicle_days=fleet,
        direct_km=1000.0,
        delivery_km=km - empty_km,
        approach_km=empty_km,
        delay_sum_min=1000.0 * delay,
        late_pickups=late,
        rushed_vehicles=rushed,
        bundle_sizes=(2 * trips - 1000, 1000 - trips),
        delay_counts=(0,) * round(10 * delay) + (1000,),
    )


def made_sweep(figures, impact=None):
    """`figures` maps (k, batch) to totals. Other runs equal the baseline: 2 min and 1,000 km."""
    grids = [Grid(base=Policy(max_bundle=k, batch=batch)) for k, batch in figures]
    plan = Plan.of(grids, default_baseline())
    outcomes = {
        run: Outcome(
            figures.get((run.policy.max_bundle, run.policy.batch), made_totals(2, 1000))
            if run.policy != plan.baseline
            else made_totals(2, 1000),
            (),
        )
        for run in plan.runs
    }
    source = Source(days=(), orders=1000, synthetic=True, travel={}, results_version=1, notes=())
    return Sweep(plan=plan, outcomes=outcomes, source=source, impact=impact or Impact())


def settings(rows):
    return [(row["max_bundle"], row["batch"]) for row in rows]
