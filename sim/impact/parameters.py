"""The choice of vehicles and prices, and the figures that follow from it."""

import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from sim.display import Shown, View
from sim.errors import InputError
from sim.impact import checks
from sim.impact.footprint import Activity, Driving, Footprint, Savings, annual_cost, daily_kg
from sim.impact.vehicles import PAPER_VEHICLES, Vehicle, read_vehicles, require_own_prices
from sim.impact.world import Projection, World

if TYPE_CHECKING:
    import pandas as pd

DAYS_PER_YEAR = 365
SHIFT_HOURS = 8
_DUBAI_WAGE_USD = 17_900.0


@dataclass(frozen=True, kw_only=True)
class Impact(Shown):
    """What turns driving into emissions and money. The defaults are the paper's tables.

    Attributes:
        vehicle: Name of the vehicle that the bundled fleet uses.
        baseline_vehicle: Name of the baseline's vehicle; None for the same one.
        vehicles: Vehicles by name, in addition to or in place of motorcycle, car and van.
        wage_per_year: Wage and benefits for each vehicle of the mean fleet. Where the couriers'
            shifts are known, it pays for 8 hours on each day of the year.
        currency: A label for the prices. Nothing is converted.
        world: Inputs of the global projection.
        hourly: Where no shifts are known, pay for the hours worked and not for each vehicle's day.
    """

    vehicle: str = "motorcycle"
    baseline_vehicle: str | None = None
    vehicles: Mapping[str, Vehicle] = field(default_factory=dict)
    wage_per_year: float = _DUBAI_WAGE_USD
    currency: str = "USD"
    world: World = field(default_factory=World)
    hourly: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "vehicles", {**PAPER_VEHICLES, **self.vehicles})
        wage = checks.amount("wage_per_year", self.wage_per_year)
        object.__setattr__(self, "wage_per_year", wage)
        checks.text("currency", self.currency)
        if not isinstance(self.hourly, bool):
            raise InputError(f"hourly is {self.hourly!r}; give true or false.")
        for name in (self.vehicle, self.vehicle_before):
            self._named(name)

    @property
    def vehicle_before(self) -> str:
        """The name of the vehicle that the baseline uses."""
        return self.vehicle if self.baseline_vehicle is None else self.baseline_vehicle

    @property
    def own_prices(self) -> bool:
        """Whether the wage, which is most of any cost, is other than the paper's for Dubai."""
        return (self.wage_per_year, self.currency) != (_DUBAI_WAGE_USD, "USD")

    def activity(self, totals: Driving) -> Activity:
        """A simulation's mean day, with the hours that are paid for."""
        day, worked = Activity.of(totals), getattr(totals, "vehicle_hours", None)
        if self.hourly and worked and not day.paid_hours_per_day:
            return replace(day, paid_hours_per_day=worked / totals.days)
        return day

    def footprint(self, driving: Driving | Activity, vehicle: str | None = None) -> Footprint:
        """Emissions and cost of a simulation's `Totals`, or of an `Activity`.

        A year is 365 of the mean day. Wages go by paid hours where those are known, and otherwise
        each vehicle draws a full day's.
        """
        activity = driving if isinstance(driving, Activity) else self.activity(driving)
        name = self.vehicle if vehicle is None else vehicle
        kind = self._named(name)
        co2 = daily_kg(activity, kind.co2_g_per_day, kind.co2_g_per_km)
        couriers = activity.paid_hours_per_day / SHIFT_HOURS or activity.mean_fleet
        cost = annual_cost(activity, kind, couriers * self.wage_per_year, DAYS_PER_YEAR)
        return Footprint(
            vehicle=name,
            co2_kg_per_day=co2,
            nox_kg_per_day=daily_kg(activity, kind.nox_g_per_day, kind.nox_g_per_km),
            voc_kg_per_day=daily_kg(activity, kind.voc_g_per_day, kind.voc_g_per_km),
            co2_t_per_year=co2 * DAYS_PER_YEAR / 1000,
            cost_per_day=None if cost is None else cost / DAYS_PER_YEAR,
            cost_per_year=cost,
            co2_driving_share=daily_kg(activity, 0, kind.co2_g_per_km) / co2 if co2 else None,
        )

    def rates(self) -> dict[str, float]:
        """What the vehicle emits and costs, as keywords of `predict`. Unknown costs are 0."""
        km, day = (self.footprint(Activity(*unit)) for unit in ((1, 0, 0), (0, 1, 1)))
        return {
            "co2_g_per_km": 1000 * km.co2_kg_per_day,
            "co2_g_per_day": 1000 * day.co2_kg_per_day,
            "cost_per_km": km.cost_per_day or 0.0,
            "cost_per_day": day.cost_per_day or 0.0,
        }

    def compare(self, policy: Driving | Activity, baseline: Driving | Activity) -> Savings:
        """What the policy saves, each fleet with its own vehicle."""
        return Savings(self.footprint(policy), self.footprint(baseline, self.vehicle_before))

    def project(self, saved_co2: float) -> tuple[Projection, ...]:
        """The global saving if all online groceries cut their CO2 by this fraction."""
        return self.world.project(saved_co2)

    def assumptions(self) -> list[str]:
        """Sentences to print beside the figures."""
        used = dict.fromkeys((self.vehicle, self.vehicle_before))
        return [
            *(self._describe(name) for name in used),
            f"A wage of {self.wage_per_year:,.0f} {self.currency} a year pays for {SHIFT_HOURS} "
            "hours a day of shifts. With no shifts, it is paid "
            + ("for the hours worked." if self.hourly else "for each vehicle of the mean fleet.")
            + " The peak day's fleet is bought, maintained and counted in the vehicle cycle.",
            f"A year is {DAYS_PER_YEAR} times the mean simulated day, which has only the hours "
            "that the log covers.",
        ]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each vehicle, with its emission factors and prices."""
        import pandas as pd

        shared = {"wage_per_year": self.wage_per_year, "currency": self.currency}
        return pd.DataFrame(
            {"vehicle": name, **asdict(kind), **shared} for name, kind in self.vehicles.items()
        )

    def _view(self) -> View:
        used = [*dict.fromkeys((self.vehicle, self.vehicle_before))]
        return View(self.to_frame().set_index("vehicle").loc[used].T)

    def to_dict(self) -> dict[str, Any]:
        """JSON values, such that `Impact.from_dict` gives these parameters back."""
        return asdict(self) | {"world": self.world.to_dict()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """Parameters laid out as in the TOML file. What is left out keeps its default."""
        given = checks.table("The top level", values, [field.name for field in fields(cls)])
        tables = checks.table("vehicles", given.get("vehicles", {}))
        world = checks.table("[world]", given.get("world", {}), [f.name for f in fields(World)])
        given.update(vehicles=read_vehicles(tables), world=World(**world))
        impact = cls(**given)
        if impact.currency != "USD":
            if "wage_per_year" not in given:
                raise InputError(
                    f"The default wage is in USD; give wage_per_year in {impact.currency}."
                )
            for name in (impact.vehicle, impact.vehicle_before):
                if impact.vehicles[name].priced:
                    require_own_prices(name, tables, impact.currency)
        return impact

    @classmethod
    def from_toml(
        cls, path: str | Path, *, vehicle: str | None = None, baseline_vehicle: str | None = None
    ) -> Self:
        """Read parameters from a file; unknown keys are errors. Vehicles named here prevail."""
        chosen = {"vehicle": vehicle, "baseline_vehicle": baseline_vehicle}
        try:
            values = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
            return cls.from_dict(values | {k: v for k, v in chosen.items() if v is not None})
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot use the impact parameters in {path}: {error}") from error

    def _named(self, name: str) -> Vehicle:
        if checks.text("The vehicle", name) not in self.vehicles:
            raise InputError(
                f"There is no vehicle {name!r}; choose {', '.join(self.vehicles)}, "
                f"or describe it in a [vehicles.{name}] table."
            )
        return self.vehicles[name]

    def _describe(self, name: str) -> str:
        kind = self.vehicles[name]
        emits = (
            f"Each {name} emits {kind.co2_g_per_km:g} g of CO2 a km, well to wheels, and "
            f"{kind.co2_g_per_day:g} g a day for its vehicle cycle."
        )
        if not kind.priced:
            return f"{emits} It has no prices, so no cost is given."
        return (
            f"{emits} It uses {kind.fuel_per_100km:g} {kind.fuel_unit} per 100 km, at "
            f"{kind.fuel_price:g} {self.currency} per {kind.fuel_unit}."
        )
