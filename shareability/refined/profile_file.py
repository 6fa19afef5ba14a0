"""A profile as JSON values, checked on the way in."""

from typing import Any

import numpy as np

from shareability import checks
from shareability.curve import Floats
from shareability.errors import TheoryError
from shareability.refined.layout import POOLS, Layout
from shareability.refined.neighbourhood import (
    CLASS_SHARES,
    CLOCK_MIN,
    LEAST_RATE,
    Neighbourhood,
    Shape,
)
from shareability.settings import DAY_MIN

FORMAT = 3  # any new key raises it, as in a city file
VENDOR_RADII = (0.0, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0)
CUSTOMER_RADII = (0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0, 1000.0)
LEAST_CLOSURE = 0.01
CLOCK_RANGE = (1e-3, 1e3)

Table = tuple[tuple[Neighbourhood, ...], ...]

_CELLS = (len(VENDOR_RADII), len(CUSTOMER_RADII))
_MOST_KM = 1e5
_KM = (_CELLS, 0.0, _MOST_KM)
# For each key: the shape of its value, and the range of its numbers.
_KEYS: dict[str, tuple[tuple[int, ...], float, float]] = {
    "orders": ((), 1, 1e15),
    "orders_per_day": ((), 1e-6, 1e15),
    "trip_km": ((), 1e-6, _MOST_KM),
    "city_rate": ((), 1e-9, 1e12),
    "transport_km": (POOLS.shape, 0.0, _MOST_KM),
    "rates": (_CELLS + CLASS_SHARES.shape, LEAST_RATE, 1e6),
    "savings": (_CELLS + CLASS_SHARES.shape, 0.0, _MOST_KM),
    "clock": (_CELLS + CLOCK_MIN.shape, *CLOCK_RANGE),
    **dict.fromkeys(Shape._fields, _KM),
    "closure": (_CELLS, LEAST_CLOSURE, 1.0),
    "gather_share": (_CELLS, 0.0, 1.0),
}
_SINCE_FORMAT_2: dict[str, tuple[tuple[int, ...], float, float]] = {
    "return_km": ((), 0.0, _MOST_KM),
    "covered_min": ((), 1e-6, 2 * DAY_MIN),
    "prep_min": ((3,), 0.0, 1e9),
    "slot_share": ((), 0.0, 1.0),
    "slot_min": ((), 1.0, DAY_MIN),
}
_SINCE_FORMAT_3: dict[str, tuple[tuple[int, ...], float, float]] = {
    "affinities": ((2,), 1e-20, 100.0),
    "bursts": ((), 0.0, 10.0),
}
_REMEDY = "Restore the file, or write it again with `shareability fit`."


def encode(orders: int, orders_per_day: float, layout: Layout, table: Table) -> dict[str, Any]:
    """Measurements are kept to four significant figures. An older profile keeps its format."""
    cells = [[cell._asdict() | cell.shape._asdict() for cell in row] for row in table]
    measured = layout._asdict() | {
        key: [[cell[key] for cell in row] for row in cells] for key in cells[0][0] if key != "shape"
    }
    version = 1 if layout.return_km is None else 2 if layout.affinities is None else FORMAT
    measured = {key: value for key, value in measured.items() if key in _keys(version)}
    rounded = np.vectorize(lambda number: float(f"{number:.4g}"))
    return {
        "format": version,
        "orders": orders,
        "orders_per_day": orders_per_day,
        **{k: None if v is None else rounded(v).tolist() for k, v in measured.items()},
    }


def decode(values: object) -> tuple[int, float, Layout, Table]:
    """The arguments of a Profile."""
    if not isinstance(values, dict):
        raise TheoryError(f"The profile is {checks.shown(values)}, not a JSON object. {_REMEDY}")
    version = values.get("format")
    if type(version) is not int or not 1 <= version <= FORMAT:
        raise TheoryError(
            f"The profile has format {checks.shown(version)}, and this release reads up to "
            f"{FORMAT}. Upgrade shareability, or fit the log again."
        )
    keys = _keys(version)
    if missing := [key for key in keys if key not in values]:
        raise TheoryError(f"The profile lacks {', '.join(missing)}. {_REMEDY}")
    if unknown := [key for key in values if key not in (*keys, "format")]:
        raise TheoryError(f"The profile has unknown keys, {checks.shown(unknown)}. {_REMEDY}")
    given = [key for key in keys if (key, values[key] is None) != ("prep_min", True)]
    read = {key: _numbers(key, values[key], *keys[key]) for key in given}
    if read["orders"] % 1 or (np.diff(read["rates"]) < -1e-3 * read["rates"][..., 1:]).any():
        raise TheoryError(f"The profile's orders or the order of its rates is damaged. {_REMEDY}")
    table = tuple(
        tuple(_cell(read, (row, column)) for column in range(_CELLS[1])) for row in range(_CELLS[0])
    )
    layout = Layout(**{key: read[key][()] for key in Layout._fields if key in read})  # type: ignore[arg-type]
    return int(read["orders"]), float(read["orders_per_day"]), layout, table


def _keys(version: int) -> dict[str, tuple[tuple[int, ...], float, float]]:
    each = (_KEYS, _SINCE_FORMAT_2, _SINCE_FORMAT_3)[:version]
    return {key: form for keys in each for key, form in keys.items()}


def _cell(read: dict[str, Floats], at: tuple[int, int]) -> Neighbourhood:
    shape = Shape(*(float(read[key][at]) for key in Shape._fields))
    return Neighbourhood(read["rates"][at], read["savings"][at], read["clock"][at], shape)


def _numbers(key: str, value: Any, shape: tuple[int, ...], low: float, high: float) -> Floats:
    try:
        # As objects, so that a stray true is not taken for 1.
        numbers = checks.numbers(key, np.array(value, dtype=object), low, high)
    except ValueError:
        numbers = None
    if numbers is None or numbers.shape != shape:
        wanted = f"{' × '.join(map(str, shape))} numbers" if shape else "a number"
        raise TheoryError(
            f"The profile's {key} is damaged: it must be {wanted} from {low:g} to {high:g}. "
            + _REMEDY
        )
    numbers.flags.writeable = False
    return numbers
