"""The table of a curve's columns. Labels, units and formats all come from here."""

from collections.abc import Mapping
from typing import NamedTuple


class Metric(NamedTuple):
    """One column. A unit of "%" marks a share, which is stored as a fraction."""

    label: str
    unit: str = ""
    form: str = ",.0f"

    @property
    def axis(self) -> str:
        """The label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def text(self, value: float | None) -> str:
        return "n/a" if value is None else format(value, f"z{self.form}")


METRICS: Mapping[str, Metric] = {
    "orders_per_day": Metric("Orders a day"),
    "batch_min": Metric("Batch duration Δ", "min", ".2f"),
    "patience_min": Metric("Patience θ", "min", ".2f"),
    "shareable": Metric("Shareable orders", "%", ".1%"),
    "bundled": Metric("Bundled orders", "%", ".1%"),
    "saved_delivery": Metric("Delivery km saved", "%", ".1%"),
    "saved_global": Metric("All km saved", "%", ".1%"),
    "total_km": Metric("Km a day"),
    "vehicle_hours": Metric("Vehicle hours a day"),
    "fleet": Metric("Fleet needed", "vehicles"),
    "co2_kg": Metric("CO2", "kg a day"),
    "cost": Metric("Cost a day"),
    "couriers": Metric("Reference fleet", "couriers"),
    "delay_cost": Metric("The dial", "km a minute", ".3g"),
    "km_per_min": Metric("Km saved a minute waited", "", ".2f"),
    "courier_min_per_min": Metric("Courier minutes saved a minute waited", "", ".2f"),
    "marginal_km_per_min": Metric("Km saved by one more minute", "", ".2f"),
    "marginal_courier_min_per_min": Metric("Courier minutes saved by one more minute", "", ".2f"),
    "break_even_discount": Metric("Break-even discount", "a patient order", ",.2f"),
}
SHARES = tuple(name for name, metric in METRICS.items() if metric.unit == "%")
# What every model of batches gives, and the day's totals that the law adds.
COLUMNS = ("batch_min", "patience_min", *SHARES)
TOTALS = ("total_km", "vehicle_hours", "fleet", "co2_kg", "cost")
