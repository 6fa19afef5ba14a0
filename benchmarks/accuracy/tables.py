"""Scores of a curve, and Markdown tables of them."""

from collections.abc import Iterable, Sequence

import numpy as np

from fits.validation import compare
from shareability.curve import Curve
from sim.arrays import Floats

COLUMNS = ("shareable", "bundled", "saved_delivery", "patience_min", "saved_global")
NAMES = ("F_S", "F_B", "F_dm", "θ(Δ)", "F_gm")
SCORES = (*NAMES, "Ω(θ)")


def scores(model: Curve, simulated: Curve) -> Floats:
    """R², then the largest absolute error, for each of `SCORES`; shares are in points."""
    result = compare(model, simulated, calibrated=False)
    parts = [result.shares.get(column, result.patience) for column in COLUMNS]
    parts.append(result.saving_by_patience)
    values = np.array([[part.r2 for part in parts], [part.max_error for part in parts]], float)
    values[1] *= [1 if name == "θ(Δ)" else 100 for name in SCORES]
    return values


def coverage(model: Curve, simulated: Curve) -> Floats:
    """For each of `COLUMNS`, the share of simulated values in the band, and its mean half-width."""
    rows = []
    for column in COLUMNS:
        low, high = model.bands[column]
        truth = getattr(simulated, column)
        half_width = (high - low).mean() / 2 * (1 if column == "patience_min" else 100)
        rows.append([np.mean((low <= truth) & (truth <= high)), half_width])
    return np.array(rows).T


def cells(values: Iterable[float], form: str = ".3f") -> list[str]:
    return ["–" if np.isnan(value) else format(value, form).replace("-", "−") for value in values]


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join([f"### {title}", "", *(f"| {' | '.join(line)} |" for line in lines)])
