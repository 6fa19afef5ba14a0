"""The constants of the law of rolling dispatch, fitted with lmfit to its simulated points."""

from collections.abc import Callable
from functools import cache, cached_property
from statistics import NormalDist

import lmfit
import numpy as np
import pandas as pd
import sympy as sp

from benchmarks.accuracy.law_points import OUTPUTS, POLICY
from shareability import symbols
from shareability.law import AFFINITIES, NUMBERS
from shareability.law._fitted import FITTED
from shareability.law.derivation import composed, rolling
from shareability.law.rolling import FEW_ORDERS
from sim.arrays import Floats

Constants = dict[str, float]

_INPUTS = [*NUMBERS, *AFFINITIES, *(n for n in POLICY if n != "pool"), "own_pool", "patience"]
_INPUTS += ["detour", "customer_radius", "rate_error"]
# In the order of fitting: the constants, and the outputs that decide them.
_STAGES = (
    (["gap"], ["base_km"]),
    (["partner", "notice", "detour"], ["saved_global"]),
    (["peak", "spare", "queue"], ["fleet", "couriers"]),
    (["dial"], ["delay_cost"]),
    (["far", "apart"], ["affinity"]),
)
# The reference fleet follows a rule with steps, and scatters three times as much as the fewest.
_WEIGHTS = {"couriers": 1 / 3}
# In order: each constant that widens a band, and the output and the kind of point that it is for.
_WIDTHS = {
    "saving_error": ("saved_global", "curve"),
    "take_up_error": ("saved_global", "share"),
    "way_error": ("total_km", "curve"),
    "fleet_error": ("fleet", "fleet"),
    "couriers_error": ("couriers", "curve"),
}
BANDS = tuple(dict.fromkeys(output for output, _ in _WIDTHS.values()))
_HELD = 0.9
# Ele.me's log keeps only couriers who carried several orders, so its orders come in knots.
BIASED = "eleme"


@cache
def _formulas() -> dict[str, Callable]:
    written = composed.compose(rolling.estimate, [], {})
    for stage in (rolling.curve, rolling.bands):
        written |= composed.compose(stage, [symbols.patience], {})
    written["base_km"] = written["total_km"].xreplace({symbols.patient_share: 0})
    arguments = [[*rolling.a.values()], [getattr(symbols, name) for name in _INPUTS]]
    wanted = [
        *OUTPUTS,
        "base_km",
        "affinity",
        *(f"{n}_{s}" for n in BANDS for s in ("low", "high")),
    ]
    return {name: sp.lambdify(arguments, written[name], "numpy", cse=True) for name in wanted}


class Fit:
    """The law's errors on the points, and the constants that make them least."""

    def __init__(self, found: pd.DataFrame) -> None:
        self.points = found
        given = found.assign(own_pool=found.pool == "vendor", detour=1.3, customer_radius=2.0)
        self._inputs = list(given.assign(rate_error=0.0)[_INPUTS].to_numpy(float).T)
        whole_day = ~found.market.str.startswith("lunch")
        steady = (found.slot_share < 0.3) & (found.city != BIASED)
        self.usual = (found.orders_per_day > FEW_ORDERS) & steady & whole_day
        self.fitted = self.usual & ~found.kept_out
        # Eight days of two cities would otherwise outweigh the rest.
        alike = found.groupby(["city", "pool", "kind"]).city.transform("size").to_numpy(float)
        self._weight = np.sqrt(np.median(alike) / alike)

    def rows_for(self, output: str, kind: str | None = None) -> pd.Series:
        """The points that measure an output."""
        found = self.points
        rows = found.kind == (kind or ("fleet" if output == "fleet" else "curve"))
        # A restaurant's own couriers are as many as the restaurants, which the law warns of.
        if output in ("fleet", "couriers"):
            return rows & (found.stores | (found.pool == "city"))
        return rows

    def predicted(self, name: str, constants: Constants) -> Floats:
        return _formulas()[name]([constants[n] for n in FITTED], self._inputs)

    def errors(self, name: str, constants: Constants) -> Floats:
        """In points of the saving, or else in percent."""
        found, truth = self.predicted(name, constants), self.points[name].to_numpy(float)
        return 100 * (found - truth if name == "saved_global" else np.log(found / truth))

    def held(self, name: str, constants: Constants) -> np.ndarray:
        """Whether each point lies in its band."""
        low, high = (self.predicted(f"{name}_{side}", constants) for side in ("low", "high"))
        return self.points[name].between(low, high).to_numpy()

    def constants(self, rows: pd.Series) -> Constants:
        """A robust fit to these rows, a few constants at a time, and then the bands' widths."""
        constants = dict.fromkeys(FITTED, 1.0)
        for names, outputs in _STAGES:
            constants |= self._fitted(names, outputs, rows, constants)
        for name, (output, kind) in _WIDTHS.items():
            own, (low, high) = (rows & self.rows_for(output, kind)).to_numpy(), (0.0, 2.0)
            while high - low > 1e-4:
                constants[name] = (low + high) / 2
                enough = self.held(output, constants)[own].mean() >= _HELD
                low, high = (low, constants[name]) if enough else (constants[name], high)
        misses = np.abs(self.errors("affinity", constants))[rows & self.rows_for("affinity")] / 100
        return constants | {"guess_error": np.quantile(misses, _HELD) / NormalDist().inv_cdf(0.95)}

    def _fitted(
        self, names: list[str], outputs: list[str], rows: pd.Series, known: Constants
    ) -> Constants:
        own = {name: (rows & self.rows_for(name)).to_numpy() for name in outputs}

        def residuals(values: lmfit.Parameters) -> Floats:
            constants = known | values.valuesdict()
            misses = {n: self.errors(n, constants) * _WEIGHTS.get(n, 1.0) for n in own}
            return np.hstack([(misses[n] * self._weight)[own[n]] for n in own])

        start = lmfit.create_params(**{name: {"value": 1.0, "min": 1e-3} for name in names})
        found = lmfit.minimize(residuals, start, "least_squares", loss="soft_l1", calc_covar=False)
        return dict(found.params.valuesdict())

    @cached_property
    def without(self) -> dict[str, Constants]:
        """For each city of the fit, the constants of all the others."""
        cities = self.points.city
        return {
            c: self.constants(self.fitted & (cities != c)) for c in cities[self.fitted].unique()
        }

    def table(self) -> dict[str, tuple[float, float]]:
        """Each constant with its standard error.

        A city's points err together, so lmfit's own errors would be far too small. These are the
        jackknife's, over cities.
        """
        each = pd.DataFrame(self.without.values())
        errors = each.std(ddof=0) * np.sqrt(len(each) - 1)
        found = self.constants(self.fitted)
        return {n: (float(f"{found[n]:.3g}"), float(f"{errors[n]:.2g}")) for n in FITTED}

    def left_out(self) -> pd.DataFrame:
        """Each point's errors, and whether its bands hold it, with its city left out."""
        found, whole = pd.DataFrame(index=self.points.index), self.constants(self.fitted)
        for city, own in self.points.groupby("city").indices.items():
            constants = self.without.get(str(city), whole)
            for name in OUTPUTS:
                found.loc[found.index[own], name] = self.errors(name, constants)[own]
            for name in BANDS:
                found.loc[found.index[own], f"{name}_held"] = 1.0 * self.held(name, constants)[own]
        return found
