"""The emission and cost equations."""

from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, Protocol, Self, cast

from sim.display import Shown, View
from sim.errors import InputError
from sim.impact import checks
from sim.impact.vehicles import Vehicle

if TYPE_CHECKING:
    import pandas as pd


class Driving(Protocol):
    """The part of a simulation's `Totals` that impact depends on."""

    @property
    def days(self) -> int: ...
    @property
    def total_km(self) -> float: ...
    @property
    def fleet(self) -> int: ...
    @property
    def mean_fleet(self) -> float: ...


@dataclass(frozen=True)
class Activity:
    """A fleet's mean daily distance, and its vehicles on the busiest day and on the mean day.

    `paid_hours_per_day` is the length of the mean day's shifts together, or 0 if none are known.
    """

    km_per_day: float
    peak_fleet: float
    mean_fleet: float
    paid_hours_per_day: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            checks.amount(field.name, getattr(self, field.name))
        if self.mean_fleet > self.peak_fleet:
            raise InputError(
                f"mean_fleet ({self.mean_fleet:g}) is above peak_fleet ({self.peak_fleet:g}); "
                "give the busiest day's fleet as the peak."
            )

    @classmethod
    def of(cls, totals: Driving) -> Self:
        days, paid_hours = max(totals.days, 1), getattr(totals, "paid_hours", 0.0)
        return cls(totals.total_km / days, totals.fleet, totals.mean_fleet, paid_hours / days)


@dataclass(frozen=True, kw_only=True)
class Footprint(Shown):
    """Life-cycle emissions and direct cost. Costs are None for a vehicle that has no prices.

    `co2_driving_share` is the part of the CO2 that comes from driving, well to wheels; the rest is
    from building and scrapping the vehicles. The nearer it is to 1, the more closely the saving in
    CO2 follows the saving in kilometres.
    """

    vehicle: str
    co2_kg_per_day: float
    nox_kg_per_day: float
    voc_kg_per_day: float
    co2_t_per_year: float
    cost_per_day: float | None
    cost_per_year: float | None
    co2_driving_share: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def to_frame(self) -> "pd.DataFrame":
        """The figures as one row."""
        import pandas as pd

        return pd.DataFrame([self.to_dict()])

    def _view(self) -> View:
        return View(self.to_frame().set_index("vehicle").T)


@dataclass(frozen=True)
class Savings(Shown):
    """A policy beside its baseline. Savings are fractions of the baseline, negative for a rise.

    A saving is None where a figure is unknown, or rises from zero.
    """

    policy: Footprint
    baseline: Footprint

    @property
    def saved_co2(self) -> float | None:
        return saving(self.policy.co2_kg_per_day, self.baseline.co2_kg_per_day)

    @property
    def saved_nox(self) -> float | None:
        return saving(self.policy.nox_kg_per_day, self.baseline.nox_kg_per_day)

    @property
    def saved_voc(self) -> float | None:
        return saving(self.policy.voc_kg_per_day, self.baseline.voc_kg_per_day)

    @property
    def saved_cost(self) -> float | None:
        return saving(self.policy.cost_per_year, self.baseline.cost_per_year)

    @property
    def saved_co2_t_per_year(self) -> float:
        return self.baseline.co2_t_per_year - self.policy.co2_t_per_year

    @property
    def saved_cost_per_year(self) -> float | None:
        if self.policy.cost_per_year is None or self.baseline.cost_per_year is None:
            return None
        return self.baseline.cost_per_year - self.policy.cost_per_year

    def savings(self) -> dict[str, float | None]:
        names = ("co2", "nox", "voc", "cost", "co2_t_per_year", "cost_per_year")
        return {f"saved_{name}": getattr(self, f"saved_{name}") for name in names}

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | self.savings()

    def to_frame(self) -> "pd.DataFrame":
        """A row a figure, with the `baseline`, the `policy` and the fraction `saved`."""
        import pandas as pd

        names = ("co2_kg_per_day", "nox_kg_per_day", "voc_kg_per_day", "cost_per_year")
        pairs = [(getattr(self.baseline, name), getattr(self.policy, name)) for name in names]
        rows = [(before, after, saving(after, before)) for before, after in pairs]
        return pd.DataFrame(rows, names, ["baseline", "policy", "saved"], dtype=float)

    def _view(self) -> View:
        return View(self.to_frame())


def saving(value: float | None, baseline: float | None) -> float | None:
    """1 − value/baseline, where that has a meaning."""
    if value is None or baseline is None:
        return None
    if baseline == 0:
        return 0.0 if value == 0 else None
    return 1 - value / baseline


def daily_kg(activity: Activity, g_per_day: float, g_per_km: float) -> float:
    """E = N_max × vehicle cycle + L × well to wheels.

    The peak fleet counts, because a vehicle has to be built whether or not it drives today.
    """
    return (activity.peak_fleet * g_per_day + activity.km_per_day * g_per_km) / 1000


def annual_cost(activity: Activity, vehicle: Vehicle, wages: float, days: float) -> float | None:
    """N_max (P_purchase − P_resale)/L + wages + f M c_f + N_max c_o, for `days` a year."""
    if not vehicle.priced:
        return None
    lost_value = cast(float, vehicle.purchase_price) - cast(float, vehicle.resale_price)
    owning = lost_value / vehicle.lifetime_years + cast(float, vehicle.upkeep_per_year)
    fuel_per_km = cast(float, vehicle.fuel_per_100km) / 100 * cast(float, vehicle.fuel_price)
    return activity.peak_fleet * owning + wages + activity.km_per_day * days * fuel_per_km
