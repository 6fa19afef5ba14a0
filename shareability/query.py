"""What is asked of a model: at which points and volumes, and under which settings."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks, query
from shareability.curve import Curve, Floats, stacked
from shareability.errors import TheoryError
from shareability.settings import FIXED, RULES, SETTINGS

MODELS = ("paper", "law", "refined")
_LOOSE_MIN, _ANY_KM = 30, 1000
_FREE_OF_BATCHES = ("delay_cost", "prompt_delay_cost", "replan", "route", "seed")


def _any(_value: Any) -> bool:
    return True


# For each dispatcher, the settings of a simulator's policy that its law has no symbol for, and the
# values at which the law still holds. Any other that is not in `SETTINGS` must be left unset.
_TOLERATED: Mapping[str, Mapping[str, Callable[[Any], bool]]] = {
    "batch": {
        **dict.fromkeys(_FREE_OF_BATCHES, _any),
        "max_delay": lambda minutes: minutes is None,
        "pool": lambda pool: pool == "city",
    },
    "rolling": {
        # The law gives the dial itself, and the rest are read only by batches or by other rules.
        **dict.fromkeys(("delay_cost", "prompt_delay_cost", "seed"), _any),
        **dict.fromkeys(("batch", "batch_on", "ready_lead", *FIXED), _any),
        **dict.fromkeys(("vendor_radius", "customer_radius"), lambda km: km >= _ANY_KM),
        "max_delay": lambda minutes: minutes is None or minutes >= _LOOSE_MIN,
        "pickup_delay": lambda minutes: minutes >= 10,
        "replan": lambda minutes: minutes <= 1,
        "route": lambda rule: rule == "mixed",
        "max_hold": lambda minutes: minutes >= 10,
    },
}


def checked_model(model: object) -> str:
    """`model`, if it names one."""
    if model not in MODELS:
        raise TheoryError(f"model is {checks.shown(model)}; choose 'paper', 'law' or 'refined'.")
    return str(model)


def given(**options: Any) -> dict[str, Any]:
    """The options that are not None."""
    known = ("orders_per_day", *SETTINGS, *FIXED)
    if unknown := [name for name in options if name not in known]:
        raise TypeError(f"{unknown[0]} is not an option; choose from {', '.join(known)}.")
    return {name: value for name, value in options.items() if value is not None}


def with_policy(keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords, with the settings of a simulator's `policy` for those that are not given."""
    keywords = dict(keywords)
    if (policy := keywords.pop("policy", None)) is None:
        return keywords
    if limits := [name for name in beyond_the_law(policy) if keywords.get(name) is None]:
        # The simulator's default is the paper's rule, so leaving it out would not help.
        idle = set(limits) <= {"reposition", "max_hold"}
        remedy = 'Give reposition="anticipate" and max_hold=60' if idle else "Leave that out"
        raise TheoryError(
            f"The models cannot honour the policy's {' and '.join(limits)}. {remedy}, or use "
            "sim.simulate."
        )
    settings = _settings(policy)
    own = {name: value for name, value in settings.items() if _is_read(name, settings)}
    return own | {name: value for name, value in keywords.items() if value is not None}


def beyond_the_law(policy: Any) -> list[str]:
    """The settings of a simulator's policy, or of a dict of them, that the law cannot honour.

    One that the theory has never heard of is among them, unless it is at its default.
    """
    settings = _settings(policy)
    tolerated = _TOLERATED.get(settings.get("dispatch", "batch"), {})

    def holds(name: str, value: Any) -> bool:
        if settings.get("dispatch") == "rolling" and name == "reposition":
            return value in RULES["rolling"]
        if name == "max_hold" and settings.get("reposition") == "none":
            return True  # the law then warns that it describes other couriers
        if name in tolerated:
            return tolerated[name](value)
        default = getattr(type(policy), name, None)
        return _is_read(name, settings) or (value == default if default else not value)

    return [name for name, value in settings.items() if not holds(name, value)]


def _settings(policy: Any) -> Mapping[str, Any]:
    settings = policy.to_dict() if hasattr(policy, "to_dict") else policy
    if not isinstance(settings, Mapping):
        raise TheoryError(f"policy is {checks.shown(policy)}; give a sim.Policy or a dict.")
    return settings


def _is_read(name: str, settings: Mapping[str, Any]) -> bool:
    tolerated = _TOLERATED.get(settings.get("dispatch", "batch"), {})
    return name in (*SETTINGS, *FIXED, "batch") and name not in tolerated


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


P = ParamSpec("P")
T = TypeVar("T")
_POINTS = {"patience", "saving"}


def listed(orders_per_day: Any) -> list[float] | None:
    """The volumes, if a list of them was given."""
    if orders_per_day is None or np.isscalar(orders_per_day):
        return None
    volumes = checks.numbers("orders_per_day", orders_per_day)
    return query.flat("orders_per_day", volumes).tolist() if volumes.ndim else None


def at_each_volume(ask: Callable[P, T]) -> Callable[P, T]:
    """Let a method take `policy=` and a list for `orders_per_day`.

    With a list, curves follow one another and arrays gain a first axis. The policy's own batch
    duration is used only where no other points are asked for.
    """

    @wraps(ask)
    @np.errstate(under="ignore")
    def asked(*args: Any, **given: Any) -> Any:
        keywords = query.with_policy(given)
        if given.get("batch") is None and (len(args) > 1 or keywords.keys() & _POINTS):
            keywords.pop("batch", None)
        volumes = listed(keywords.get("orders_per_day"))
        if volumes is None:
            answer = ask(*args, **keywords)
            return answer[()] if isinstance(answer, np.ndarray) else answer
        questions: list[Any] = [keywords | {"orders_per_day": volume} for volume in volumes]
        answers: list[Any] = [ask(*args, **one) for one in questions]
        if isinstance(answers[0], Curve):
            return stacked(answers, volumes)
        if isinstance(answers[0], dict):
            return {name: np.array([answer[name] for answer in answers]) for name in answers[0]}
        return np.array(answers)

    return asked
