"""Each model of the theory beside the simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from fits.agreement import Comparison, compare
from fits.calibration import Calibration, calibrate
from fits.city import CityFit
from fits.errors import FitError
from fits.study.conditions import Conditions
from shareability import City, Curve, TheoryError
from shareability.notes import collected
from sim.policy import Policy
from sim.travel.model import Travel

_UNMODELLED = ("bundler", "return_beyond", "return_after", "return_share")
BASES = {
    "paper": "This city's popularity with Dubai's other constants. Not calibrated on these values.",
    "calibrated": "The paper's model, calibrated on these same simulated values, so its agreement "
    "is no test.",
    "refined": "Its profile comes from the same log with no simulation, so this does "
    "not test a prediction for another day. Its empty driving has constants that were fitted "
    "to simulations of generated towns and of some public logs.",
}
BASES["law"] = BASES["refined"].replace("Its profile comes", "Its numbers come")


@dataclass(frozen=True, eq=False)
class ModelCheck:
    """A model's curve and its score. `basis` says what it was fitted to."""

    curve: Curve
    comparison: Comparison
    basis: str
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "curve": self.curve.rows(),
            **self.comparison.to_dict(),
            "basis": self.basis,
            "notes": list(self.notes),
            "assumptions": list(self.curve.assumptions),
        }


@dataclass(frozen=True, eq=False)
class Validation:
    """The curve of `orders` over `days`, simulated under `policy`, and the models beside it.

    Attributes:
        left_out: For each model that could not be evaluated, the reason.
    """

    policy: Policy
    orders: int
    days: int
    simulated: Curve
    models: Mapping[str, ModelCheck]
    left_out: Mapping[str, str]
    calibration: Calibration | None

    @classmethod
    def of(
        cls, fit: CityFit, simulated: Curve, policy: Policy, travel: Travel, conditions: Conditions
    ) -> Self:
        """`fit` is of the orders that were simulated."""
        city, models, left_out, calibration = fit.city, {}, {}, None
        # Each curve's assumptions repeat these notes.
        with collected():
            models["paper"] = _paper(city, simulated, policy)
            try:
                calibration = calibrate(city, simulated, policy, travel)
                models["calibrated"] = ModelCheck(
                    calibration.curve,
                    calibration.comparison,
                    BASES["calibrated"],
                    calibration.notes,
                )
            except FitError as error:
                left_out["calibrated"] = str(error)
            for name in ("refined", "law"):
                try:
                    models[name] = _from_log(name, city, simulated, policy, conditions)
                except (FitError, TheoryError) as error:
                    left_out[name] = str(error)
        return cls(
            policy,
            int(fit.counts.orders),
            int(fit.counts.days),
            simulated,
            models,
            left_out,
            calibration,
        )


def _paper(city: City, simulated: Curve, policy: Policy) -> ModelCheck:
    curve = city.predict(model="paper", batch=simulated.batch_min)
    own = {
        "max_bundle": 2,
        "vendor_radius": 0,
        "customer_radius": city.geometry.customer_radius,
        "prep": city.constants.policy.prep,
        "pickup_delay": city.constants.policy.pickup_delay,
    }
    differing = [f"{k} {value:g}" for k, value in own.items() if getattr(policy, k) != value]
    note = (
        f"It stands as published, for {' and '.join(differing).replace('_', ' ')}. The simulation "
        "differs, so part of the gap is no error of the model."
    )
    comparison = compare(curve, simulated, calibrated=False)
    return ModelCheck(curve, comparison, BASES["paper"], (note,) if differing else ())


def _from_log(
    name: str, city: City, simulated: Curve, policy: Policy, conditions: Conditions
) -> ModelCheck:
    if city.profile is None:
        raise FitError("The log is too small for a profile, which this model needs.")
    with collected() as cautions:
        curve = city.predict(
            model=name,
            batch=simulated.batch_min,
            max_bundle=policy.max_bundle,
            vendor_radius=policy.vendor_radius,
            customer_radius=policy.customer_radius,
            pickup_delay=policy.pickup_delay,
            prep=policy.prep,
            reposition="paper" if policy.repositions else "none",
            speed=conditions.speed,
            detour=conditions.detour,
        )
    notes = list(map(str, cautions))
    unknown = [key for key in _UNMODELLED if getattr(policy, key) != getattr(Policy, key)]
    if unknown := [key for key in unknown if policy.repositions or key == "bundler"]:
        notes.append(f"It assumes the default {' and '.join(unknown)}, unlike the simulation.")
    comparison = compare(curve, simulated, calibrated=False)
    return ModelCheck(curve, comparison, BASES[name], tuple(notes))
