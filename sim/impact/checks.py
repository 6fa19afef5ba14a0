"""Checks on the figures and tables that users supply."""

import difflib
import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

from sim.errors import InputError


def amount(name: str, value: object, *, most: float = math.inf, positive: bool = False) -> float:
    """`value` as a float, if it is a finite number from 0 (or above 0) to `most`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and 0 <= number <= most and (number > 0 or not positive):
            return number
    lower = "above 0" if positive else "of at least 0"
    upper = f" and at most {most:g}" if most < math.inf else ""
    raise InputError(f"{name} is {value!r}; give a number {lower}{upper}.")


def text(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} is {value!r}; give a name in quotes.")
    return value


def table(name: str, value: object, known: Collection[str] | None = None) -> dict[str, Any]:
    """A copy of `value`, if it is a table with no key outside `known`."""
    if not isinstance(value, Mapping):
        raise InputError(f"{name} is {value!r}; give a table of `key = value` lines.")
    for key in value:
        if known is not None and key not in known:
            close = difflib.get_close_matches(str(key), known, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise InputError(f"{name} has no key {key!r}.{hint} Its keys are {', '.join(known)}.")
    return dict(value)
