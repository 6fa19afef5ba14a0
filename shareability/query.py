"""What is asked of the paper's model: at which points, and under which policy."""

from dataclasses import asdict, replace
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks, paper
from shareability.constants import Constants
from shareability.curve import Floats
from shareability.errors import ExtrapolationWarning, TheoryError
from shareability.geometry import Geometry

_PAIRS_FROM_ONE_VENDOR = {"max_bundle": 2, "vendor_radius": 0}


class Options(TypedDict, total=False):
    """The volume and the policy that a question may set."""

    orders_per_day: float | None
    max_bundle: int | None
    vendor_radius: float | None
    customer_radius: float | None
    prep: float | None
    pickup_delay: float | None
    speed: float | None
    detour: float | None


def is_refined(model: object) -> bool:
    """Which of the two models a name stands for."""
    if model not in ("paper", "refined"):
        raise TheoryError(f"model is {checks.shown(model)}; choose 'paper' or 'refined'.")
    return model == "refined"


def given(**options: Any) -> dict[str, Any]:
    """The options that are not None."""
    known = Options.__annotations__
    if unknown := [name for name in options if name not in known]:
        raise TypeError(f"{unknown[0]} is not an option; choose from {', '.join(known)}.")
    return {name: value for name, value in options.items() if value is not None}


def flat(name: str, values: Floats) -> Floats:
    """One number or a list of them, as a list."""
    if values.ndim > 1 or not values.size:
        raise TheoryError(f"{name} has shape {values.shape}; give a number or a flat list of them.")
    return np.atleast_1d(values)


def points(patience: ArrayLike | None, batch: ArrayLike | None) -> tuple[str, Floats]:
    """The column that was given, and its values."""
    if patience is not None and batch is None:
        return "patience_min", flat("patience", checks.numbers("patience", patience))
    if batch is not None and patience is None:
        return "batch_min", flat("batch", checks.numbers("batch", batch))
    raise TheoryError("Give either patience or batch, in minutes, and not both.")


def axis(
    constants: Constants, patience: ArrayLike | None, batch: ArrayLike | None
) -> tuple[Floats, dict[str, Floats]]:
    """Δ at each point, and the column that was given, to be returned exactly as it came."""
    column, values = points(patience, batch)
    return values if patience is None else paper.batch_for(constants, values), {column: values}


def paper_geometry(
    geometry: Geometry, constants: Constants, policy: dict[str, Any]
) -> tuple[Geometry, list[Warning]]:
    """The geometry under a policy. The customer radius is all that the model can vary."""
    fixed = _PAIRS_FROM_ONE_VENDOR | asdict(constants.policy)
    for name, value in policy.items():
        if name in fixed and checks.number(name, value) != fixed[name]:
            holds = f"has no {name}" if fixed[name] is None else f"holds only at {fixed[name]:g}"
            raise TheoryError(
                f"{name} (--{name.replace('_', '-')}) is {value:g}, but for this city the paper's "
                f"model {holds}. Leave it out, or use the refined model (--model refined)."
            )
    radius = policy.get("customer_radius", geometry.customer_radius)
    changed = replace(geometry, customer_radius=radius)
    if changed == geometry:
        return geometry, []
    message = (
        f"C_b, μ(Δ), w and θ(Δ) belong to a customer radius of {geometry.customer_radius:g} km, "
        f"and are carried over to {radius:g} km with U and V unchanged."
    )
    return changed, [ExtrapolationWarning(message)]
