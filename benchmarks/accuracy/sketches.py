"""The no-log sketch: what it assumes of a city, and its error on a city that was left out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from benchmarks.accuracy import cases
from benchmarks.accuracy.cases import POLICIES, RAPPI_DAYS
from benchmarks.accuracy.tables import COLUMNS, NAMES, cells, coverage, table
from benchmarks.replays import Replays
from shareability.refined import Sketch
from shareability.refined.sketch import TYPICAL, TypicalCity, assumed_law
from shareability.settings import ModelPolicy
from sim.arrays import Floats
from sim.policy import PAPER_BATCHES, Policy

_LOGS = (*RAPPI_DAYS, "grubhub", "wolt-2")
_CITIES = {
    city: [name for name in _LOGS if name.startswith(city)]
    for city in ("medellin", "cali", "bucaramanga", "grubhub", "wolt")
}


def _sketch(name: str) -> Sketch:
    orders = cases.log(name)
    return Sketch(cases.volume(orders), len(np.unique(orders.vendor)), float(orders.trip_km.mean()))


def measure(name: str) -> TypicalCity:
    """At Δ = 10, affinity and crowding give the city's F_S, and the member's trip its F_dm/F_B."""
    orders, city, sketch = cases.log(name), cases.city(name), _sketch(name)
    counts = np.sort(np.unique(orders.vendor, return_counts=True)[1])
    law, hours = city.law(), np.bincount((orders.ordered_min // 60).astype(int))
    own = TYPICAL._replace(
        concentration=counts[-round(len(counts) / 10) :].sum() / len(orders),
        peakiness=24 * hours.max() / len(orders),
        imbalance=law.imbalance_km / law.trip_km,
        spread=law.spread_km / law.trip_km / sketch.vendors**0.25,
    )

    def miss(value: float, field: str, radius: float) -> float:
        assumed = assumed_law(
            sketch, own._replace(**{field: value}), ModelPolicy(vendor_radius=radius)
        )
        sketched, fitted = (
            curve.saved_delivery / curve.bundled if field == "member_trip" else curve.shareable
            for curve in (source.predict(batch=10) for source in (assumed, city.law(radius)))
        )
        return float(sketched[0] - fitted[0])

    for field, most, radius in (
        ("affinity", 9, 0.0),
        ("crowding", 50, 0.5),
        ("member_trip", 1.19, 0.0),
    ):
        own = own._replace(**{field: brentq(miss, 0.01, most, (field, radius), xtol=1e-3)})
    return own


def leave_one_out(replays: Replays) -> Iterator[str]:
    """Each city is sketched from its three figures, with the median of the other four cities."""
    own = {city: np.mean([measure(name) for name in logs], 0) for city, logs in _CITIES.items()}
    rows = [[city, *cells(values, ".2f")] for city, values in own.items()]
    rows.append(["median", *cells(np.median(list(own.values()), axis=0), ".2f")])
    yield table("What five cities measure", ["City", *TypicalCity._fields], rows)

    rows = []
    for label, policy in POLICIES.items():
        for city, logs in _CITIES.items():
            others = TypicalCity(*np.median([v for k, v in own.items() if k != city], axis=0))
            *errors, held = np.mean([_errors(name, others, policy, replays) for name in logs], 0)
            rows.append([label, city, *cells(errors, "+.0%"), f"{held:.0%}"])
    header = ["Policy", "City", *NAMES, "Km", "In the ranges"]
    yield table("Relative error of the sketch on a city left out", header, rows)


def _errors(name: str, typical: TypicalCity, policy: Policy, replays: Replays) -> Floats:
    """Each column's relative error, summed over the batches; then the coverage."""
    sketch = replace(_sketch(name), _typical=typical)
    model = sketch.predict(batch=PAPER_BATCHES, **cases.options(policy))
    truth = replays.curve(cases.log(name), policy)
    errors = [
        getattr(model, key).sum() / getattr(truth, key).sum() - 1 for key in (*COLUMNS, "total_km")
    ]
    return np.array([*errors, coverage(model, truth)[0].mean()])
