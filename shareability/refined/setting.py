"""One city at one volume under one policy: the curve, and the questions that invert it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shareability.curve import Floats
from shareability.errors import TheoryError
from shareability.refined.bundles import expect_bundles
from shareability.refined.neighbourhood import Neighbourhood
from shareability.refined.options import DAY_MIN, Options
from shareability.refined.service import Layout, saved_global

_SHORTEST_MIN = 1e-12
_SEARCHED = np.append(0.0, np.geomspace(0.01, DAY_MIN, 120))
_REFINEMENTS = 2


@dataclass(frozen=True)
class Setting:
    """All that the formulas need."""

    around: Neighbourhood
    layout: Layout
    options: Options

    def scaled(self, partners: float, city: float = 1.0) -> Self:
        """With the rate of partners and the city's rate multiplied by these factors."""
        return replace(
            self,
            around=self.around._replace(rates=self.around.rates * partners),
            layout=self.layout._replace(city_rate=self.layout.city_rate * city),
        )

    def columns(self, batch: Floats) -> dict[str, Floats]:
        """The columns of a curve."""
        bundles = expect_bundles(self.around, np.maximum(batch, _SHORTEST_MIN), self.options)
        # A bundle drives at least one of its members' trips.
        saved = np.minimum(bundles.saved_km / self.layout.trip_km, np.maximum(1 - bundles.trips, 0))
        values = {
            "patience_min": bundles.patience_min,
            "shareable": bundles.shareable,
            "bundled": np.minimum(bundles.bundled, bundles.shareable),
            "saved_delivery": saved,
            "saved_global": saved_global(
                self.layout, batch, bundles.trips, saved, self.options.pace
            ),
        }
        return {"batch_min": batch} | {k: np.where(batch > 0, v, 0.0) for k, v in values.items()}

    def batch_for(self, column: str, targets: Floats) -> Floats:
        """The shortest batch at which `column` reaches each target."""
        # θ bends sharply where the batch outlasts the preparation.
        bend = self.options.prep * (1 + np.append(0.0, np.geomspace(1e-3, 0.3, 12)))
        grid = np.unique(np.minimum(np.append(_SEARCHED, bend), DAY_MIN))
        values = self.columns(grid)[column]
        if targets.max() > values.max():
            raise TheoryError(_unreachable(column, targets.max(), values.max()))
        above = np.maximum(np.searchsorted(np.maximum.accumulate(values), targets), 1)
        low, high = grid[above - 1], grid[above]
        short, over = values[above - 1] - targets, values[above] - targets
        for _ in range(_REFINEMENTS):
            guess = _crossing(low, high, short, over)
            miss = self.columns(guess)[column] - targets
            under = miss < 0
            low, short = np.where(under, guess, low), np.where(under, miss, short)
            high, over = np.where(under, high, guess), np.where(under, over, miss)
        return _crossing(low, high, short, over)


def _crossing(low: Floats, high: Floats, short: Floats, over: Floats) -> Floats:
    along = np.divide(short, short - over, out=np.zeros_like(low), where=over > short)
    return low + along * (high - low)


def _unreachable(column: str, target: float, most: float) -> str:
    if column == "patience_min":
        return (
            f"A patience of {target:g} min needs a batch longer than a day; "
            f"give at most {np.floor(most):g} min."
        )
    return (
        f"No patience saves {target:.1%} under this policy; the most is {most:.1%}. "
        "Ask for less, or allow larger bundles or radii."
    )
