"""Asking one question at each of a list of volumes, and under a simulator's policy."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from shareability import checks, query
from shareability.curve import Curve, stacked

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
