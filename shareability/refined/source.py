"""Which numbers answer for a city under the law: its stored ones, its profile's, or a sketch's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from shareability.law import Law
from shareability.law.numbers import RADII
from shareability.law.predictor import Basis, Predictor
from shareability.refined.profile import Profile
from shareability.refined.sketch import Sketch
from shareability.settings import ModelPolicy


@dataclass(frozen=True)
class CityLaw(Predictor):
    """The law at any radii. Stored numbers come first, so that published figures repeat."""

    stored: tuple[Law, ...]
    source: Profile | Sketch | None
    orders_per_day: float

    def law(self, vendor_radius: float = 0.0, customer_radius: float = 2.0) -> Law:
        """The numbers for these radii."""
        for law in self.stored:
            if (law.vendor_radius, law.customer_radius) == (vendor_radius, customer_radius):
                return law
        if self.source is None:
            return self.stored[0]  # which refuses the radii, and names its own
        return self.source.law(vendor_radius, customer_radius)

    def question(self, **keywords: Any) -> tuple[Law, dict[str, Any]]:
        """The numbers that answer these keywords of `predict`, and the keywords to give them."""
        if isinstance(self.source, Profile):
            keywords = self.source._with_prep(keywords)
        checked = ModelPolicy.of(keywords | {"orders_per_day": None})
        law = self.law(*(getattr(checked, name) for name in RADII))
        # A log of part of a day has a pace of orders a day that is above its count.
        growth = self._volume(keywords.get("orders_per_day")) / self.orders_per_day
        return law, keywords | {
            "orders_per_day": None if growth == 1 else growth * law.orders_per_day
        }

    def _basis(self, policy: Mapping[str, Any], orders_per_day: float) -> Basis:
        law, keywords = self.question(**policy)
        if isinstance(self.source, Sketch) and law not in self.stored:
            return self.source._basis(policy, orders_per_day)
        del keywords["orders_per_day"]
        growth = orders_per_day / self.orders_per_day
        basis = law._basis(keywords, growth * law.orders_per_day)
        if not isinstance(self.source, Profile):
            return basis
        assumptions, cautions = self.source._notes(basis.setting.policy, growth)
        return basis._replace(
            assumptions=(*basis.assumptions, *assumptions), cautions=(*cautions, *basis.cautions)
        )
