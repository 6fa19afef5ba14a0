"""A city's order log, reduced to what the refined model needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from shareability.errors import TheoryError
from shareability.law import Law
from shareability.law.batches import BURSTS, DAY_TO_DAY, GROWTH, Setting, Uncertainty
from shareability.law.predictor import Basis, Predictor, growth_notes
from shareability.refined import profile_file
from shareability.refined.bundles import bundling
from shareability.refined.layout import Layout
from shareability.refined.neighbourhood import CLASS_SHARES, Neighbourhood, blend
from shareability.refined.profile_file import CUSTOMER_RADII, VENDOR_RADII
from shareability.settings import DAY_MIN, ModelPolicy

# An allowance on a pair's saving. It is greatest where pairs are rare, and from a few vendors.
_SAVING = 0.12
_FEW_PARTNERED = 30
_BURSTY, _KNOTTED = 3.0, 2.0


@dataclass(frozen=True, eq=False)
class Profile(Predictor):
    """A log reduced to rates and mean distances. It holds no position, time or name.

    Make one with `fits.profile.fit_profile` or `from_dict`.

    Attributes:
        orders: How many orders were measured.
        orders_per_day: The volume of the log.
    """

    orders: int
    orders_per_day: float
    _layout: Layout = field(repr=False)
    _table: tuple[tuple[Neighbourhood, ...], ...] = field(repr=False)
    _laws: dict[ModelPolicy, Law] = field(default_factory=dict, repr=False, init=False)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.orders, self.orders_per_day))

    def to_dict(self) -> dict[str, Any]:
        """JSON values; docs/refined.md gives the format."""
        return profile_file.encode(self.orders, self.orders_per_day, self._layout, self._table)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        """The profile that `to_dict` described. Damaged values raise `TheoryError`."""
        return cls(*profile_file.decode(values))

    def law(self, vendor_radius: float = 0.0, customer_radius: float = 2.0) -> Law:
        """The law's numbers that stand for this profile at these radii, in km."""
        from shareability.refined.short_form import short_form

        radii = ModelPolicy(vendor_radius=vendor_radius, customer_radius=customer_radius)
        if radii not in self._laws:
            setting, own_return = self._setting(radii, 1.0), self._layout.return_km is not None
            law = short_form(setting, self._around(radii), self.orders, own_return)
            if (measured := self._layout.affinities) is not None:
                law = replace(law, affinity=measured[0], own_affinity=measured[1])
            self._laws[radii] = law
        return self._laws[radii]

    def _with_prep(self, policy: Mapping[str, Any]) -> dict[str, Any]:
        """The policy, with the log's own preparation times in place of prep="log"."""
        usual = "log" if policy.get("dispatch") == "rolling" else None
        if (
            usual if policy.get("prep") is None else policy["prep"]
        ) != "log" or self._layout.prep_min is None:
            return dict(policy)
        mean, own, overall = self._layout.prep_min
        others = self._other_vendors(
            ModelPolicy.of({**policy, "prep": None, "orders_per_day": None})
        )
        spread = (1 - others) * own + others * overall
        return {"prep_spread": min(spread, DAY_MIN), **policy, "prep": min(mean, DAY_MIN)}

    def _notes(self, policy: ModelPolicy, growth: float) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """What a prediction from this profile assumes, and what to warn of."""
        assumptions, cautions = [f"The profile comes from {self.orders:,} orders."], []
        if self._layout.covered_min < 0.9 * DAY_MIN:
            hours, pace = self._layout.covered_min / 60, growth * self.orders_per_day
            counted = (
                f"The log covers {hours:.3g} hours a day, and {pace:,.0f} orders a day is a pace "
                f"around the clock. Totals count only the {pace * hours / 24:,.0f} orders of those "
                "hours."
            )
            if np.isclose(growth, 1):
                assumptions.append(counted)
            else:
                cautions.append(
                    f"{counted} To have {pace:,.0f} in them, give orders_per_day "
                    f"(--orders-per-day) as {pace * 24 / hours:.0f}."
                )
            weak = assumptions if policy.dispatch == "batch" else cautions
            weak.append("For part of a day, the fleet can be twice too large.")
        if self._layout.return_km is None and policy.reposition == "paper":
            assumptions.append(
                "The profile is of format 1, so return_km is that of a typical city. Fit the log "
                "again to measure it."
            )
        if self.orders * self._partnered(policy) < _FEW_PARTNERED and policy.max_bundle > 1:
            cautions.append(
                f"Under {_FEW_PARTNERED} orders in the log had a partner within these radii and "
                "half an hour, so the log is too small for more than rough shares. Fit more days."
            )
        one, ten = self._around(policy).partners(np.array([1.0, 10.0]))[:, -1]
        if 10 * one > _BURSTY * ten and policy.dispatch == "batch":
            cautions.append(BURSTS)
        if self._layout.bursts > _KNOTTED and policy.dispatch == "rolling":
            cautions.append(
                "Orders that could share a trip come in bursts, as in a sample of couriers' "
                "bundles. The law takes them to come by chance, and can be 15 points too low."
            )
        return tuple(assumptions), tuple(cautions)

    def _basis(self, policy: Mapping[str, Any], orders_per_day: float) -> Basis:
        checked, growth = (
            ModelPolicy.of(self._with_prep(policy)),
            orders_per_day / self.orders_per_day,
        )
        if checked.dispatch == "rolling":
            raise TheoryError(
                "The refined model is of batches. For rolling dispatch use --model law."
            )
        seen = self._partnered(checked)
        partnered = max(self.orders * seen, 2.0)
        uncertainty = Uncertainty(
            rate=np.sqrt(2 / partnered + DAY_TO_DAY**2 + (GROWTH * np.log(growth)) ** 2),
            saving=np.sqrt(0.5 / partnered + (_SAVING * (1 - seen)) ** 2),
        )
        assumptions, cautions = self._notes(checked, growth)
        scaled, far = growth_notes(growth)
        setting = self._setting(checked, growth)
        return Basis(setting, uncertainty, (*assumptions, *scaled), (*cautions, *far))

    def _setting(self, policy: ModelPolicy, growth: float) -> Setting:
        around, numbers = self._around(policy), self._layout.numbers(self.orders_per_day)
        numbers |= {
            "orders_per_day": numbers["orders_per_day"] * growth,
            "partner_chance": growth,
            "other_vendors": self._other_vendors(policy),
            "slot_share": self._layout.slot_share,
            "slot_min": self._layout.slot_min,
        }
        return Setting(numbers, policy, partial(bundling, around))

    def _partnered(self, policy: ModelPolicy) -> float:
        """The share of orders with a partner within half an hour. The rates rest on those."""
        return -np.expm1(-self._around(policy).partners(np.array([30.0]))[0]) @ CLASS_SHARES

    def _other_vendors(self, policy: ModelPolicy) -> float:
        """The share of partners from other vendors, among orders that find one in ten minutes."""
        own = self._around(ModelPolicy(customer_radius=policy.customer_radius))
        few, many = (part.partners(np.array([10.0]))[0] for part in (own, self._around(policy)))
        weights = -np.expm1(-many) * CLASS_SHARES
        return float(np.average(np.maximum(1 - few / many, 0), weights=weights))

    def _around(self, policy: ModelPolicy) -> Neighbourhood:
        vendors = _between(policy.vendor_radius, VENDOR_RADII)
        customers = _between(policy.customer_radius, CUSTOMER_RADII)
        return blend(
            [self._table[row][column] for row in vendors for column in customers],
            [a * b for a in vendors.values() for b in customers.values()],
        )


def _between(radius: float, radii: tuple[float, ...]) -> dict[int, float]:
    """The two measured radii around `radius`, and the weight of each."""
    upper = max(int(np.searchsorted(radii, radius)), 1)
    low, high = radii[upper - 1], radii[upper]
    if low == 0:
        # Vendors line streets, so their number rises at once; a power law would start too slowly.
        along = np.sqrt(radius / high)
    elif high == CUSTOMER_RADII[-1]:
        # Partners that far away are the tail of a distribution, which dies out quickly.
        along = (low**-4 - radius**-4) / (low**-4 - high**-4)
    else:
        along = np.log(radius / low) / np.log(high / low)
    return {upper - 1: 1 - along, upper: along}
