"""A city as twelve numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks, display
from shareability.curve import Floats
from shareability.errors import TheoryError
from shareability.law._fitted import FITTED
from shareability.law.batches import DAY_TO_DAY, GROWTH, Setting, Uncertainty
from shareability.law.predictor import MOST_ORDERS, Basis, Predictor, growth_notes
from shareability.law.rolling import RollingSetting
from shareability.settings import DAY_MIN, ModelPolicy

# A member's trip, s_2 + e_2, in mean trips. Beyond it a bundle of 6 would save more than it drives.
MOST_MEMBER_TRIP = 1.2
RADII = ("vendor_radius", "customer_radius")
_SAVING = 0.05  # an allowance on a pair's saving, from day to day


class Number(NamedTuple):
    """What one of the law's numbers means, and its range."""

    unit: str
    low: float
    high: float
    meaning: str


NUMBERS: Mapping[str, Number] = MappingProxyType(
    {
        "orders_per_day": Number("orders", 1e-6, MOST_ORDERS, "Orders on a day"),
        "peak_factor": Number(
            "ratio", 0.01, 1e4, "Rate of orders around an average order, over the 24-hour mean"
        ),
        "trip_km": Number("km", 1e-6, 1e5, "Mean trip, as the crow flies"),
        "partner_chance": Number(
            "share", 1e-20, 1.0, "Chance that another order of the same time could share the trip"
        ),
        "partner_shape": Number(
            "ratio", 0.01, 1000.0, "Gamma shape of that chance over orders; small is unequal"
        ),
        "slot_share": Number(
            "share", 0.0, 1.0, "Share of orders that arrive together, on the hour"
        ),
        "other_vendors": Number("share", 0.0, 1.0, "Share of partners from another vendor"),
        "pair_saving_km": Number("km", 1e-9, 1e5, "Distance that a pair saves"),
        "pair_extra_km": Number("km", 1e-9, 1e5, "A pair's route less its members' mean trip"),
        "imbalance_km": Number(
            "km", 0.0, 1e5, "Least mean way back from customers to vendors, among very many orders"
        ),
        "spread_km": Number("km", 1e-9, 1e6, "Among n orders, that way is longer by this over √n"),
        "return_km": Number(
            "km", 0.0, 1e5, "Mean distance from an order's vendor to the nearest return location"
        ),
    }
)
# Either of these, times the orders a minute, is a partner rate ρ. They need no radius.
AFFINITIES: Mapping[str, Number] = MappingProxyType(
    {
        "affinity": Number("share", 1e-20, 100.0, "Partner rate over the orders a minute"),
        "own_affinity": Number("share", 1e-20, 100.0, "The same where couriers belong to a vendor"),
    }
)
# Among restaurants the way back is under this share of the trip. In the public cities, about this
# share of partners is then from another vendor within 0.5 km, give or take this in the log of ρ.
_SHORT_WAY_BACK, _USUAL_OTHERS, _OTHERS_ERROR = 0.8, 0.87, 0.7
_ONE_VENDOR = (
    "These numbers count no partner from another vendor, though couriers serve many. So the law "
    f"assumes that {_USUAL_OTHERS:.0%} are, as among restaurants. Give `Law(**law.numbers)`, or "
    "the numbers for a vendor radius of 0.5 km."
)
_ESTIMATED = (
    "The partner rate is estimated from the twelve numbers, which hold no measurement of it, so "
    "the ranges are wider. To measure it, fit the log again."
)


