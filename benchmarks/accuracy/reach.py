"""The law away from the two validation policies, and at other volumes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.accuracy import cases
from benchmarks.accuracy.cases import FOURS, PAIRS, POLICIES
from benchmarks.accuracy.tables import NAMES, cells, coverage, scores, table
from benchmarks.replays import Replays
from fits.profile import fit_profile
from shareability.curve import Curve
from sim.policy import Policy

_DAYS = ("medellin-d", "cali-a", "bucaramanga-a")
_USUAL = (2.0, 5.0, 10.0, 15.0, 20.0)
_VARIANTS: dict[str, tuple[Policy, Sequence[float], dict[str, float]]] = {
    "none": (FOURS, _USUAL, {}),
    "k = 1": (replace(FOURS, max_bundle=1), _USUAL, {}),
    "k = 3": (replace(FOURS, max_bundle=3), _USUAL, {}),
    "k = 6": (replace(FOURS, max_bundle=6), _USUAL, {}),
    "k = 6, same vendor": (replace(PAIRS, max_bundle=6), _USUAL, {}),
    "vendor radius 0.05": (replace(FOURS, vendor_radius=0.05), _USUAL, {}),
    "vendor radius 0.75": (replace(FOURS, vendor_radius=0.75), _USUAL, {}),
    "vendor radius 3": (replace(FOURS, vendor_radius=3), _USUAL, {}),
    "customer radius 0.35": (replace(FOURS, customer_radius=0.35), _USUAL, {}),
    "customer radius 1.2": (replace(FOURS, customer_radius=1.2), _USUAL, {}),
    "customer radius 7": (replace(FOURS, customer_radius=7), _USUAL, {}),
    "preparation 0": (replace(FOURS, prep=0), _USUAL, {}),
    "preparation 15": (replace(FOURS, prep=15), _USUAL, {}),
    "pickup delay 10": (replace(FOURS, pickup_delay=10), _USUAL, {}),
    "pickup delay 5": (replace(FOURS, pickup_delay=5), _USUAL, {}),
    "pickup delay 2": (replace(FOURS, pickup_delay=2), _USUAL, {}),
    "pickup delay 60": (replace(FOURS, pickup_delay=60), _USUAL, {}),
    "12 km/h": (FOURS, _USUAL, {"speed": 12.0}),
    "50 km/h, detour 1.1": (FOURS, _USUAL, {"speed": 50.0, "detour": 1.1}),
    "Δ = 0.25, 0.5": (FOURS, (0.25, 0.5), {}),
    "Δ = 30, 45, 60": (FOURS, (30.0, 45.0, 60.0), {}),
    "Δ = 30, 45, 60, k = 2, same vendor": (PAIRS, (30.0, 45.0, 60.0), {}),
    "Δ = 120, 240": (FOURS, (120.0, 240.0), {}),
}


def _row(curves: list[tuple[Curve, Curve]]) -> list[str]:
    errors = np.max([scores(*pair)[1, : len(NAMES)] for pair in curves], axis=0)
    return [*cells(errors, ".1f"), f"{np.mean([coverage(*pair)[0] for pair in curves]):.0%}"]


def policies(replays: Replays) -> Iterator[str]:
    """One change at a time from k = 4, on the day that was fitted."""
    rows = []
    for label, (policy, batches, travel) in _VARIANTS.items():
        asked = {"batch": batches, **cases.options(policy), **travel}
        curves = [
            (
                cases.city(day).predict(model="law", **asked),
                replays.curve(log, policy, batches, **travel),
            )
            for day, log in ((day, cases.log(day)) for day in _DAYS)
        ]
        rows.append([label, *_row(curves)])
    title = f"Largest error on {', '.join(_DAYS)}, with one change from k = 4"
    yield table(title, ["Change", *NAMES, "In the bands"], rows)


def volumes(replays: Replays) -> Iterator[str]:
    """Growth, from a sample to its whole day; and shrinkage, the other way."""
    rows = []
    for share in (0.1, 0.3):
        days = [(cases.log(day), cases.log(day).sample(share)) for day in ("medellin-a", "cali-a")]
        for factor, logs in ((1 / share, [pair[::-1] for pair in days]), (share, days)):
            fitted = [(fit_profile(source), target) for source, target in logs]
            for label, policy in POLICIES.items():
                asked = {"batch": _USUAL, **cases.options(policy)}
                curves = [
                    (
                        profile.law(policy.vendor_radius).predict(
                            orders_per_day=cases.volume(target), **asked
                        ),
                        replays.curve(target, policy, _USUAL),
                    )
                    for profile, target in fitted
                ]
                rows.append([f"× {factor:.3g}", label, *_row(curves)])
    title = "Largest error on medellin-a and cali-a at another volume"
    yield table(title, ["Volume", "Policy", *NAMES, "In the bands"], rows)
