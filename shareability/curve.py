"""What a model predicts: shares against batch duration and patience."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shareability import curve_plots, display
from shareability.errors import TheoryError
from shareability.metrics import COLUMNS, METRICS, SHARES, TOTALS

Floats = NDArray[np.float64]
_ABSENT: Any = None

__all__ = ["COLUMNS", "SHARES", "TOTALS", "Curve", "Floats", "attributed", "stacked"]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Curve(display.Shown):
    """Shares and totals against batch duration and patience.

    The columns are of equal length: Δ, θ, F_S, F_B, F_dm and F_gm, the last four as fractions.

    The law and the refined model also give a day's `total_km` on the road, `vehicle_hours`, peak
    `fleet`, `co2_kg` and `cost`. A curve of several volumes has `orders_per_day`, and one of
    several cities also has `city`; their points follow one another. A column that a curve lacks is
    None.

    Under rolling dispatch, patience is the added delay, and of the shares there is only
    `saved_global`. `couriers` is the reference fleet, `fleet` the fewest who could keep that delay,
    and `delay_cost` the dial that gets there. `km_per_min` and `courier_min_per_min` are what each
    minute of a patient customer's wait saves, and the `marginal_` pair what one more would.
    `break_even_discount` is the money saved for each patient order, if you gave `cost_per_day`.

    `bands` holds the lower and upper limits of the columns that have an uncertainty band, and
    `assumptions` what a reader must know to use the figures. `calibrated` says that the
    constants were fitted to a simulation of this very city.
    """

    batch_min: Floats = _ABSENT
    patience_min: Floats
    shareable: Floats = _ABSENT
    bundled: Floats = _ABSENT
    saved_delivery: Floats = _ABSENT
    saved_global: Floats
    bands: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()
    total_km: Floats | None = None
    vehicle_hours: Floats | None = None
    fleet: Floats | None = None
    co2_kg: Floats | None = None
    cost: Floats | None = None
    orders_per_day: Floats | None = None
    city: tuple[str, ...] | None = None
    couriers: Floats | None = None
    delay_cost: Floats | None = None
    km_per_min: Floats | None = None
    courier_min_per_min: Floats | None = None
    marginal_km_per_min: Floats | None = None
    marginal_courier_min_per_min: Floats | None = None
    break_even_discount: Floats | None = None
    calibrated: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns that this curve has."""
        return tuple(name for name in ("city", *METRICS) if getattr(self, name) is not None)

    def __len__(self) -> int:
        return len(self.patience_min)

    def __getitem__(self, column: str) -> Any:
        """A column by name."""
        if column not in self.columns:
            remedy = " A day's totals need model='law'." if column in TOTALS else ""
            raise TheoryError(
                f"The curve has no column {column!r}; it has {', '.join(self.columns)}.{remedy}"
            )
        return getattr(self, column)

    def __contains__(self, column: object) -> bool:
        return column in self.columns

    def __iter__(self) -> Any:
        return iter(self.rows())

    def __repr__(self) -> str:
        table = display.text_table(display.shortened(self._cells()))
        return table + (f"\n{_count(self.assumptions)}: see summary()." if self.assumptions else "")

    def _view(self) -> display.View:
        return display.View(self._cells(), folded=(_count(self.assumptions), self.assumptions))

    def summary(self) -> str:
        """A table of the points, with any bands in brackets, and then the assumptions."""
        notes = (f"- {assumption}" for assumption in self.assumptions)
        return display.printable("\n".join([display.text_table(self._cells()), *notes]))

    def rows(self) -> list[dict[str, Any]]:
        """A dict a point. A band on `bundled` adds `bundled_low` and `bundled_high`."""
        columns = {name: getattr(self, name) for name in self.columns}
        for name, (low, high) in self.bands.items():
            columns |= {f"{name}_low": low, f"{name}_high": high}
        return [
            {name: (str if name == "city" else float)(at[row]) for name, at in columns.items()}
            for row in range(len(self))
        ]

    def to_dict(self) -> dict[str, Any]:
        """JSON values: `rows` as "curve", and the assumptions."""
        return {"curve": self.rows(), "assumptions": list(self.assumptions)}

    def to_frame(self) -> Any:
        """`rows` as a pandas frame, with the assumptions in its `attrs`."""
        frame = display.frame(self.rows())
        frame.attrs["assumptions"] = self.assumptions
        return frame

    def plot(
        self, ax: Any = None, y: Any = "saved_global", x: str | None = None, **style: Any
    ) -> Any:
        """Draw the column `y`, or each of a list, with its band, and return the matplotlib axes.

        Shares are drawn in percent. Several cities or volumes get a line each.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            x: By default "patience_min". With one point for each volume it is "orders_per_day",
                and with one for each city it is "city".
            style: Keywords for matplotlib's `plot`, such as `label` and `color`.
        """
        if isinstance(y, str):
            return curve_plots.plot(self, ax, y, x, style)
        return curve_plots.plot_several(self, ax, list(y), x, style)

    def _cells(self) -> dict[str, list[str]]:
        return {name: self._column_cells(name) for name in self.columns}

    def _column_cells(self, name: str) -> list[str]:
        form = METRICS[name].form if name in METRICS else ""
        cells = [format(value, form) for value in getattr(self, name)]
        if name not in self.bands:
            return cells
        limits = zip(cells, *self.bands[name], strict=True)
        return [f"{cell} ({low:{form}}–{high:{form}})" for cell, low, high in limits]


def stacked(
    curves: Sequence[Curve], volumes: Sequence[float], cities: Sequence[str] | None = None
) -> Curve:
    """Curves of equal length one after another, each with its volume and perhaps its city."""
    points = len(curves[0])
    columns: dict[str, Any] = {
        name: np.concatenate([curve[name] for curve in curves])
        for name in list(METRICS)[1:]
        if all(name in curve.columns for curve in curves)
    }
    bands: dict[str, Any] = {
        name: tuple(np.hstack([curve.bands[name] for curve in curves]))
        for name in curves[0].bands
        if all(name in curve.bands for curve in curves)
    }
    names = cities or [f"At {volume:,.0f} orders a day" for volume in volumes]
    return Curve(
        **columns,
        bands=bands,
        calibrated=any(curve.calibrated for curve in curves),
        assumptions=attributed(names, [curve.assumptions for curve in curves]),
        orders_per_day=np.repeat(np.asarray(volumes, dtype=float), points),
        city=None if cities is None else tuple(name for name in cities for _ in range(points)),
    )


def attributed(names: Sequence[str], notes: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """The notes that all share, and then each of the others after its owner's name."""
    shared = [note for note in notes[0] if all(note in own for own in notes)]
    pairs = zip(names, notes, strict=True)
    others = (f"{name}: {note}" for name, own in pairs for note in own if note not in shared)
    return tuple(dict.fromkeys((*shared, *others)))


def _count(assumptions: Sequence[str]) -> str:
    return f"{len(assumptions)} assumption{'s' * (len(assumptions) != 1)}"
