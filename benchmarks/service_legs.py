"""Fit the three constants of the refined model's service leg to synthetic towns.

Run `python -m benchmarks.service_legs [--cache DIR]`, and copy the constants that it prints into
shareability/refined/service.py. It makes about 2,000 simulations.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from shareability.refined.options import Options
from shareability.refined.service import LEG_CONSTANTS, Layout, saved_global, service_leg

from benchmarks.replays import Replays
from benchmarks.towns import draw_town
from fits.profile.layout import measure_layout
from fits.profile.log import Log
from sim.arrays import Floats
from sim.policy import Policy

TOWNS = 120
BATCHES = (3.0, 6.0, 10.0, 14.0, 17.0, 20.0, 30.0, 60.0)
# The law has no term for these, so it is fitted across them.
CONDITIONS = ((5, 22), (5, 22), (5, 10), (0, 22), (10, 22))
POLICIES = ((2, 0.0), (4, 0.5))
_BATCH = np.tile(BATCHES, len(POLICIES))
_PACE = Options().pace


class Town(NamedTuple):
    """A town's layout and simulated values, for each policy and batch in turn."""

    layout: Layout
    trips: Floats
    saved_delivery: Floats
    saved_global: Floats
    base_leg_km: float


def simulate_town(seed: int, replays: Replays) -> Town:
    orders = draw_town(seed)
    prep, pickup_delay = CONDITIONS[seed % len(CONDITIONS)]
    policy = Policy(prep=prep, pickup_delay=pickup_delay)
    base = replays.baseline(orders, policy)
    runs = [
        replays.totals(orders, replace(policy, max_bundle=k, vendor_radius=radius, batch=batch))
        for k, radius in POLICIES
        for batch in BATCHES
    ]
    return Town(
        measure_layout(Log.of(orders)),
        np.array([run.bundles / run.orders for run in runs]),
        np.array([run.saved_delivery for run in runs]),
        np.array([1 - run.total_km / base.total_km for run in runs]),
        base.service_km / base.orders / Options().detour,
    )


def error(town: Town, constants: Sequence[float]) -> Floats:
    """In F_gm, given the simulated bundles, so that the constants absorb no other error."""
    predicted = saved_global(town.layout, _BATCH, town.trips, town.saved_delivery, _PACE, constants)
    return predicted - town.saved_global


def fit_constants(towns: Sequence[Town]) -> Floats:
    """A robust fit to F_gm. The baseline's leg enters lightly, to fix the scale."""
    one, weight = np.ones(1), np.where(_BATCH > 20, 0.3, 1.0)

    def residuals(constants: Sequence[float]) -> Floats:
        legs = [service_leg(t.layout, one, one, 0 * one, _PACE, constants) for t in towns]
        scale = [0.2 * np.log(leg / t.base_leg_km) for leg, t in zip(legs, towns, strict=True)]
        return np.concatenate([*(weight * error(town, constants) for town in towns), *scale])

    start = [1.0, 0.1, 0.3]
    return least_squares(residuals, start, bounds=(0, 2), loss="soft_l1", f_scale=0.005).x


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="keep the simulations in this folder")
    replays = Replays(parser.parse_args().cache)
    towns = [simulate_town(seed, replays) for seed in range(TOWNS)]
    constants = fit_constants(towns)
    print("Fitted:", tuple(constants.round(3).tolist()), "In use:", LEG_CONSTANTS)
    for half in (towns[: TOWNS // 2], towns[TOWNS // 2 :]):
        print("From half of the towns:", tuple(fit_constants(half).round(3).tolist()))
    errors = np.abs([error(town, constants.tolist()) for town in towns]).reshape(-1, len(BATCHES))
    for batch, column in zip(BATCHES, 100 * errors.T, strict=True):
        median, high = np.quantile(column, [0.5, 0.9])
        print(f"Δ = {batch:g}: error in F_gm, median {median:.1f} points, 90% under {high:.1f}")


if __name__ == "__main__":
    main()
