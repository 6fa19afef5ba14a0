"""Least-squares fits of the paper's four laws: C_b, μ(Δ), w and θ(Δ)."""

from collections.abc import Callable, Mapping

import lmfit
import numpy as np

from fits.errors import FitError
from fits.estimate import Estimate, propagate
from shareability.paper.model import MOST_PAIR_SAVING
from sim.arrays import Floats

Estimates = dict[str, Estimate]
Range = tuple[float, float, float]  # start, least, greatest

AT_LIMIT = 1e-5


def fit_correction(shareable: Floats, unpaired: Floats, bundled: Floats, most: float) -> Estimates:
    """C_b in F_B = F_S − C_b·unpaired, where `unpaired` is what C_b = 1 leaves out."""
    return _fit(
        lambda point: shareable - point[0] * unpaired,
        bundled,
        [(1.0, 0.0, most)],
        lambda point: {"correction": point[0]},
    )


def fit_saving(batch: Floats, bundled: Floats, saved: Floats) -> Estimates:
    """μ(Δ) in F_dm = μ(Δ)·F_B. Its values at both ends are fitted, to keep it from 0 to 1/2."""
    least, span = batch.min(), np.ptp(batch)

    def line(ends: Floats) -> dict[str, float]:
        slope = (ends[1] - ends[0]) / span
        return {"saving_slope": slope, "saving_intercept": ends[0] - slope * least}

    return _fit(
        lambda ends: (ends[0] + (ends[1] - ends[0]) * (batch - least) / span) * bundled,
        saved,
        [(0.25, 1e-9, MOST_PAIR_SAVING - 1e-9)] * 2,
        line,
    )


def fit_global_factor(saved_delivery: Floats, saved_global: Floats) -> Estimates:
    """w in F_gm = w·F_dm."""
    return _fit(
        lambda point: point[0] * saved_delivery,
        saved_global,
        [(1.0, 0.0, np.inf)],
        lambda point: {"global_factor": point[0]},
    )


def fit_patience(batch: Floats, patience: Floats, floor: float) -> Estimates:
    """θ(Δ) as a straight line that does not go below `floor`."""
    slope, intercept = np.polyfit(batch, patience, 1)
    if slope < 1e-9:
        raise FitError(
            "The simulated patience does not rise with the batch duration, so θ(Δ) cannot be "
            "fitted. Simulate batches longer than the preparation time."
        )
    return _fit(
        lambda point: np.maximum(point[0] * batch + point[1], floor),
        patience,
        [(slope, 1e-12, np.inf), (intercept, -np.inf, np.inf)],
        lambda point: {"patience_slope": point[0], "patience_intercept": point[1]},
    )


def _fit(
    law: Callable[[Floats], Floats],
    observed: Floats,
    ranges: list[Range],
    named: Callable[[Floats], Mapping[str, float]],
) -> Estimates:
    """There are no standard errors at a limit, or with no more points than parameters."""
    start = lmfit.Parameters()
    for number, (value, least, greatest) in enumerate(ranges):
        start.add(f"p{number}", value=value, min=least, max=greatest)
    first, least, greatest = np.transpose(ranges)
    # Shares in a sparse city are tiny; unscaled, they would pass the tolerances at once.
    scale = np.abs(law(first + 0.1) - law(first)).max() or 1.0

    def residuals(parameters: lmfit.Parameters) -> Floats:
        return (law(np.array(list(parameters.valuesdict().values()))) - observed) / scale

    with np.errstate(all="ignore"):
        result = lmfit.minimize(residuals, start, method="least_squares", ftol=1e-14, gtol=1e-12)
    if not result.success:
        raise FitError(f"{' and '.join(named(first))} did not converge; simulate more batches.")
    point = np.array(list(result.params.valuesdict().values()))
    low, high = point - least < AT_LIMIT, greatest - point < AT_LIMIT
    free = not (low | high).any() and len(observed) > len(point)
    point = np.where(low, least, np.where(high, greatest, point))
    return propagate(named, point, getattr(result, "covar", None) if free else None)
