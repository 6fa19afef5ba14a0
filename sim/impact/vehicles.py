"""What a kind of vehicle emits and costs, and the [vehicles.NAME] tables of an impact file."""

from collections.abc import Mapping
from dataclasses import MISSING, asdict, dataclass, fields
from types import MappingProxyType
from typing import Any

from sim.errors import InputError
from sim.impact import checks

PRICES = ("purchase_price", "resale_price", "upkeep_per_year", "fuel_price")
COST_INPUTS = (*PRICES, "fuel_per_100km")


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """Emission factors, and the inputs of the cost equation: all of those or none.

    Attributes:
        co2_g_per_km, nox_g_per_km, voc_g_per_km: Well to wheels.
        co2_g_per_day, nox_g_per_day, voc_g_per_day: The vehicle cycle (building and scrapping),
            already spread over the days of the vehicle's life.
        upkeep_per_year: Maintenance, insurance and the like.
        fuel_per_100km: Consumption, in `fuel_unit`.
        fuel_price: Price of one `fuel_unit`.
        lifetime_years: Years over which the vehicle loses its value. It has no part in emissions.
    """

    co2_g_per_km: float
    nox_g_per_km: float
    voc_g_per_km: float
    co2_g_per_day: float
    nox_g_per_day: float
    voc_g_per_day: float
    purchase_price: float | None = None
    resale_price: float | None = None
    upkeep_per_year: float | None = None
    fuel_per_100km: float | None = None
    fuel_price: float | None = None
    fuel_unit: str = "litre"
    lifetime_years: float = 10.0

    def __post_init__(self) -> None:
        checks.text("fuel_unit", self.fuel_unit)
        missing = [name for name in COST_INPUTS if getattr(self, name) is None]
        for name in (field.name for field in fields(self)):
            if name not in ("fuel_unit", *missing):
                value = checks.amount(name, getattr(self, name), positive=name == "lifetime_years")
                object.__setattr__(self, name, value)
        if 0 < len(missing) < len(COST_INPUTS):
            raise InputError(f"To price the vehicle, also give {', '.join(missing)}.")
        if (self.resale_price or 0.0) > (self.purchase_price or 0.0):
            raise InputError(
                f"resale_price ({self.resale_price:g}) is above purchase_price "
                f"({self.purchase_price:g}); give both, in one currency."
            )

    @property
    def priced(self) -> bool:
        return self.purchase_price is not None


# The paper prints $2.63, with no unit. Petrol in Dubai costs about 2.63 dirhams a litre, which is
# 0.72 USD, and 2.63 USD a US gallon is 0.69 a litre.
_PETROL_USD_PER_LITRE = 0.70

PAPER_VEHICLES: Mapping[str, Vehicle] = MappingProxyType(
    {
        "motorcycle": Vehicle(
            co2_g_per_km=58.2,
            nox_g_per_km=0.0189,
            voc_g_per_km=0.0216,
            co2_g_per_day=159,
            nox_g_per_day=0.192,
            voc_g_per_day=0.200,
            purchase_price=2200,
            resale_price=250,
            upkeep_per_year=190,
            fuel_per_100km=2.5,
            fuel_price=_PETROL_USD_PER_LITRE,
        ),
        "car": Vehicle(
            co2_g_per_km=129.3,
            nox_g_per_km=0.0420,
            voc_g_per_km=0.0478,
            co2_g_per_day=907,
            nox_g_per_day=1.03,
            voc_g_per_day=0.772,
            purchase_price=16400,
            resale_price=1800,
            upkeep_per_year=370,
            fuel_per_100km=6.3,
            fuel_price=_PETROL_USD_PER_LITRE,
        ),
        "van": Vehicle(
            co2_g_per_km=323.3,
            nox_g_per_km=0.105,
            voc_g_per_km=0.119,
            co2_g_per_day=1821,
            nox_g_per_day=2.02,
            voc_g_per_day=1.44,
        ),
    }
)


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
