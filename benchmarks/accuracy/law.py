"""The law against the refined model and the simulator, on a day that it has not seen; its speed."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.accuracy import cases
from benchmarks.accuracy.cases import FRICTIONS, POLICIES, RAPPI_CASES, Case
from benchmarks.accuracy.tables import cells, table
from benchmarks.replays import Replays
from shareability import MEDELLIN, predict_many
from shareability.curve import SHARES
from sim.arrays import Floats
from sim.policy import PAPER_BATCHES, Policy

_FEWER = (3.0, 6.0, 10.0, 14.0, 20.0)
_SETTINGS = {
    "the paper's": ({}, PAPER_BATCHES),
    "no repositioning": ({"reposition": "none"}, _FEWER),
    "frictions, batching on ready": (FRICTIONS, _FEWER),
    "frictions, batching on placed": (FRICTIONS | {"batch_on": "placed"}, _FEWER),
}
_TOTALS = ("total_km", "vehicle_hours", "fleet")


def _errors(case: Case, policy: Policy, batches: tuple[float, ...], replays: Replays) -> Floats:
    """At each batch: the law from the refined model, then F_gm, θ and the totals from the truth."""
    target = cases.log(case.predicted)
    asked = {"batch": batches, "orders_per_day": cases.volume(target), **cases.options(policy)}
    law, refined = (cases.city(case.fitted).predict(model=m, **asked) for m in ("law", "refined"))
    truth = replays.curve(target, policy, batches)
    return np.abs(
        [
            100 * np.max([abs(getattr(law, name) - getattr(refined, name)) for name in SHARES], 0),
            100 * (law.saved_global - truth.saved_global),
            law.patience_min - truth.patience_min,
            *(100 * (getattr(law, name) / getattr(truth, name) - 1) for name in _TOTALS),
        ]
    )


def totals(replays: Replays) -> Iterator[str]:
    """The ten Rappi cases under each setting."""
    rows = []
    for label, policy in POLICIES.items():
        for name, (settings, batches) in _SETTINGS.items():
            each = [
                _errors(case, replace(policy, **settings), batches, replays) for case in RAPPI_CASES
            ]
            errors = np.hstack(each)
            rows.append(
                [
                    label,
                    name,
                    *cells([*errors[:3].max(axis=1), *np.median(errors[3:], axis=1)], ".1f"),
                ]
            )
    header = ["Policy", "Setting", "From refined", "F_gm", "θ", "Km, %", "Hours, %", "Fleet, %"]
    yield table("The law on ten Rappi cases: largest errors, then median errors", header, rows)


def slots(replays: Replays) -> Iterator[str]:
    """Cornershop's groceries, over half of them in hourly slots, on the days that were fitted."""
    rows = []
    for label, policy in POLICIES.items():
        truth = replays.curve(cases.log("cornershop"), policy)
        for model in ("law", "refined"):
            curve = cases.city("cornershop").predict(
                model=model, batch=PAPER_BATCHES, **cases.options(policy)
            )
            errors = [
                100 * abs(getattr(curve, name) - getattr(truth, name)).max() for name in SHARES
            ]
            rows.append([label, model, *cells(errors, ".1f")])
    yield table(
        "Largest error on Cornershop", ["Policy", "Model", "F_S", "F_B", "F_dm", "F_gm"], rows
    )


def speed(_: Replays) -> Iterator[str]:
    """10,000 cities that differ in volume and evenness, at 100 values of patience."""
    rng, patience, rows = np.random.default_rng(0), np.linspace(0.1, 10, 100), []
    asked: dict[str, dict] = {
        label: {"max_bundle": p.max_bundle, "vendor_radius": p.vendor_radius}
        for label, p in POLICIES.items()
    }
    for label, policy in (asked | {"rolling dispatch": {"dispatch": "rolling"}}).items():
        law = MEDELLIN.law(policy.get("vendor_radius", 0.5))
        drawn = zip(10 ** rng.uniform(2.5, 5, 10_000), rng.uniform(0.3, 1.5, 10_000), strict=True)
        laws = [replace(law, orders_per_day=n, partner_shape=shape) for n, shape in drawn]
        start = time.process_time()
        predict_many(laws, patience=patience, model="law", **policy)
        middle = time.process_time()
        for one in laws[:100]:
            one.predict(patience=patience, **policy)
        rows.append([label, *cells([middle - start, 100 * (time.process_time() - middle)], ".1f")])
    header = ["Policy", "All at once", "One by one, with bands (from 100)"]
    yield table("Seconds of CPU for 10,000 cities × 100 values of patience", header, rows)
