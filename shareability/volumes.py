"""Asking one question at each of a list of volumes."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from shareability import checks, query
from shareability.curve import Curve, stacked

P = ParamSpec("P")
T = TypeVar("T")


def listed(orders_per_day: Any) -> list[float] | None:
    """The volumes, if a list of them was given."""
    if orders_per_day is None or np.isscalar(orders_per_day):
        return None
    volumes = checks.numbers("orders_per_day", orders_per_day)
    return query.flat("orders_per_day", volumes).tolist() if volumes.ndim else None


def at_each_volume(ask: Callable[P, T]) -> Callable[P, T]:
    """Let `orders_per_day` be a list. Curves follow one another, and arrays gain a first axis."""

    @wraps(ask)
    def asked(*args: Any, **keywords: Any) -> Any:
        volumes = listed(keywords.get("orders_per_day"))
        if volumes is None:
            return ask(*args, **keywords)
        questions = [keywords | {"orders_per_day": volume} for volume in volumes]
        answers: list[Any] = [ask(*args, **question) for question in questions]
        if isinstance(answers[0], Curve):
            return stacked(answers, volumes)
        if isinstance(answers[0], dict):
            return {name: np.array([answer[name] for answer in answers]) for name in answers[0]}
        return np.array(answers)

    return asked
