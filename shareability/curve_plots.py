"""Drawing the columns of a curve."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np

from shareability import display
from shareability.errors import TheoryError
from shareability.metrics import METRICS, SHARES

LABELS = {name: metric.axis for name, metric in METRICS.items()}
DASHES = ("-", "--", "-.", ":")  # so that lines differ without their colour


def factor(column: str) -> int:
    """From the library's unit to that of the column's label."""
    return 100 if column in SHARES else 1


def plot(curve: Any, ax: Any, y: str, x: str | None, style: Mapping[str, Any]) -> Any:
    """As `Curve.plot`."""
    if isinstance(ax, str):
        raise TheoryError(f"The first argument is the axes to draw on; write plot(y={ax!r}).")
    x = x or _abscissa(curve)
    across, values = curve[x], curve[y]
    if y == "city":
        raise TheoryError("y is 'city'; give a column of numbers, such as 'saved_global'.")
    # The first row is the value, and any others are its band.
    values = factor(y) * np.array([values, *curve.bands.get(y, ())])
    if x == "city":
        return _by_city(curve, display.axes(ax, LABELS[y], "City"), values, style)
    ax, across = display.axes(ax, LABELS[x], LABELS[y]), factor(x) * np.asarray(across)
    for dashes, (name, rows) in zip(cycle(DASHES), _lines(curve, x).items()):
        rows.sort(
            key=lambda row: (across[row], row if curve.batch_min is None else curve.batch_min[row])
        )
        label = ", ".join(filter(None, [style.get("label"), name])) or None
        own, (middle, *band) = {**style, "label": label}, values[:, rows]
        if len(rows) > 1:
            display.line(ax, across[rows], middle, band or None, **_dashed(own, dashes))
        else:
            ax.errorbar(across[rows], middle, _reach(values[:, rows]), **{"marker": "o"} | own)
    if x == "orders_per_day" and across.max() >= 10 * across.min():
        ax.set_xscale("log")
    display.legend(ax)
    return ax


def plot_several(
    curve: Any, ax: Any, columns: list[str], x: str | None, style: Mapping[str, Any]
) -> Any:
    """Several shares on the same axes."""
    if not columns or not all(name in SHARES for name in columns):
        raise TheoryError(f"y is {columns}, but only shares go on the same axes; draw each alone.")
    for dashes, name in zip(cycle(DASHES), columns):
        label = ", ".join(filter(None, [style.get("label"), METRICS[name].label]))
        ax = plot(curve, ax, name, x, _dashed(style, dashes) | {"label": label})
    ax.set(**{"xlabel" if (x or _abscissa(curve)) == "city" else "ylabel": "Share (%)"})
    return ax


def _dashed(style: Mapping[str, Any], dashes: str) -> dict[str, Any]:
    return {**style} if style.keys() & {"ls", "linestyle"} else {**style, "linestyle": dashes}


def _abscissa(curve: Any) -> str:
    if len(curve) > 1 and all(len(rows) == 1 for rows in _lines(curve, "patience_min").values()):
        return "city" if curve.city and len(set(curve.city)) == len(curve) else "orders_per_day"
    return "patience_min"


def _lines(curve: Any, x: str) -> dict[str, list[int]]:
    """The rows of each line, under its name."""
    names = [curve.city] if curve.city else []
    if x == "orders_per_day":
        given = (
            "batch_min" if "batch_min" in curve and _repeats(curve.batch_min) else "patience_min"
        )
        word = "Δ" if given == "batch_min" else "θ"
        names.append([f"{word} = {minutes:g} min" for minutes in curve[given]])
    elif curve.orders_per_day is not None and _volumes_differ(curve):
        names.append([f"{volume:,.0f} orders a day" for volume in curve.orders_per_day])
    lines: dict[str, list[int]] = {}
    for row in range(len(curve)):
        lines.setdefault(", ".join(part[row] for part in names), []).append(row)
    return lines


def _repeats(values: np.ndarray) -> bool:
    return len(set(values)) < len(values)


def _volumes_differ(curve: Any) -> bool:
    """Whether any one city is there at several volumes."""
    cities = curve.city or [""] * len(curve)
    return len(set(zip(cities, curve.orders_per_day, strict=True))) > len(set(cities))


def _by_city(curve: Any, ax: Any, values: np.ndarray, style: Mapping[str, Any]) -> Any:
    order = np.argsort(values[0], kind="stable")
    ax.errorbar(
        values[0, order],
        [curve.city[row].replace("$", r"\$") for row in order],
        xerr=_reach(values[:, order]),
        **{"marker": "o", "linestyle": "none", **style},
    )
    display.legend(ax)
    return ax


def _reach(values: np.ndarray) -> np.ndarray | None:
    return np.abs(values[1:] - values[0]) if len(values) > 1 else None
