"""Fit the law of rolling dispatch to simulations, and score it with each city left out.

Run `python -m benchmarks.rolling_law [--cache DIR]`, and copy the constants that it prints into
shareability/law/derivation/rolling.py. It makes about 2,500 simulations. Each Rappi day is
predicted from the numbers of another day of its city; any other log from its own.
"""

import argparse
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import sympy as sp
from scipy.interpolate import PchipInterpolator
from scipy.optimize import least_squares

from benchmarks.accuracy import cases, fair_runs
from benchmarks.accuracy.tables import cells, table
from benchmarks.replays import Replays
from fits.profile import fit_profile
from shareability import symbols
from shareability.law import NUMBERS
from shareability.law.derivation import composed, rolling
from sim.arrays import Floats

MINUTES = (0, 1, 2, 3, 4, 5, 7, 10)
OTHER_DAY = {case.predicted: case.fitted for case in cases.RAPPI_CASES}
_POLICY = ["max_bundle", "prep", "pickup_handover", "dropoff_handover", "speed"]
_INPUTS = [*NUMBERS, *_POLICY, "patient_share", "patience"]
_OUTPUTS = ["saved_global", "total_km", "vehicle_hours", "couriers", "fleet", "delay_cost"]
# The constants that each kind of point decides, in the order of fitting, and by which outputs.
_STAGES = (
    ("curve", "total_km", ["gap"]),
    ("curve", "saved_global", ["free", "choice", "handover", "notice"]),
    ("curve", "couriers", ["peak"]),
    ("fleet", "fleet", ["queue"]),
    ("curve", "delay_cost", ["dial"]),
    ("share", "saved_global", ["take_up"]),
)


def points(runs: pd.DataFrame) -> pd.DataFrame:
    """A row a point: the law's inputs, and what the simulator gave. `kind` says what was varied."""
    profiles = {market.name: fit_profile(market.orders) for market in fair_runs.markets()}
    runs = runs.assign(
        patience=runs.patient_delay_min - runs.base_mean_delay_min,
        saved_global=1 - runs.total_km / runs.base_total_km,
        base_km=runs.base_total_km / runs.days,
        total_km=runs.total_km / runs.days,
        vehicle_hours=runs.vehicle_hours / runs.days,
    )
    rows = []
    for (name, _), group in runs.groupby(["market", "setting"], sort=False):
        profile, first = profiles[OTHER_DAY.get(name, name)], group.iloc[0]
        numbers = profile.law(0.5, 2).parameters | {"orders_per_day": first.orders_per_day}
        numbers["prep"] = profile._with_prep({"prep": first.prep})["prep"]
        kind = np.select(
            [group.patient_share < 1, group.fleet < group.couriers], ["share", "fleet"], "curve"
        )
        group = group.assign(kind=kind, **numbers)
        rows += _on_the_grid(group[kind == "curve"].sort_values("patience"))
        rows += group[(kind != "curve") & group.patience.between(0.8, 10.5)].to_dict("records")
    return pd.DataFrame(rows)[["market", "city", "setting", "kind", *_INPUTS, *_OUTPUTS, "base_km"]]


def _on_the_grid(curve: pd.DataFrame) -> list[dict]:
    curve = curve[np.append(True, np.diff(curve.patience) > 0.05)]
    values = curve[["saved_global", "total_km", "vehicle_hours"]].assign(
        dial=np.log(curve.delay_cost)
    )
    between, rows = PchipInterpolator(curve.patience, values, extrapolate=False), []
    for minutes in MINUTES:
        *found, dial = between(minutes)
        if np.isfinite(dial):
            point = dict(zip(values, found, strict=False)) | {"delay_cost": np.exp(dial)}
            rows.append(curve.iloc[0].to_dict() | point | {"patience": minutes})
    return rows


@cache
def _formulas() -> dict:
    written = composed.compose(rolling.curve, [symbols.patience], {symbols.detour: sp.Float(1.3)})
    inputs = [getattr(symbols, name) for name in _INPUTS]
    return {
        name: sp.lambdify([[*rolling.a.values()], inputs], written[name], "numpy", cse=True)
        for name in _OUTPUTS
    }