@dataclass(frozen=True, kw_only=True)
class Law(Predictor, display.Shown):
    """A city as twelve numbers, which `NUMBERS` explains. They are all that a prediction needs.

    Get one from `City.law()`, or build one from published numbers with `Law(**numbers)`.

    Attributes:
        affinity, own_affinity: Two more, which rolling dispatch reads in place of those about
            partners. Where they are None, it estimates them.
        vendor_radius, customer_radius: The radii that the numbers hold for. A question about other
            radii is refused. With None, those of the question are taken on trust.
        errors: The standard error of each number that has one, from the sampling of orders.
    """

    orders_per_day: float
    peak_factor: float
    trip_km: float
    partner_chance: float
    partner_shape: float
    slot_share: float = 0.0
    other_vendors: float = 0.0
    pair_saving_km: float
    pair_extra_km: float
    imbalance_km: float
    spread_km: float
    return_km: float
    affinity: float | None = None
    own_affinity: float | None = None
    vendor_radius: float | None = None
    customer_radius: float | None = None
    errors: Mapping[str, float] = field(default_factory=dict, hash=False, repr=False)

    def __post_init__(self) -> None:
        if (self.affinity is None) != (self.own_affinity is None):
            raise TheoryError(
                "Give both affinity and own_affinity, or neither. For stores they are equal."
            )
        for name, (_, low, high, _) in self._numbers().items():
            object.__setattr__(self, name, checks.number(name, getattr(self, name), low, high))
        if self.pair_saving_km + self.pair_extra_km > MOST_MEMBER_TRIP * self.trip_km:
            raise TheoryError(
                "pair_saving_km and pair_extra_km add up to the trip of a pair's member, so give a "
                f"sum of at most {MOST_MEMBER_TRIP:g} times trip_km ({self.trip_km:g})."
            )
        if self.imbalance_km > self.trip_km:
            raise TheoryError(
                f"imbalance_km is {self.imbalance_km:g}, but the way back is never longer than the "
                f"trip; give at most trip_km ({self.trip_km:g})."
            )
        for name in RADII:
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.number(name, getattr(self, name), 0, 1000))
        if not isinstance(self.errors, Mapping) or not all(name in NUMBERS for name in self.errors):
            raise TheoryError(
                f"errors is {checks.shown(self.errors)}; key it by the law's numbers."
            )
        errors = {k: checks.number(f"The error of {k}", v, 0) for k, v in self.errors.items()}
        object.__setattr__(self, "errors", errors)

    @property
    def parameters(self) -> dict[str, float]:
        """The twelve numbers by name."""
        return {name: getattr(self, name) for name in NUMBERS}

    @property
    def numbers(self) -> dict[str, float]:
        """The twelve, and the affinities if it has them. `Law(**law.numbers)` predicts the same."""
        return {name: getattr(self, name) for name in self._numbers()}

    def partner_rate(self, pool: str = "city") -> float:
        """ρ, in partners a minute, where couriers serve the "city" or belong to a "vendor"."""
        x = self.inputs(dispatch="rolling", pool=pool)
        affinity = x["own_affinity" if pool == "vendor" else "affinity"]
        return float(affinity * self.peak_factor * self.orders_per_day / DAY_MIN)

    def to_dict(self) -> dict[str, Any]:
        """JSON values, such that `Law(**law.to_dict())` equals the law."""
        radii = {name: getattr(self, name) for name in RADII}
        return radii | self.numbers | {"errors": dict(self.errors)}

    def to_frame(self) -> Any:
        """A row for each number: its value, standard error, unit and meaning."""
        rows = {
            name: (getattr(self, name), self.errors.get(name, np.nan), number.unit, number.meaning)
            for name, number in self._numbers().items()
        }
        columns = ["value", "standard_error", "unit", "meaning"]
        return display.frame(list(rows.values()), index=list(rows), columns=columns)

    def summary(self) -> str:
        """The same as a table of text."""
        rows = list(zip(*([name, *cells] for name, cells in self._cells().items()), strict=True))
        lines = ("{:<15} {:>9} {:>10}  {:<7} {}".format(*row) for row in rows)
        return display.printable("\n".join([self._caption(), *lines]))

    def _view(self) -> display.View:
        return display.View(self._cells(), self._caption())

    def _caption(self) -> str:
        radii = (f"{n.replace('_', ' ')} {getattr(self, n):g} km" for n in self._radii())
        return ", ".join(["The law's numbers", *radii])

    def _cells(self) -> dict[str, list[str]]:
        numbers = self._numbers()
        return {
            "number": list(numbers),
            "value": [f"{value:.6g}" for value in self.numbers.values()],
            "std. error": [
                f"{float(f'{self.errors[n]:.2g}'):g}" if n in self.errors else "" for n in numbers
            ],
            "unit": [number.unit for number in numbers.values()],
            "meaning": [number.meaning for number in numbers.values()],
        }

    def _numbers(self) -> Mapping[str, Number]:
        return NUMBERS if self.affinity is None else {**NUMBERS, **AFFINITIES}

    def _radii(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in RADII if getattr(self, name) is not None}

    def _for(self, dispatch: str | None) -> "Law":
        """The numbers for this dispatcher. Rolling dispatch has partners from other vendors too."""
        unknown = self.affinity is None and self.vendor_radius is None and not self.other_vendors
        if (
            dispatch != "rolling"
            or not unknown
            or self.imbalance_km > _SHORT_WAY_BACK * self.trip_km
        ):
            return self
        chance = min(self.partner_chance / (1 - _USUAL_OTHERS), 1.0)
        return replace(self, partner_chance=chance, other_vendors=_USUAL_OTHERS)

    def _policy(self, given: Mapping[str, Any]) -> ModelPolicy:
        rolling = given.get("dispatch") == "rolling"
        policy = ModelPolicy.of(dict(given) if rolling else self._radii() | dict(given))
        if rolling and self.affinity is not None:
            return policy
        if rolling and any(getattr(policy, name) != km for name, km in self._radii().items()):
            raise TheoryError(
                "The law of rolling dispatch needs a city's numbers for radii of 0.5 and 2 km, and "
                "these are for others. Take them from `City.law(0.5, 2)`, or ask the city itself."
            )
        for name, radius in self._radii().items():
            if getattr(policy, name) != radius:
                raise TheoryError(
                    f"{name} is {getattr(policy, name):g}, but these numbers hold for {radius:g} "
                    "km. Leave it out, or take the numbers for that radius from `City.law`."
                )
        if self.other_vendors and not policy.vendor_radius:
            raise TheoryError(
                f"other_vendors is {self.other_vendors:g}, so these numbers are for bundling "
                "across vendors. Give the vendor_radius (--vendor-radius) that they hold for."
            )
        return policy

    def _basis(self, policy: Mapping[str, Any], orders_per_day: float) -> Basis:
        if (law := self._for(policy.get("dispatch"))) is not self:
            basis = law._basis(policy, orders_per_day)
            unsure = Uncertainty(np.hypot(basis.uncertainty.rate, _OTHERS_ERROR), 0.0)
            return basis._replace(uncertainty=unsure, cautions=(*basis.cautions, _ONE_VENDOR))
        numbers = self.numbers | {
            "orders_per_day": orders_per_day,
            "partner_shape": float(off_pole(self.partner_shape)),
        }
        growth = orders_per_day / self.orders_per_day
        checked, (scaled, cautions) = self._policy(policy), growth_notes(growth)
        said = ("The law takes the city's numbers, and no simulation of it.", *scaled)
        if checked.dispatch == "rolling":
            guessed = self.affinity is None
            rate = np.hypot(guessed * FITTED["guess_error"][0], GROWTH * np.log(growth))
            said += (_ESTIMATED,) * guessed
            return Basis(setting_for(numbers, checked), Uncertainty(rate, 0.0), said, cautions)
        rate, saving = (
            self.errors.get(name, 0.0) / numbers[name]
            for name in ("partner_chance", "pair_saving_km")
        )
        # The errors of κ and α largely cancel in the shares, so only part of κ's counts.
        rate = np.sqrt(min(rate / 2, 1) ** 2 + DAY_TO_DAY**2 + (GROWTH * np.log(growth)) ** 2)
        uncertainty = Uncertainty(rate, np.hypot(saving, _SAVING))
        return Basis(setting_for(numbers, checked), uncertainty, said, cautions)


def setting_for(numbers: Mapping[str, Any], policy: ModelPolicy) -> Setting | RollingSetting:
    """The law of the policy's dispatcher, for these numbers."""
    if policy.dispatch == "rolling":
        return RollingSetting(numbers, policy)
    return Setting({name: numbers[name] for name in NUMBERS}, policy)


def checked_laws(laws: object) -> tuple[Law, ...]:
    """A city's laws, each for radii of its own."""
    if not isinstance(laws, tuple | list) or not all(isinstance(law, Law) for law in laws):
        raise TheoryError(f"laws is {checks.shown(laws)}; give a list of Law.")
    radii = {tuple(law._radii().values()) for law in laws}
    if len(radii) < len(laws) or any(len(pair) < len(RADII) for pair in radii):
        raise TheoryError(
            "Give each of a city's laws a vendor_radius and customer_radius of its own."
        )
    return tuple(laws)


def off_pole(shape: ArrayLike) -> Floats:
    """α, moved off 1, where the formulas are 0/0 although their limit is smooth."""
    return np.where(np.abs(np.subtract(shape, 1)) < 1e-5, 1 + 1e-5, shape)
