"""One city, or many, at one volume under one policy: the columns of the curve."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from shareability.curve import SHARES, TOTALS, Floats
from shareability.law import _formulas as formulas
from shareability.law import inverse
from shareability.law.policy import SLOT_MIN, ModelPolicy

# From Δ, its minutes' worth of orders, k and the inputs, to F_S, F_B, trips per order, F_dm and θ.
Bundling = Callable[[Floats, Floats, int, Any], tuple[Floats, ...]]

_SHORTEST_MIN = 1e-12
_TINY = 1e-20


@dataclass(frozen=True)
class Setting:
    """All that the formulas need. Each of the `numbers` may be a column, with a row a city."""

    numbers: Mapping[str, Any]
    policy: ModelPolicy
    bundling: Bundling = formulas.bundling

    def inputs(self, more_partners: float = 1.0) -> SimpleNamespace:
        """What the generated formulas take as `x`."""
        inputs = SimpleNamespace(**{"slot_min": SLOT_MIN, **self.policy.inputs(), **self.numbers})
        inputs.partner_chance = inputs.partner_chance * more_partners
        return inputs

    def shares(self, batch: Floats, x: SimpleNamespace) -> Sequence[Floats]:
        """F_S, F_B, trips per order, F_dm and θ at each Δ above 0."""
        largest = self.policy.max_bundle
        if not np.any(x.slot_share):
            return self.bundling(batch, batch, largest, x)
        crowded, *worths = formulas.slots(batch, x)
        full, thin = (self.bundling(batch, worth + _SHORTEST_MIN, largest, x) for worth in worths)
        return [formulas.mixed(crowded, *pair, x) for pair in zip(full, thin, strict=True)]

    @np.errstate(under="ignore")
    def columns(self, batch: Floats, more_partners: float = 1.0) -> dict[str, Floats]:
        """The columns of a curve, with the rate of partners multiplied by `more_partners`."""
        x, minutes = self.inputs(more_partners), np.maximum(batch, _SHORTEST_MIN)
        shareable, bundled, trips, saved, patience = self.shares(minutes, x)
        totals = formulas.totals(minutes, trips, saved, x)
        # These limits remove only the error of rounding.
        bundled = np.clip(bundled, 0, shareable)
        shares = {
            "patience_min": np.maximum(patience, 0),
            "shareable": shareable,
            "bundled": bundled,
            "saved_delivery": np.clip(saved, 0, bundled),
            "saved_global": totals.pop("saved_global"),
        }
        return {
            "batch_min": batch,
            **{name: np.where(batch > 0, values, 0.0) for name, values in shares.items()},
            **totals,
        }

    @np.errstate(under="ignore")
    def batch_for(self, column: str, targets: Floats, tolerance: float = 1e-10) -> Floats:
        """The shortest batch at which `column` reaches each target, by (city, target)."""
        x = self.inputs()

        def evaluate(batch: Floats) -> Floats:
            if column != "patience_min":
                return self.columns(batch)[column]
            minutes = np.maximum(batch, _SHORTEST_MIN)
            return self.shares(minutes, x)[-1] * (batch > 0)

        return inverse.batch_for(column, evaluate, targets, x.prep, tolerance)

    @np.errstate(under="ignore")
    def elasticities(self, column: str, batch: Floats) -> dict[str, Floats]:
        """d ln y/d ln x for a column y: to patience, and at a fixed patience to each number.

        The formulas are differentiated by a complex step, which is exact to rounding:
        f(x + ihx) = f(x) + ihx·f′(x) for a tiny h.
        """
        steps = 1 + 1j * _TINY * np.eye(1 + len(self.numbers))[:, :, None]
        moved = {
            name: x * step for (name, x), step in zip(self.numbers.items(), steps[1:], strict=True)
        }
        x, minutes = replace(self, numbers=moved).inputs(), batch * steps[0]
        shareable, bundled, trips, saved, patience = self.shares(minutes, x)
        columns = (shareable, bundled, saved, *formulas.totals(minutes, trips, saved, x).values())
        y = columns[(*SHARES, *TOTALS).index(column)] + 0 * patience
        with np.errstate(invalid="ignore", divide="ignore"):
            slopes, delays = (value.imag / value.real / _TINY for value in (y, patience))
        # To hold θ while a number changes, Δ must move as well.
        along = slopes[0] / delays[0]
        return {"patience": along, **dict(zip(moved, slopes[1:] - along * delays[1:], strict=True))}

    def busy_vehicles(self) -> float:
        """About how many vehicles are at work around an average order, without bundling."""
        x = self.inputs()
        return float(x.peak_factor * x.orders_per_day / 1440 * self.policy.pace * 1.75 * x.trip_km)
