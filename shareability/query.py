"""What is asked of a model: at which points, and under which policy."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks
from shareability.curve import Floats
from shareability.errors import ExtrapolationWarning, TheoryError
from shareability.paper import model as paper
from shareability.paper.constants import Constants
from shareability.paper.geometry import Geometry

MODELS = ("paper", "law", "refined")
# The paper's model is of pairs from one vendor, with the simulator's defaults for all of these.
_PAPER_POLICY = {
    "max_bundle": 2,
    "vendor_radius": 0,
    "prep_spread": 0,
    "pickup_handover": 0,
    "dropoff_handover": 0,
    "batch_on": "placed",
    "ready_lead": 5,
    "reposition": "paper",
    "return_share": 0.5,
    "return_beyond": 10,
    "return_after": 10,
    "bundler": "clique",
    "dispatch": "batch",
}
_LIMITS = ("max_delay", "fleet", "couriers", "give_up")


class Keywords(TypedDict, total=False):
    """The volume and the policy that a question may set."""

    orders_per_day: Any
    max_bundle: int | None
    vendor_radius: float | None
    customer_radius: float | None
    prep: float | Literal["log"] | None
    prep_spread: float | None
    pickup_delay: float | None
    speed: float | None
    detour: float | None
    pickup_handover: float | None
    dropoff_handover: float | None
    batch_on: str | None
    ready_lead: float | None
    reposition: str | None
    return_share: float | None
    return_beyond: float | None
    return_after: float | None
    bundler: str | None
    dispatch: str | None
    co2_g_per_km: float | None
    co2_g_per_day: float | None
    cost_per_km: float | None
    cost_per_day: float | None


def checked_model(model: object) -> str:
    """`model`, if it names one."""
    if model not in MODELS:
        raise TheoryError(f"model is {checks.shown(model)}; choose 'paper', 'law' or 'refined'.")
    return str(model)


def given(**options: Any) -> dict[str, Any]:
    """The options that are not None."""
    known = Keywords.__annotations__
    if unknown := [name for name in options if name not in known]:
        raise TypeError(f"{unknown[0]} is not an option; choose from {', '.join(known)}.")
    return {name: value for name, value in options.items() if value is not None}


def with_policy(keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords, with the settings of a simulator's `policy` for those that are not given."""
    keywords = dict(keywords)
    if (policy := keywords.pop("policy", None)) is None:
        return keywords
    settings = policy.to_dict() if hasattr(policy, "to_dict") else policy
    if not isinstance(settings, Mapping):
        raise TheoryError(f"policy is {checks.shown(policy)}; give a sim.Policy or a dict.")
    if settings.get("dispatch") == "rolling" or any(settings.get(n) is not None for n in _LIMITS):
        raise TheoryError(
            "The models are of batches, with as many vehicles as are needed and no max_delay. For "
            "rolling dispatch, a real fleet or a cap on delay, use sim.simulate."
        )
    unread = (*_LIMITS, "replan", "delay_cost", "route")
    own = {name: value for name, value in settings.items() if name not in unread}
    return own | {name: value for name, value in keywords.items() if value is not None}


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
    fixed = _PAPER_POLICY | asdict(constants.policy)
    for name, value in policy.items():
        if name in ("customer_radius", "orders_per_day"):
            continue
        only = fixed.get(name)
        worded = isinstance(only, str) or (isinstance(value, str) and value == "log")
        if (value if worded else checks.number(name, value)) != only:
            holds = f"has no {name}" if only is None else f"holds only at {_plain(only)}"
            raise TheoryError(
                f"{name} (--{name.replace('_', '-')}) is {_plain(value)}, but for this city the "
                f"paper's model {holds}. Leave it out, or use --model law or --model refined "
                "(in Python, model='law')."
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


def _plain(value: Any) -> str:
    return f"{value:g}" if isinstance(value, int | float) else checks.shown(value)
