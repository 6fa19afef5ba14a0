"""Fit the paper's constants to a simulation of the city."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, replace
from typing import Any, Literal, cast

import numpy as np

from fits import regressions
from fits.agreement import Comparison, compare
from fits.errors import FitError
from fits.estimate import Estimate, estimates_to_dict
from fits.validation import VALIDATION
from shareability import City, Curve, FittedPolicy, Geometry, display
from shareability.curve import COLUMNS
from shareability.notes import collected
from shareability.pairing import max_correction
from shareability.paper import model as paper
from sim.policy import Policy
from sim.travel.model import Travel
from sim.travel.straight import StraightLine

__all__ = ["Calibration", "calibrate"]

SHAREABLE_TOLERANCE = 0.05  # relative


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Calibration(display.Shown):
    """A calibrated city, and how it follows the simulation that it was fitted to.

    Attributes:
        curve: The city's prediction at the simulated batch durations.
        parameters: The city's constants. Standard errors show the scatter about each law; the
            points share their orders, so they say nothing of another day.
        measured: The same constants as ratios within the simulation. Quote these as what a pair
            saves, or as global over delivery saving.
    """

    city: City
    curve: Curve
    comparison: Comparison
    parameters: Mapping[str, Estimate]
    measured: Mapping[str, Estimate]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        return f"<Calibration of {self.city.name}: {values}>"

    def _view(self) -> display.View:
        return display.View(self._cells(), f"Calibration of {self.city.name}", self.notes)

    def summary(self) -> str:
        """The constants, how the city then follows the simulation, and the notes."""
        table = display.text_table(self._cells())
        return display.printable("\n".join([table, "", self.comparison.summary(), *self.notes]))

    def _cells(self) -> dict[str, list[str]]:
        return {
            "constant": list(self.parameters),
            "calibrated": [str(one) for one in self.parameters.values()],
            "measured": [str(self.measured[name]) for name in self.parameters],
        }

    def to_frame(self) -> Any:
        """A pandas frame with a row a constant: its `value`, its `stderr`, and as `measured`."""
        rows = {
            name: (one.value, one.stderr, self.measured[name].value)
            for name, one in self.parameters.items()
        }
        columns = ["value", "stderr", "measured"]
        return display.frame(list(rows.values()), index=list(rows), columns=columns, dtype=float)

    def plot(self, ax: Any = None, y: str = "saved_global", x: str = "batch_min") -> Any:
        """Draw the simulated points and the calibrated curve, and return the matplotlib axes."""
        return self.comparison.plot(ax, y, x)

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return {
            "parameters": estimates_to_dict(self.parameters),
            "measured": estimates_to_dict(self.measured),
            **self.comparison.to_dict(),
            "notes": list(self.notes),
        }


@np.errstate(under="ignore")
def calibrate(
    city: City,
    simulated: Curve,
    policy: Policy = VALIDATION,
    travel: Travel | None = None,
    *,
    method: Literal["curve", "measured"] = "curve",
) -> Calibration:
    """Fit C_b, μ(Δ), w and θ(Δ) to a curve that was simulated under `policy` and `travel`.

    No constant touches F_S. With the "curve" method each one in turn brings the model's share as
    near the simulated share as it can, and so absorbs the errors before it. With "measured" each is
    a ratio of simulated shares, as in the paper, and the error in F_S passes on to every share.
    """
    if not isinstance(city, City) or not isinstance(simulated, Curve):
        raise FitError(
            "Give a city and a simulated curve: calibrate(fit_city(log), simulate_curve(log))."
        )
    _check(simulated, policy, method)
    city = replace(city, geometry=_at_radius(city.geometry, policy.customer_radius))
    measured = _measured(city, simulated)
    parameters = measured if method == "measured" else _along_curve(city, simulated)
    batches = simulated.batch_min
    constants = replace(
        _with(city, parameters).constants,
        batch_range=(batches.min(), batches.max()),
        policy=_fitted_policy(policy, travel),
        source=f"C_b, μ(Δ), w and θ(Δ) are calibrated on a simulation of this city, at "
        f" {len(batches)} batch durations; "
        "agreement with that simulation is no test.",
    )
    city = replace(city, constants=constants, calibrated=True)
    with collected():  # the curve's assumptions repeat them
        curve = city.predict(batch=batches)
    notes = (*_notes(city, curve, simulated, method), *simulated.assumptions)
    return Calibration(
        city=replace(city, notes=tuple(dict.fromkeys((*city.notes, *notes)))),
        curve=curve,
        comparison=compare(curve, simulated, calibrated=True),
        parameters=parameters,
        measured=measured,
        notes=notes,
    )


def _along_curve(city: City, simulated: Curve) -> regressions.Estimates:
    batch = simulated.batch_min
    unit = _shares(city, {"correction": Estimate(1, None)}, simulated)
    fitted = regressions.fit_correction(
        unit.shareable,
        unit.shareable - unit.bundled,
        simulated.bundled,
        max_correction(city.constants.count),
    )
    bundled = _shares(city, fitted, simulated).bundled
    fitted |= regressions.fit_saving(batch, bundled, simulated.saved_delivery)
    saved = _shares(city, fitted, simulated).saved_delivery
    fitted |= regressions.fit_global_factor(saved, simulated.saved_global)
    return fitted | regressions.fit_patience(batch, simulated.patience_min, floor=0.0)


def _measured(city: City, simulated: Curve) -> regressions.Estimates:
    unit = _shares(city, {"correction": Estimate(1, None)}, simulated)
    unpaired = simulated.shareable * (1 - unit.bundled / unit.shareable)
    most = max_correction(city.constants.count)
    return (
        regressions.fit_correction(simulated.shareable, unpaired, simulated.bundled, most)
        | regressions.fit_saving(simulated.batch_min, simulated.bundled, simulated.saved_delivery)
        | regressions.fit_global_factor(simulated.saved_delivery, simulated.saved_global)
        | regressions.fit_patience(simulated.batch_min, simulated.patience_min, floor=-np.inf)
    )


def _with(city: City, estimates: regressions.Estimates) -> City:
    values: dict[str, Any] = {name: estimate.value for name, estimate in estimates.items()}
    return replace(city, constants=replace(city.constants, **values))


def _shares(city: City, estimates: regressions.Estimates, simulated: Curve) -> Curve:
    constants = _with(city, estimates).constants
    columns = paper.shares(city.popularity, city.geometry, constants, simulated.batch_min).columns
    return Curve(**cast(dict[str, Any], columns))


def _at_radius(geometry: Geometry, customer_radius: float) -> Geometry:
    """The same ratios of U, V and δ_c, at the radius that was simulated."""
    factor = customer_radius / geometry.customer_radius
    catchment, cluster, _ = (factor * km for km in astuple(geometry))
    return Geometry(catchment, cluster, customer_radius)


def _fitted_policy(policy: Policy, travel: Travel | None) -> FittedPolicy:
    travel = StraightLine() if travel is None else travel
    return FittedPolicy(
        prep=None if policy.prep == "log" else policy.prep,
        pickup_delay=policy.pickup_delay,
        speed=travel.speed if isinstance(travel, StraightLine) else None,
        detour=travel.detour if isinstance(travel, StraightLine) else None,
    )


def _check(simulated: Curve, policy: Policy, method: str) -> None:
    if method not in ("curve", "measured"):
        raise FitError(f"method is {method!r}; choose 'curve' or 'measured'.")
    if policy.max_bundle != 2 or policy.vendor_radius or not policy.customer_radius:
        raise FitError(
            "The paper's model is of pairs from one vendor; calibrate it on a simulation with "
            "--max-bundle 2, --vendor-radius 0 and a customer radius above 0."
        )
    finite = all(np.isfinite(getattr(simulated, column)).all() for column in COLUMNS)
    if not finite or (simulated.batch_min <= 0).any():
        raise FitError("The simulated curve needs finite values and batch durations above 0.")
    if len(np.unique(simulated.batch_min[simulated.bundled > 0])) < 2:
        raise FitError(
            "Calibration needs bundles at two or more batch durations; simulate more or longer "
            "batches, or a busier log."
        )


def _notes(city: City, curve: Curve, simulated: Curve, method: str) -> Iterator[str]:
    error = curve.shareable.sum() / simulated.shareable.sum() - 1
    if abs(error) > SHAREABLE_TOLERANCE:
        effect = {
            "curve": "C_b, μ(Δ) and w make up for it as far as they can, so they are not "
            "measurements of what bundles do",
            "measured": "the other shares inherit that error",
        }
        yield (
            f"The model's shareable share is {abs(error):.0%} too {'high' if error > 0 else 'low'}"
            f", and no constant can change it; {effect[method]}."
        )
    constants = city.constants
    if constants.correction in (0, max_correction(constants.count)):
        yield f"C_b is at its limit of {constants.correction:.3g}."
    if constants.global_factor == 0:
        yield "The simulation saves no distance overall, so w is at its limit of 0."
    zero = -constants.patience_intercept / constants.patience_slope
    if zero > constants.batch_range[0] * (1 + 1e-6):
        yield (
            f"θ(Δ) is no straight line here: a batch that closes while orders are being prepared "
            f"delays them little. The fitted line reaches 0 at Δ = {zero:.2g} min and stays there "
            "for shorter batches, so Ω(θ) is too high near θ = 0."
        )
