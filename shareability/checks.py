"""Turning what a user passes into numbers, or into an error that says what to pass."""

import math
import reprlib
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from shareability.curve import Floats
from shareability.errors import TheoryError

LARGEST = 1e100


def number(name: str, value: object, low: float = -LARGEST, high: float = LARGEST) -> float:
    """`value` as a float from `low` to `high`."""
    if _is_real(value) and low <= value <= high:  # type: ignore[operator]
        return float(value)  # type: ignore[arg-type]
    raise TheoryError(f"{name} is {shown(value)}; give {_wanted(low, high)}.")


def positive(name: str, value: object) -> float:
    """`value` as a float above 0."""
    return number(name, value, 1 / LARGEST)


def numbers(name: str, values: ArrayLike, low: float = 0.0, high: float = LARGEST) -> Floats:
    """`values` as a new array of the same shape, each from `low` to `high`."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iuf" and not all(map(_is_real, array.ravel())):
            raise TypeError
        array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise TheoryError(f"{name} is {shown(values)}; give a number or a list of them.") from None
    usable = (array >= low) & (array <= high)
    if not usable.all():
        raise TheoryError(f"{name} holds {array[~usable][0]:g}; give {_wanted(low, high)}.")
    return array


def text(name: str, value: object) -> str:
    """`value` if it is text that UTF-8 can hold."""
    if isinstance(value, str) and value.encode(errors="replace").decode() == value:
        return value
    raise TheoryError(f"{name} is {shown(value)}; give text.")


def flag(name: str, value: object) -> bool:
    """`value` if it is true or false."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise TheoryError(f"{name} is {shown(value)}; give true or false.")


def instance(name: str, value: object, kind: type) -> None:
    """Refuse a `value` of any other kind."""
    if not isinstance(value, kind):
        raise TheoryError(f"{name} is {shown(value)}; give a {kind.__name__}.")


def shown(value: object) -> str:
    """A value as a message may quote it: short, and with control characters escaped."""
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def _is_real(value: object) -> bool:
    return type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))


def _wanted(low: float, high: float) -> str:
    if high < LARGEST:
        return f"a number from {low:g} to {high:g}"
    if low == 1 / LARGEST:
        return "a finite number above 0"
    finite = "" if math.isinf(high) else "finite "
    return f"a {finite}number" + (f" of {low:g} or more" if low > -LARGEST else "")