class Fit:
    """The law's errors on the points, and the constants that make them least."""

    def __init__(self, found: pd.DataFrame) -> None:
        self.points, self._inputs = found, [found[name].to_numpy(float) for name in _INPUTS]
        whole_day = ~found.market.str.startswith("lunch")
        self.usual = (found.orders_per_day > 2000) & (found.slot_share < 0.3) & whole_day
        self.main = found.setting.isin(["plain", "frictions"])
        # Ten days of three cities would otherwise outweigh the rest.
        light = [~self.main, found.max_bundle.isin([2, 6]), found.market.isin(OTHER_DAY)]
        light += [found.city == "synthetic", found.patience == 0]
        self._weight = np.prod([np.where(each, 0.7, 1) for each in light], 0)

    def predicted(self, name: str, constants: Floats) -> Floats:
        return _formulas()[name](constants, self._inputs)

    def errors(self, name: str, constants: Floats) -> Floats:
        """In points of the saving, or else in percent."""
        found, truth = self.predicted(name, constants), self.points[name].to_numpy(float)
        return 100 * (found - truth if name == "saved_global" else np.log(found / truth))

    def constants(self, rows: np.ndarray) -> Floats:
        """A robust fit to these rows, a few constants at a time."""
        constants = np.array(list(rolling.FITTED.values()))
        for kind, output, names in _STAGES:
            own = rows & self.usual & (self.points.kind == kind)
            own &= (self.points.patience > 0) | (output == "saved_global")
            places = [list(rolling.FITTED).index(name) for name in names]

            def residuals(values: Floats) -> Floats:
                constants[places] = values  # noqa: B023
                return (self._errors(output, constants) * self._weight)[own]  # noqa: B023

            constants[places] = least_squares(
                residuals, constants[places], loss="soft_l1", f_scale=2
            ).x
        return constants

    def _errors(self, name: str, constants: Floats) -> Floats:
        if name != "total_km":
            return self.errors(name, constants)
        # The gaps are fitted to the baseline, so that the saving's errors do not enter.
        baseline = self.predicted(name, constants) / (1 - self.predicted("saved_global", constants))
        return 100 * np.log(baseline / self.points.base_km.to_numpy())

    def left_out(self) -> pd.DataFrame:
        """The errors of each point, with the constants fitted to the other cities."""
        errors = pd.DataFrame(0.0, self.points.index, _OUTPUTS)
        for city in self.points.city.unique():
            own = (self.points.city == city).to_numpy()
            constants = self.constants(~own)
            for name in _OUTPUTS:
                errors.loc[own, name] = self.errors(name, constants)[own]
        return errors.abs()


def report(found: pd.DataFrame) -> str:
    """The constants, the errors with a city left out, and those of having no law."""
    fit = Fit(found)
    fitted, errors = fit.constants(np.ones(len(found), bool)), fit.left_out()
    rows = [
        [n, *cells([rolling.FITTED[n], x])] for n, x in zip(rolling.FITTED, fitted, strict=True)
    ]
    real, waits, k = found.city != "synthetic", found.patience > 0, found.max_bundle
    curve, usual = (found.kind == "curve") & waits, fit.usual & real
    days = usual & fit.main & curve
    groups = {
        "Days of over 2,000 orders": days,
        "of those, without frictions": days & (found.setting == "plain"),
        "of those, with frictions": days & (found.setting == "frictions"),
        "of those, from another day": days & found.market.isin(OTHER_DAY),
        "Other frictions and speeds, k = 3 or 4": usual & ~fit.main & curve & k.isin([3, 4]),
        "k = 2": usual & curve & (k == 2),
        "k = 6": usual & curve & (k == 6),
        "Generated towns": fit.usual & ~real & curve,
        "No added delay": usual & ~waits,
        "Under 1,000 orders a day": curve & (found.orders_per_day < 1000),
        "Lunch alone": curve & found.market.str.startswith("lunch"),
        "Slots": curve & (found.slot_share > 0.3),
        "Some opt in, with frictions": usual
        & (found.kind == "share")
        & (found.setting == "frictions"),
        "Some opt in, without": usual & (found.kind == "share") & (found.setting == "plain"),
    }
    scores = [
        [
            label,
            *cells(
                [
                    *errors.saved_global[own].quantile([0.5, 1]),
                    *errors[_OUTPUTS[1:4]][own].median(),
                ],
                ".1f",
            ),
        ]
        for label, own in groups.items()
    ]
    for label, miss in _without_a_law(found[days]).items():
        scores.append([label, *cells(miss.quantile([0.5, 1]), ".1f"), "", "", ""])
    header = ["Runs", "Saving, median", "Largest", "Km, %", "Hours, %", "Couriers, %"]
    fewest = errors.fleet[usual & (found.kind == "fleet")].median()
    return "\n\n".join(
        [
            table("Constants", ["Constant", "In use", "Fitted"], rows),
            table("Error on a city left out", header, scores),
            f"Fewest couriers: {fewest:.1f}%. The dial: {errors.delay_cost[days].median():.0f}%.",
            _coverage(found[days]),
        ]
    )


