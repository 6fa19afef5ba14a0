"""A city's order log, reduced to what the refined model needs."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from shareability.refined import profile_file
from shareability.refined.bands import Doubt
from shareability.refined.neighbourhood import CLASS_SHARES, Neighbourhood, blend
from shareability.refined.options import Options
from shareability.refined.predictor import Basis, Predictor
from shareability.refined.profile_file import CUSTOMER_RADII, VENDOR_RADII
from shareability.refined.service import Layout
from shareability.refined.setting import Setting

# Allowances on the logarithm of the rate: from day to day, and for each e-fold of growth.
_DAY_TO_DAY, _GROWTH = 0.06, 0.05
# And on a pair's saving. It is greatest where pairs are rare, since a few vendors then make most.
_SAVING = 0.12
_FAR_GROWTH = 10.0
_FEW_PARTNERED = 30


@dataclass(frozen=True, eq=False)
class Profile(Predictor):
    """Rates and mean distances. It holds no position, time or name of any customer or vendor.

    Make one with `fits.profile.fit_profile` or `from_dict`.

    Attributes:
        orders: How many orders were measured.
        orders_per_day: The volume of the log.
    """

    orders: int
    orders_per_day: float
    _layout: Layout = field(repr=False)
    _table: tuple[tuple[Neighbourhood, ...], ...] = field(repr=False)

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

    def _basis(self, options: Options, orders_per_day: float) -> Basis:
        around, growth = self._around(options), orders_per_day / self.orders_per_day
        # The rates rest on the orders that had a partner within half an hour.
        seen = -np.expm1(-around.partners(np.array([30.0]))[0]) @ CLASS_SHARES
        partnered = max(self.orders * seen, 2.0)
        doubt = Doubt(
            rate=np.sqrt(2 / partnered + _DAY_TO_DAY**2 + (_GROWTH * np.log(growth)) ** 2),
            saving=np.sqrt(0.5 / partnered + (_SAVING * (1 - seen)) ** 2),
        )
        assumptions = [f"The profile comes from {self.orders:,} orders, with no simulation."]
        if not np.isclose(growth, 1):
            assumptions.append(
                f"Every vendor has {growth:.3g} times its orders, at the same hours and from the "
                "same neighbourhoods."
            )
        cautions = []
        if growth > _FAR_GROWTH:
            cautions.append(
                f"That is over {_FAR_GROWTH:g} times the log's volume. Vendors and customers too "
                "rare to show in the log then matter, so the shares are rough."
            )
        if partnered < _FEW_PARTNERED and options.max_bundle > 1:
            cautions.append(
                f"Under {_FEW_PARTNERED} orders in the log had a partner within these radii and "
                "half an hour, so the shares are rough. Fit more days."
            )
        setting = Setting(around, self._layout, options).scaled(growth, growth)
        return Basis(setting, doubt, tuple(assumptions), tuple(cautions))

    def _around(self, options: Options) -> Neighbourhood:
        vendors = _between(options.vendor_radius, VENDOR_RADII)
        customers = _between(options.customer_radius, CUSTOMER_RADII)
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
