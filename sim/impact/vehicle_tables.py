"""The [vehicles.NAME] tables of an impact file."""

from collections.abc import Mapping
from dataclasses import MISSING, asdict, fields
from typing import Any

from sim.errors import InputError
from sim.impact import checks
from sim.impact.vehicles import PAPER_VEHICLES, PRICES, Vehicle

_KEYS = ("like", *(field.name for field in fields(Vehicle)))
_REQUIRED = tuple(field.name for field in fields(Vehicle) if field.default is MISSING)


def read_vehicles(tables: Mapping[str, Any]) -> dict[str, Vehicle]:
    """A table changes the paper's vehicle of its name, copies one with `like`, or stands alone."""
    vehicles = {}
    for name, table in tables.items():
        given = checks.table(f"[vehicles.{name}]", table, _KEYS)
        try:
            vehicles[name] = _vehicle(name, given)
        except InputError as error:
            raise InputError(f"In [vehicles.{name}]: {error}") from None
    return vehicles


def require_own_prices(name: str, tables: Mapping[str, Any], currency: str) -> None:
    """Refuse to add the paper's dollars to prices in another currency."""
    if missing := [key for key in PRICES if key not in tables.get(name, {})]:
        raise InputError(
            f"The default prices are in USD; under [vehicles.{name}] give "
            f"{', '.join(missing)} in {currency}."
        )


def _vehicle(name: str, given: dict[str, Any]) -> Vehicle:
    like = given.pop("like", name if name in PAPER_VEHICLES else None)
    if like is not None and checks.text("like", like) not in PAPER_VEHICLES:
        raise InputError(f"like is {like!r}; choose {', '.join(PAPER_VEHICLES)}.")
    inherited = {} if like is None else asdict(PAPER_VEHICLES[like])
    values = inherited | given
    if missing := [key for key in _REQUIRED if key not in values]:
        raise InputError(
            f'Give {", ".join(missing)}, or copy what is missing with like = "motorcycle".'
        )
    other_fuel = inherited and values["fuel_unit"] != inherited["fuel_unit"]
    if other_fuel and not {"fuel_per_100km", "fuel_price"} <= set(given):
        raise InputError(
            f"The default fuel is in litres; give fuel_per_100km and fuel_price for "
            f"{values['fuel_unit']}."
        )
    return Vehicle(**values)
