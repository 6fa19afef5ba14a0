"""Simulated curves of patience, on which the law of rolling dispatch is fitted and checked."""

import random
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from benchmarks.accuracy.cases import RAPPI_DAYS, log
from benchmarks.accuracy.markets import Market, redrawn
from benchmarks.replays import Replays
from benchmarks.towns import draw_town
from fits.synthetic import synthetic_dubai
from sim.baselines import fair_baseline
from sim.patience import busy_fleet, fair_policy
from sim.runner import solve

# The law describes couriers who stay where they are, and hold no trip.
IDLE = {"reposition": "none", "max_hold": 0}
DIALS = (4, 1.5, 0.7, 0.4, 0.25, 0.16, 0.1, 0.06, 0.035, 0.02)
TOWNS = 6
SHARES = (0.1, 0.3, 0.6)
# Shares of the reference fleet. Their delay is least, and nearly the same, at any dial from 3 up.
FLEETS, FLEET_DIAL = (0.8, 0.68, 0.58, 0.5, 0.43, 0.36, 0.3, 0.25), 5
_PLAIN = {"prep": 5.0, "pickup_handover": 0.0, "dropoff_handover": 0.0}
_FIGURES = ("total_km", "vehicle_hours", "mean_delay_min", "patient_delay_min", "prompt_delay_min")


class Trial(NamedTuple):
    """A curve to simulate. The `thorough` ones vary the patient share and the fleet too."""

    market: Market
    setting: str
    policy: dict[str, Any]
    speed: float = 25.0
    thorough: bool = False


def markets() -> Iterator[Market]:
    """Real days first, then logs of other volumes and kinds."""
    for day in RAPPI_DAYS:
        yield Market(day, day[:-2], log(day))
    for city in ("grubhub", "eleme", "cornershop"):
        yield Market(city, city, log(city))
    for city, orders, days in (
        ("wolt", 2500, 1),
        ("wolt", 6000, 1),
        ("medellin", 2500, 1),
        ("cornershop", 3000, 1),
        ("cali", 800, 2),
        ("wolt", 300, 6),
    ):
        yield Market(f"{city} at {orders:,}", city, redrawn(log(city), orders, days))
    day = log("cali-a")
    yield Market("lunch in cali", "cali", day.take(abs(day.ordered_min - 750) < 90))
    yield Market("Dubai-like", "synthetic", synthetic_dubai(orders_per_day=8000))
    for seed in range(TOWNS):
        yield Market(f"town {seed}", "synthetic", draw_town(seed))


def trials() -> Iterator[Trial]:
    """Each market with and without the study's frictions, and then settings drawn at random."""
    every = list(markets())
    for market in every:
        prep = 15.0 if market.orders.ready_min is None else "log"
        frictions = {"prep": prep, "pickup_handover": 2.0, "dropoff_handover": 3.0}
        thorough = market.name[-2:] not in ("-b", "-c", "-d") and "town" not in market.name
        yield Trial(market, "plain", _PLAIN, thorough=thorough)
        yield Trial(market, "frictions", frictions, thorough=thorough)
    names = ["cali-b", "bucaramanga-a", "grubhub", "eleme", "wolt at 2,500", "medellin at 2,500"]
    for turn in range(10):
        for market in every:
            if market.name not in names and (market.name != "medellin-c" or turn % 2):
                continue
            draw = random.Random(f"{market.name} {turn}").choice
            policy = {
                "prep": draw([0.0, 5.0, 5.0, 10.0, 20.0, 30.0]),
                "pickup_handover": draw([0.0, 1.0, 2.0, 4.0]),
                "dropoff_handover": draw([0.0, 1.5, 3.0, 5.0]),
                "max_bundle": (4, 4, 2, 6, 4, 3, 4, 2, 6, 4)[turn],
            }
            yield Trial(
                market,
                f"drawn {turn}",
                policy,
                draw([15.0, 25.0, 25.0, 35.0]),
                turn < 3 and len(market.orders) < 10_000,
            )


def simulate(replays: Replays) -> pd.DataFrame:
    """A row a run, with its baseline's figures under names that start with `base_`."""
    return pd.DataFrame(row for trial in trials() for row in _rows(trial, replays))


def _rows(trial: Trial, replays: Replays) -> Iterator[dict[str, Any]]:
    market, policy = trial.market, fair_policy(**IDLE, **trial.policy)
    run = partial(replays.totals, market.orders, speed=trial.speed)
    search = busy_fleet(market.orders, fair_baseline(policy))
    couriers = solve(search, lambda runs: [run(each.policy) for each in runs])
    base = run(fair_baseline(replace(policy, fleet=couriers)))
    shared = {"market": market.name, "city": market.city, "setting": trial.setting}
    shared |= {"max_bundle": 4, **trial.policy, "speed": trial.speed, "couriers": couriers}
    shared |= {"orders_per_day": base.orders / base.days, "days": base.days}
    shared |= {f"base_{name}": getattr(base, name) for name in _FIGURES[:3]}

    def row(change: dict[str, Any]) -> dict[str, Any]:
        totals = run(replace(policy, **{"fleet": couriers} | change))
        figures = {name: getattr(totals, name) for name in _FIGURES}
        return shared | {"fleet": couriers, "patient_share": 1.0} | change | figures

    yield from (row({"delay_cost": dial}) for dial in DIALS)
    if not trial.thorough:
        return
    for share in SHARES:
        # As in a study, prompt customers get the lowest dial that adds nothing to their delay.
        for prompt in (1, 2, 5, 20):
            change = {"patient_share": share, "prompt_delay_cost": prompt}
            if row(change | {"delay_cost": DIALS[4]})["prompt_delay_min"] <= base.mean_delay_min:
                break
        yield from (row(change | {"delay_cost": dial}) for dial in DIALS[2:9:2])
    for share in FLEETS:
        found = row({"fleet": max(round(share * couriers), 1), "delay_cost": FLEET_DIAL})
        yield found
        if found["mean_delay_min"] > base.mean_delay_min + 10:
            break
