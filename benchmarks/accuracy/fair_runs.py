"""Simulated curves of patience, on which the law of rolling dispatch is fitted and checked."""

import random
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import pandas as pd

from benchmarks.accuracy.cases import RAPPI_DAYS, log
from benchmarks.accuracy.markets import redrawn
from benchmarks.logs import STORE_TOWNS, store_town
from benchmarks.replays import Replays
from benchmarks.towns import CUSTOMERS, draw_stores, draw_town
from fits.synthetic import synthetic_dubai
from sim.baselines import fair_baseline
from sim.orders.table import Orders
from sim.patience import fair_policy, least_fleet, reference_fleet
from sim.runner import solve

DIALS = (2, 0.8, 0.45, 0.28, 0.18, 0.11, 0.07, 0.04, 0.022, 0.012, 0.006)
SHARES = (0.1, 0.3, 0.6)
# The fleet is cut by this factor again and again, at the dial of a study's search for the fewest.
FEWER, FLEET_DIAL = 0.85, 30
LONGEST_MIN = 10
_PLAIN = {"prep": 5.0, "pickup_handover": 0.0, "dropoff_handover": 0.0}
_LARGE = 10_000


class Market(NamedTuple):
    """A log, the city that it was made from, and whether its vendors are stores.

    Those that are `kept_out` had no part in choosing the law's form, its constants or its bands.
    """

    name: str
    city: str
    orders: Orders
    stores: bool = False
    kept_out: bool = False


class Trial(NamedTuple):
    """A curve to simulate. The `thorough` ones vary the patient share and the fleet too."""

    market: Market
    setting: str
    policy: dict[str, Any]
    speed: float = 25.0
    thorough: bool = False


@cache
def markets() -> tuple[Market, ...]:
    return (*_restaurants(), *_stores())


def _restaurants() -> Iterator[Market]:
    for day in RAPPI_DAYS:
        yield Market(day, day[:-2], log(day))
    for city in ("grubhub", "eleme", "baemin", "cornershop"):
        yield Market(city, city, log(city))
    for city, orders, days in (
        ("wolt", 2500, 1),
        ("wolt", 6000, 1),
        ("medellin", 2500, 1),
        ("cali", 800, 2),
        ("wolt", 300, 6),
    ):
        yield Market(f"{city} at {orders:,}", city, redrawn(log(city), orders, days))
    day = log("cali-a")
    yield Market("lunch in cali", "cali", day.take(abs(day.ordered_min - 750) < 90))
    yield Market("Dubai-like", "Dubai-like", synthetic_dubai(orders_per_day=8000))
    for seed in range(8):
        yield Market(f"town {seed}", f"town {seed}", draw_town(seed), kept_out=seed >= 4)


def _stores() -> Iterator[Market]:
    for name in STORE_TOWNS:
        yield Market(name, name, store_town(name), stores=True)
    for seed in range(21):
        customers = CUSTOMERS[seed % len(CUSTOMERS)]
        name = f"stores {seed}, {customers}"
        yield Market(name, name, draw_stores(seed, customers), stores=True, kept_out=seed >= 12)


@cache
def trials() -> tuple[Trial, ...]:
    """Each market with and without the study's frictions, and then settings drawn at random."""
    return tuple(trial for market in markets() for trial in _trials(market))


def _trials(market: Market) -> Iterator[Trial]:
    prep = "log" if market.orders.ready_min is not None else 5.0 if market.stores else 15.0
    frictions = {"prep": prep, "pickup_handover": 2.0, "dropoff_handover": 3.0}
    again = market.name[-2:] in ("-a", "-c", "-d") and market.city != "bucaramanga"
    small = len(market.orders) < _LARGE
    thorough = not again and (small or market.name == "baemin")
    yield Trial(market, "plain", _PLAIN, thorough=thorough)
    yield Trial(market, "frictions", frictions, thorough=thorough or market.name == "medellin-c")
    if again or not small:
        return
    yield Trial(market, "frictions", frictions | {"pool": "vendor"}, thorough=market.stores)
    if market.stores:
        yield Trial(market, "plain", _PLAIN | {"pool": "vendor"})
    for turn in range(3):
        draw = random.Random(f"{market.name} {turn}").choice
        policy = {
            "prep": draw([1.0, 3.0, 5.0, 10.0, 20.0, 30.0]),
            "pickup_handover": draw([0.0, 1.0, 2.0, 4.0]),
            "dropoff_handover": draw([0.0, 1.5, 3.0, 5.0]),
            "max_bundle": draw([2, 3, 6, 8]) if turn == 2 else 4,
            "pool": draw(["city", "vendor"]) if market.stores else "city",
        }
        yield Trial(market, f"drawn {turn}", policy, draw([15.0, 25.0, 25.0, 35.0]))


def simulate(replays: Replays) -> pd.DataFrame:
    """A row a run, with its baseline's figures under names that start with `base_`."""
    with ProcessPoolExecutor() as workers:
        tables = workers.map(partial(_table, replays), range(len(trials())))
        return pd.DataFrame(row for table in tables for row in table)


def _table(replays: Replays, trial: int) -> list[dict[str, Any]]:
    return list(_rows(trials()[trial], replays))


def _rows(trial: Trial, replays: Replays) -> Iterator[dict[str, Any]]:
    market, policy = trial.market, fair_policy(**trial.policy)
    run = partial(replays.totals, market.orders, speed=trial.speed)
    least = least_fleet(market.orders, policy, 1)
    search = reference_fleet(market.orders, fair_baseline(policy), least)
    couriers = solve(search, lambda runs: [run(each.policy) for each in runs])
    policy = replace(policy, fleet=couriers)
    base = run(fair_baseline(policy))
    shared = {"market": market.name, "city": market.city, "setting": trial.setting}
    shared |= {"stores": market.stores, "kept_out": market.kept_out, "max_bundle": 4}
    shared |= {"pool": "city", **trial.policy, "speed": trial.speed, "couriers": couriers}
    shared |= {"orders_per_day": base.orders / base.days, "base_km": base.total_km / base.days}

    def row(kind: str, **change: Any) -> dict[str, Any]:
        totals, share = run(replace(policy, **change)), change.get("patient_share", 1.0)
        before = run(fair_baseline(replace(policy, patient_share=share)))
        return {"kind": kind, "fleet": couriers, "patient_share": 1.0, **shared, **change} | {
            "patience": totals.added_delay_min(before),
            "prompt_min": (totals.prompt_delay_min or 0) - (before.prompt_delay_min or 0),
            "saved_global": 1 - totals.total_km / base.total_km,
            "total_km": totals.total_km / base.days,
            "vehicle_hours": (totals.vehicle_hours or 0) / base.days,
        }

    yield from _until_too_long(row("curve", delay_cost=dial) for dial in DIALS)
    if not trial.thorough:
        return
    for share in SHARES:
        # As in a study, prompt customers get the lowest dial that adds nothing to their delay.
        for prompt in (2, 5, 20, 100):
            waiting = partial(row, "share", patient_share=share, prompt_delay_cost=prompt)
            if waiting(delay_cost=DIALS[5])["prompt_min"] <= 0:
                break
        yield from _until_too_long(waiting(delay_cost=dial) for dial in DIALS[3:8:2])
    sizes = dict.fromkeys(max(round(FEWER**cut * couriers), least) for cut in range(2, 16))
    yield from _until_too_long(row("fleet", fleet=size, delay_cost=FLEET_DIAL) for size in sizes)


def _until_too_long(rows: Iterator[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for row in rows:
        yield row
        if row["patience"] > LONGEST_MIN:
            break
