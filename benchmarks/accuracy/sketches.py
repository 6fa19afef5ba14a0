"""The no-log sketch: the habits that it assumes, and its error on a city that was left out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from shareability.refined.typical import TYPICAL, Habits

from benchmarks.accuracy import cases
from benchmarks.accuracy.cases import POLICIES, RAPPI_DAYS
from benchmarks.accuracy.tables import COLUMNS, NAMES, cells, coverage, table
from benchmarks.replays import Replays
from shareability.refined import Sketch
from sim.arrays import Floats
from sim.policy import PAPER_BATCHES, Policy

_LOGS = (*RAPPI_DAYS, "grubhub", "wolt-1", "wolt-2")
_CITIES = {
    city: [name for name in _LOGS if name.startswith(city)]
    for city in ("medellin", "cali", "bucaramanga", "grubhub", "wolt")
}


@dataclass(frozen=True)
class _SketchWith(Sketch):
    habits: Habits = TYPICAL

    @property
    def _habits(self) -> Habits:
        return self.habits


def _sketch(name: str, habits: Habits, known: Habits | None = None) -> Sketch:
    orders = cases.log(name)
    figures = cases.volume(orders), len(np.unique(orders.vendor)), float(orders.trip_km.mean())
    if known is None:
        return _SketchWith(*figures, habits=habits)
    return _SketchWith(*figures, known.concentration, known.peakiness, habits)


def measure_habits(name: str) -> Habits:
    """At Δ = 10, the sector gives the profile's F_dm/F_B, and affinity and crowding its F_S."""
    orders, profile = cases.log(name), cases.profile(name)
    counts = np.sort(np.unique(orders.vendor, return_counts=True)[1])
    hours = np.bincount((orders.ordered_min // 60).astype(int))
    layout = profile.to_dict()
    habits = TYPICAL._replace(
        concentration=counts[-round(len(counts) / 10) :].sum() / len(orders),
        peakiness=24 * hours.max() / len(orders),
        transport=layout["transport_km"][-1] / layout["trip_km"],
    )

    def miss(value: float, habit: str, radius: float) -> float:
        sources = (_sketch(name, habits._replace(**{habit: value})), profile)
        curves = [source.predict(batch=10, vendor_radius=radius) for source in sources]
        sketched, fitted = (
            curve.saved_delivery / curve.bundled if habit == "sector" else curve.shareable
            for curve in curves
        )
        return float(sketched[0] - fitted[0])

    for habit, most, radius in (("sector", 1, 0.0), ("affinity", 50, 0.0), ("crowding", 50, 0.5)):
        habits = habits._replace(**{habit: brentq(miss, 0.01, most, (habit, radius), xtol=1e-3)})
    return habits


def leave_one_out(replays: Replays) -> Iterator[str]:
    """Each city is sketched with the median habits of the other four."""
    own = {name: measure_habits(name) for name in _LOGS}
    habits = {city: np.mean([own[name] for name in logs], axis=0) for city, logs in _CITIES.items()}
    rows = [[city, *cells(values, ".2f")] for city, values in habits.items()]
    rows.append(["median", *cells(np.median(list(habits.values()), axis=0), ".2f")])
    yield table("Habits of five cities", ["City", *Habits._fields], rows)

    rows = []
    for label, policy in POLICIES.items():
        for city, logs in _CITIES.items():
            others = Habits(*np.median([v for k, v in habits.items() if k != city], axis=0))
            row = [label, city]
            for told in (False, True):
                sketches = {
                    name: _sketch(name, others, own[name] if told else None) for name in logs
                }
                *errors, held = np.mean(
                    [_errors(name, sketch, policy, replays) for name, sketch in sketches.items()], 0
                )
                shown = [errors[1], errors[4]] if told else errors
                row += [*cells(shown, "+.0%"), f"{held:.0%}"]
            rows.append(row)
    header = ["Policy", "City", *NAMES, "In the ranges", "F_B*", "F_gm*", "In the ranges*"]
    yield table("Relative error of the sketch on a city left out", header, rows)


def _errors(name: str, sketch: Sketch, policy: Policy, replays: Replays) -> Floats:
    """Each column's relative error, summed over the batches; then the coverage."""
    model = sketch.predict(batch=PAPER_BATCHES, **cases.options(policy))
    truth = replays.curve(cases.log(name), policy)
    errors = [getattr(model, key).sum() / getattr(truth, key).sum() - 1 for key in COLUMNS]
    return np.array([*errors, coverage(model, truth)[0].mean()])
