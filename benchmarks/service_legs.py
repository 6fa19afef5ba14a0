"""Fit the constants of empty driving, vehicle hours and the fleet to simulations.

Run `python -m benchmarks.service_legs [--cache DIR]`, and copy the constants that it prints into
shareability/law/derivation/driving.py. It makes about 1,500 simulations. The formulas are given
the law's own bundles, as in a prediction.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import sympy as sp
from scipy.optimize import least_squares

from benchmarks.accuracy import cases
from benchmarks.accuracy.cases import FOURS, FRICTIONS, PAIRS
from benchmarks.accuracy.markets import Market, markets
from benchmarks.accuracy.tables import cells, table
from benchmarks.replays import Replays
from fits.profile import fit_profile
from shareability import symbols
from shareability.law.derivation import composed, driving
from sim.arrays import Floats

_USUAL = {PAIRS: (3, 6, 10, 14, 20), FOURS: (5, 12, 20)}
_BRIEF = {PAIRS: (5, 12), FOURS: (4, 10, 20)}
_LONG = {PAIRS: (30, 60), FOURS: (45,)}
_KEPT = """city usual orders_per_day peak_factor trip_km other_vendors imbalance_km spread_km
return_km prep prep_spread pickup_delay pickup_handover dropoff_handover paper_rule
speed detour batch trips saved_delivery saved_global total_km vehicle_hours fleet"""
_TOTALS = ("total_km", "vehicle_hours", "fleet")


def _conditions(market: Market, turn: int) -> Iterator[tuple[dict, dict]]:
    """Each rule under the validation setting, and other settings in turn."""
    for rule in ("paper", "none"):
        yield {"reposition": rule}, _USUAL
    if len(market.orders) > 15_000 or len(market.orders.days) > 2:
        return
    yield {"reposition": "nearby"}, _BRIEF
    frictions = FRICTIONS | ({"prep": 15} if market.orders.ready_min is None else {})
    placed, short = {"batch_on": "placed"}, {"pickup_delay": 10}
    last = ({}, _LONG) if turn % 2 else (frictions | short, _BRIEF)
    others = [(frictions, _BRIEF), (frictions | placed, _BRIEF), (short, _BRIEF), last]
    for step, (settings, batches) in enumerate(others):
        yield settings | {"reposition": ("paper", "none", "nearby")[(turn + step) % 3]}, batches


def simulate(replays: Replays) -> pd.DataFrame:
    """A row a run: the formulas' inputs, and what the simulator gave."""
    rows = []
    for turn, market in enumerate(markets()):
        profile = fit_profile(market.orders)
        for settings, batches in _conditions(market, turn):
            base = replays.baseline(market.orders, replace(PAIRS, **settings))
            for policy, minutes in batches.items():
                policy = replace(policy, **settings)
                asked = profile._with_prep(cases.options(policy))
                setting = profile.law(policy.vendor_radius)._resolve(None, asked).setting
                inputs = vars(setting.inputs())
                for batch in minutes:
                    run = replays.totals(market.orders, replace(policy, batch=batch))
                    _, _, trips, saved, _ = setting.shares(np.array(batch), setting.inputs())
                    rows.append(
                        inputs
                        | {"city": market.city, "batch": batch}
                        | {"usual": batches is _USUAL}
                        | {"trips": float(trips), "saved_delivery": float(saved)}
                        | {"saved_global": 1 - run.total_km / base.total_km}
                        | {"total_km": run.total_km / run.days, "fleet": run.mean_fleet}
                        | {"vehicle_hours": (run.vehicle_hours or 0) / run.days}
                    )
    return pd.DataFrame(rows)[_KEPT.split()]


class Fit:
    """The errors of the formulas on the simulated runs, and the constants that make them least."""

    def __init__(self, runs: pd.DataFrame) -> None:
        stage = driving.totals
        written = composed.compose(stage, list(stage.arguments.values()), {})
        inputs = {s: name for name, s in (vars(symbols) | stage.arguments).items() if name in runs}
        outputs = [written[name] for name in ("saved_global", *_TOTALS)]
        self._formulas = sp.lambdify([[*driving.a.values()], [*inputs]], outputs, "numpy")
        self._inputs = [runs[name].to_numpy(float) for name in inputs.values()]
        self._truth = runs[["saved_global", *_TOTALS]].to_numpy().T
        # Real logs of many orders, under the usual settings, count most.
        light = [runs.city == "synthetic", runs.orders_per_day < 2000, ~runs.usual, runs.batch > 20]
        self._weight = np.prod(
            [np.where(x, w, 1) for x, w in zip(light, (0.35, 0.7, 0.6, 0.6), strict=True)], 0
        )

    def errors(self, constants: Floats) -> Floats:
        """In points of F_gm, and then in percent of each total."""
        saved, *totals = self._formulas(constants, self._inputs)
        return 100 * np.array([saved - self._truth[0], *np.log(totals / self._truth[1:])])

    def constants(self, rows: np.ndarray) -> Floats:
        """A robust fit to these rows. The totals enter lightly, so that F_gm decides its own."""
        scale = np.array([[1], [0.15], [0.05], [0.03]]) * self._weight

        def residuals(constants: Floats) -> Floats:
            return (self.errors(constants) * scale)[:, rows].ravel()

        start = list(driving.FITTED.values())
        return least_squares(residuals, start, bounds=(0, 50), loss="soft_l1", x_scale="jac").x


def report(runs: pd.DataFrame) -> str:
    """The constants, and the errors on each real city when it is left out of the fit."""
    fit = Fit(runs)
    constants = fit.constants(np.ones(len(runs), bool))
    errors, others = fit.errors(constants), []
    for city in sorted(set(runs.city) - {"synthetic"}):
        others.append(fit.constants((runs.city != city).to_numpy()))
        errors[:, runs.city == city] = fit.errors(others[-1])[:, runs.city == city]
    values = [list(driving.FITTED.values()), constants, np.min(others, 0), np.max(others, 0)]
    rows = [
        [name, *cells(row)] for name, row in zip(driving.FITTED, np.transpose(values), strict=True)
    ]
    header = ["Constant", "In use", "Fitted", "Least with a city left out", "Greatest"]
    real, volume = runs.city != "synthetic", runs.orders_per_day
    groups = {
        "up to 1,000 orders a day": real & runs.usual & (volume <= 1000),
        "1,000 to 20,000": real & runs.usual & volume.between(1001, 20_000),
        "20,000 to 48,000": real & runs.usual & (volume > 20_000),
        "other settings": real & ~runs.usual,
        "synthetic towns, in the fit": ~real,
    }
    scores = []
    for label, group in groups.items():
        size = np.abs(errors[:, group])
        saved = np.quantile(size[0], [0.5, 0.9, 1])
        scores.append([label, *cells([*saved, *np.median(size[1:], axis=1)], ".1f")])
    columns = ["Runs", "F_gm, median", "90% under", "Largest", "Km, %", "Hours, %", "Fleet, %"]
    left_out = table("Error on a city left out", columns, scores)
    return f"{table('Constants', header, rows)}\n\n{left_out}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="keep the simulations in this folder")
    parser.add_argument("--save", type=Path, help="write the runs here, as the tests keep them")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    runs = simulate(Replays(arguments.cache))
    if arguments.save:
        runs.to_csv(arguments.save, index=False, float_format="%.4g")
    print(report(runs))


if __name__ == "__main__":
    main()
