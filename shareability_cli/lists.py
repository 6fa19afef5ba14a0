"""Lists of numbers on the command line: `1,2,5`, `1:7`, `8:20:2`, or a mix of them."""

import math
from decimal import Decimal, InvalidOperation

from shareability_cli.errors import UsageError

MAX_VALUES = 10_000
_FORMS = "write a list as 1,2,5 or 1:7, or with a step as 8:20:2"


def numbers(text: str, option: str) -> tuple[float, ...]:
    """The values in the order given, without repeats. A range includes both of its ends."""
    values: list[float] = []
    for item in text.split(","):
        values += _expand(item, option)
        if len(values) > MAX_VALUES:
            raise _too_long(option)
    return tuple(dict.fromkeys(values))


def whole_numbers(text: str, option: str) -> tuple[int, ...]:
    values = numbers(text, option)
    if not all(value.is_integer() for value in values):
        raise UsageError(f"{option} is {text!r}; give whole numbers, such as 2,4 or 1:6.")
    return tuple(int(value) for value in values)


def _expand(item: str, option: str) -> list[float]:
    # Decimals, so that 0.1:0.3:0.1 ends at 0.3.
    try:
        parts = [Decimal(part) for part in item.split(":")]
    except InvalidOperation:
        parts = []
    if not 1 <= len(parts) <= 3 or not all(p.is_finite() and math.isfinite(p) for p in parts):
        raise UsageError(f"{option} has {item!r}, which is no number or range; {_FORMS}.")
    if len(parts) == 1:
        return [float(parts[0])]
    start, stop, step = (*parts, Decimal(1))[:3]
    if stop < start or step <= 0:
        raise UsageError(f"{option} has the range {item!r}, which does not rise; {_FORMS}.")
    if stop - start >= step * MAX_VALUES:
        raise _too_long(option)
    return [float(start + index * step) for index in range(int((stop - start) / step) + 1)]


def _too_long(option: str) -> UsageError:
    return UsageError(f"{option} lists over {MAX_VALUES:,} values; use a larger step.")
