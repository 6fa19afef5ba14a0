"""The models, fitted on one log and scored on another."""

from collections.abc import Iterator

import numpy as np

from benchmarks.accuracy import cases
from benchmarks.accuracy.cases import OTHER_CASES, PAIRS, POLICIES, RAPPI_CASES, RAPPI_DAYS, Case
from benchmarks.accuracy.tables import NAMES, SCORES, cells, coverage, scores, table
from benchmarks.replays import Replays
from fits.calibration import calibrate
from fits.profile import fit_profile
from shareability.curve import Curve
from sim.arrays import Floats
from sim.policy import PAPER_BATCHES, Policy

# Wider than the simulated batches, so that Ω(θ) can be read at every simulated θ.
_BATCHES = (0.25, 0.5, *PAPER_BATCHES, 25.0, 30.0)
_SAMPLES = 10


def _predictions(case: Case, policy: Policy, replays: Replays) -> dict[str, Curve]:
    """The paper's curve is for pairs whatever is run, and can be calibrated only on pairs."""
    city, volume = cases.city(case.fitted), cases.volume(cases.log(case.predicted))
    replay = replays.curve(cases.log(case.fitted), policy)
    asked: dict = {"batch": _BATCHES, "orders_per_day": volume}
    curves = {"paper": city.predict(model="paper", **asked)}
    if policy == PAIRS:
        curves["calibrated"] = calibrate(city, replay, policy).city.predict(**asked)
    for model in ("law", "refined"):
        curves[model] = city.predict(model=model, **asked, **cases.options(policy))
    return curves | {"replay": replay}


def _scores(case: Case, policy: Policy, replays: Replays) -> dict[str, Floats]:
    simulated = replays.curve(cases.log(case.predicted), policy)
    return {k: scores(v, simulated) for k, v in _predictions(case, policy, replays).items()}


def models(replays: Replays) -> Iterator[str]:
    """Medians and worst cases on Rappi, each Rappi case, and the other logs."""
    for label, policy in POLICIES.items():
        rappi = {case: _scores(case, policy, replays) for case in RAPPI_CASES}
        rows = []
        for model in rappi[RAPPI_CASES[0]]:
            r2, error = np.stack([score[model] for score in rappi.values()], axis=1)
            rows.append([model, "median R²", *cells(np.median(r2, axis=0))])
            rows.append(["", "worst R²", *cells(r2.min(axis=0))])
            rows.append(["", "largest error", *cells(error.max(axis=0), ".1f")])
        yield table(f"Ten Rappi cases: {label}", ["Model", "", *SCORES], rows)
        rows = [[str(case), *cells(score["law"][0])] for case, score in rappi.items()]
        yield table(f"R² of the law in each: {label}", ["Case", *SCORES], rows)
        rows = [
            [str(case), model, *(f"{a} ({b})" for a, b in _paired(score))]
            for case in OTHER_CASES
            for model, score in _scores(case, policy, replays).items()
            if model != "replay"
        ]
        yield table(f"Other logs, R² (largest error): {label}", ["Case", "Model", *SCORES], rows)


def _paired(score: Floats) -> Iterator[tuple[str, str]]:
    return zip(cells(score[0], ".2f"), cells(score[1], ".1f"), strict=True)


def same_day(replays: Replays) -> Iterator[str]:
    """The refined model against the day that it was fitted on, as `study` shows it."""
    rows = []
    for label, policy in POLICIES.items():
        r2 = [_scores(Case(day, day), policy, replays)["refined"][0] for day in RAPPI_DAYS]
        rows.append([label, "median", *cells(np.median(r2, axis=0))])
        rows.append(["", "worst", *cells(np.min(r2, axis=0))])
    yield table("R² of the refined model on its own Rappi day", ["Policy", "", *SCORES], rows)


def bands(replays: Replays) -> Iterator[str]:
    """How often the simulated value lies in the 90% band."""
    rows = []
    for label, policy in POLICIES.items():
        for group, members in (("Rappi", RAPPI_CASES), ("the other logs", OTHER_CASES[1:])):
            held, width = np.mean([_coverage(case, policy, replays) for case in members], axis=0)
            both = (f"{a:.0%} (±{b:.1f})" for a, b in zip(held, width, strict=True))
            rows.append([label, group, *both])
    yield table(
        "Coverage of the law's 90% bands (mean half-width)", ["Policy", "Cases", *NAMES], rows
    )


def _coverage(case: Case, policy: Policy, replays: Replays) -> Floats:
    target = cases.log(case.predicted)
    model = cases.city(case.fitted).predict(
        model="law",
        batch=PAPER_BATCHES,
        orders_per_day=cases.volume(target),
        **cases.options(policy),
    )
    return coverage(model, replays.curve(target, policy))


def samples(replays: Replays) -> Iterator[str]:
    """The full day's F_B at Δ = 10 from random 30% samples."""
    rows = []
    for day in (*RAPPI_DAYS, "grubhub"):
        orders = cases.log(day)
        profiles = [fit_profile(orders.sample(0.3, seed)) for seed in range(_SAMPLES)]
        row = [day, f"{len(orders):,}"]
        for policy in POLICIES.values():
            asked = {"batch": 10, "orders_per_day": cases.volume(orders), **cases.options(policy)}
            predicted = np.array([profile.predict(**asked).bundled[0] for profile in profiles])
            error = np.abs(predicted / replays.curve(orders, policy, [10.0]).bundled - 1)
            row += [f"{np.median(error):.1%}", f"{error.max():.1%}", f"{(error < 0.1).sum()}"]
        rows.append(row)
    kinds = ("median", "worst", "within 10%")
    header = [
        f"k = {policy.max_bundle}: {kind}" for policy in (PAIRS, cases.FOURS) for kind in kinds
    ]
    title = f"Relative error in F_B at Δ = 10, over {_SAMPLES} samples of 30%"
    yield table(title, ["Day", "Orders", *header], rows)