def _without_a_law(found: pd.DataFrame) -> dict[str, pd.Series]:
    keys = ["setting", "patience"]
    saving = found.set_index(["market", *keys]).saved_global
    other = saving.reindex(
        pd.MultiIndex.from_arrays([found.market.map(OTHER_DAY), found.setting, found.patience])
    )
    by_city = found.groupby(["city", *keys]).saved_global.mean()
    mean = [
        by_city.drop(row.city).loc[:, row.setting, row.patience].mean()
        for row in found.itertuples()
    ]
    return {
        "No law: a replay of the other day": (
            100 * abs(found.saved_global - other.to_numpy())
        ).dropna(),
        "No law: the other cities' mean curve": 100 * abs(found.saved_global - mean),
    }


def _coverage(found: pd.DataFrame) -> str:
    from shareability import Law

    held: dict[str, list[bool]] = {"saved_global": [], "total_km": [], "couriers": []}
    for row in found.to_dict("records"):
        law = Law(**{name: row[name] for name in NUMBERS})
        curve = law.predict(
            row["patience"], dispatch="rolling", **{name: row[name] for name in _POLICY}
        )
        for name, inside in held.items():
            inside.append(bool(curve.bands[name][0][0] <= row[name] <= curve.bands[name][1][0]))
    return "The 90% bands hold " + ", ".join(
        f"{np.mean(x):.0%} of {name}" for name, x in held.items()
    )


def draw(found: pd.DataFrame, path: Path) -> None:
    """Every city on one curve, and Medellín's curve of patience."""
    import matplotlib.pyplot as plt

    from fits.plots.style import INK, legend, prepared, series

    fit = Fit(found)
    law = fit.predicted("saved_global", np.array(list(rolling.FITTED.values())))
    found = found.assign(law=law, losses=1 / law - 4 / 3)
    found = found[fit.usual & fit.main & (found.kind == "curve") & (found.patience > 0)]
    figure, (left, right) = plt.subplots(1, 2, figsize=(9.6, 3.8), layout="constrained")
    prepared(left, "Patience: added delay (min)", "All km saved (%)")
    prepared(right, "The law's three losses, added up", "All km saved (%)")
    names = {"medellin": "Medellín", "wolt": "Helsinki, days pooled", "eleme": "Dalian"}
    for place, (city, own) in enumerate(
        found[found.city != "synthetic"].groupby("city", sort=False)
    ):
        style = series(place, linestyle="", alpha=0.85, label=names.get(city, city.capitalize()))
        right.plot(own.losses, 100 * own.saved_global, **style)
        day = own[(own.market == own.market.iloc[0]) & (own.setting == "frictions")]
        if city in ("medellin", "cali", "grubhub"):
            left.plot(day.patience, 100 * day.saved_global, **style)
            left.plot(day.patience, 100 * day.law, color=style["color"], linewidth=1.2)
    losses = np.geomspace(found.losses.min(), found.losses.max())
    right.plot(losses, 100 / (4 / 3 + losses), color=INK, linewidth=1.2, label="the law")
    left.set(xlim=(0, 10.3), ylim=(0, 65), title="Simulated (marks) and the law (lines)")
    right.set(xscale="log", ylim=(0, 65), title="All cities, with and without frictions")
    right.set_xticks([0.3, 0.5, 1, 2, 4], ["0.3", "0.5", "1", "2", "4"])
    right.minorticks_off()
    legend(left, loc="lower right")
    legend(right, loc="lower left")
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="keep the simulations in this folder")
    parser.add_argument("--save", type=Path, help="write the points here, as the tests keep them")
    parser.add_argument("--figure", type=Path, help="draw all cities on one curve in this file")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    found = points(fair_runs.simulate(Replays(arguments.cache)))
    if arguments.save:
        found.to_csv(arguments.save, index=False, float_format="%.4g")
    if arguments.figure:
        draw(found, arguments.figure)
    print(report(found))


if __name__ == "__main__":
    main()
