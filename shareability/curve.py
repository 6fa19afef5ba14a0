"""What a model predicts: shares against batch duration and patience."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SHARES = ("shareable", "bundled", "saved_delivery", "saved_global")
COLUMNS = ("batch_min", "patience_min", *SHARES)
TOTALS = ("total_km", "vehicle_hours", "fleet", "co2_kg", "cost")


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve:
    """Columns of equal length: Δ, θ, F_S, F_B, F_dm and F_gm, the last four as fractions.

    The law and the refined model also give a day's `total_km` on the road, `vehicle_hours`, peak
    `fleet`, `co2_kg` and `cost`. A column that a curve lacks is None.

    `bands` holds the lower and upper limits of the columns that have an uncertainty band, and
    `assumptions` what a reader must know to use the figures.
    """

    batch_min: Floats
    patience_min: Floats
    shareable: Floats
    bundled: Floats
    saved_delivery: Floats
    saved_global: Floats
    bands: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()
    total_km: Floats | None = None
    vehicle_hours: Floats | None = None
    fleet: Floats | None = None
    co2_kg: Floats | None = None
    cost: Floats | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns that this curve has."""
        return (*COLUMNS, *(name for name in TOTALS if getattr(self, name) is not None))

    def __len__(self) -> int:
        return len(self.batch_min)

    def summary(self) -> str:
        """A table of the points, with any bands in brackets, and then the assumptions."""
        columns = [[name, *self._cells(name)] for name in self.columns]
        padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
        lines = ["  ".join(row) for row in zip(*padded, strict=True)]
        return "\n".join([*lines, *(f"- {assumption}" for assumption in self.assumptions)])

    def _cells(self, name: str) -> list[str]:
        form = ".1%" if name in SHARES else ",.0f" if name in TOTALS else ".2f"
        cells = [format(value, form) for value in getattr(self, name)]
        if name not in self.bands:
            return cells
        limits = zip(cells, *self.bands[name], strict=True)
        return [f"{cell} ({low:{form}}–{high:{form}})" for cell, low, high in limits]

    def rows(self) -> list[dict[str, float]]:
        """A dict a point. A band on `bundled` adds `bundled_low` and `bundled_high`."""
        columns = {name: getattr(self, name) for name in self.columns}
        for name, (low, high) in self.bands.items():
            columns |= {f"{name}_low": low, f"{name}_high": high}
        return [
            {name: float(values[row]) for name, values in columns.items()}
            for row in range(len(self))
        ]
