"""A city with no order log: a few known figures, and stated assumptions for the rest."""

from dataclasses import dataclass

import numpy as np

from shareability import checks
from shareability.errors import TheoryError
from shareability.refined.bands import Doubt
from shareability.refined.options import Options
from shareability.refined.predictor import MOST_ORDERS, Basis, Predictor
from shareability.refined.setting import Setting
from shareability.refined.typical import TRIP_SPREAD, TYPICAL, Figures, Habits, imagine

# Allowances on the logarithm of the rate of partners: for each figure that was left out, for what
# no figure describes, and for how closely vendors stand together.
_CONCENTRATION, _PEAKINESS, _UNDESCRIBED, _CROWDING = 0.3, 0.15, 0.2, 0.7
_SAVING = 0.1


@dataclass(frozen=True)
class Sketch(Predictor):
    """What a planner knows. Its predictions are wide ranges, and list what they assume.

    Attributes:
        orders_per_day: Orders on an ordinary day.
        vendors: Vendor locations that take orders.
        trip_km: The mean trip as the crow flies.
        concentration: The share of orders taken by the busiest tenth of the vendors.
        peakiness: Orders in the busiest hour over those in an average hour of the 24.
    """

    orders_per_day: float
    vendors: int
    trip_km: float
    concentration: float | None = None
    peakiness: float | None = None

    def __post_init__(self) -> None:
        ranges = {"orders_per_day": (1, MOST_ORDERS), "vendors": (1, 1e8), "trip_km": (0.05, 100)}
        optional = {"concentration": (0.1, 0.95), "peakiness": (1, 12)}
        ranges |= {name: span for name, span in optional.items() if getattr(self, name) is not None}
        for name, (low, high) in ranges.items():
            label = f"{name} (--{name.replace('_', '-')})"
            object.__setattr__(self, name, checks.number(label, getattr(self, name), low, high))
        if self.vendors % 1:
            raise TheoryError(f"vendors is {self.vendors:g}; give a whole number.")
        object.__setattr__(self, "vendors", int(self.vendors))

    @property
    def _habits(self) -> Habits:
        return TYPICAL

    def _basis(self, options: Options, orders_per_day: float) -> Basis:
        habits = self._habits._replace(
            concentration=self.concentration or self._habits.concentration,
            peakiness=self.peakiness or self._habits.peakiness,
        )
        figures = Figures(orders_per_day, self.vendors, self.trip_km)
        around, layout, nearby = imagine(
            figures, habits, options.vendor_radius, options.customer_radius
        )
        own = _UNDESCRIBED**2 + (self.concentration is None) * _CONCENTRATION**2
        variance = (1 - nearby) * own + nearby * _CROWDING**2
        doubt = Doubt(np.sqrt(variance + (self.peakiness is None) * _PEAKINESS**2), _SAVING)
        assumptions = self._assumptions(habits, nearby, options)
        return Basis(Setting(around, layout, options), doubt, assumptions)

    def _assumptions(self, habits: Habits, nearby: float, options: Options) -> tuple[str, ...]:
        def origin(given: float | None) -> str:
            return "assumed: the median of five public cities" if given is None else "given"

        lines = [
            "There is no order log, so read the ranges and not the central figures.",
            f"The busiest tenth of {self.vendors:,} vendors take {habits.concentration:.0%} of the "
            f"orders ({origin(self.concentration)}), and popularity is lognormal.",
            f"The busiest hour has {habits.peakiness:.2g} times the orders of an average one "
            f"({origin(self.peakiness)}).",
            f"Trips average {self.trip_km:.3g} km as the crow flies, with a spread of "
            f"{TRIP_SPREAD:.0%}. A vendor's customers cluster, and suit each other, as "
            "much as in the median of five public cities.",
        ]
        if options.vendor_radius:
            lines.append(
                f"Vendors stand close enough together that {nearby:.0%} of partners come from "
                f"another vendor ({origin(None)})."
            )
        return tuple(lines)
