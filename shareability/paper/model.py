"""The paper's model: from a prior, a geometry and constants to the four shares."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from shareability.curve import Floats
from shareability.errors import TheoryError
from shareability.pairing import COUNTS, max_correction
from shareability.paper import _formulas, lattice
from shareability.paper.constants import Constants
from shareability.paper.geometry import Geometry
from shareability.paper.lattice import OrderMean, Stencil
from shareability.priors.prior import Prior, quietly
from shareability.roots import least_reaching

MOST_PAIR_SAVING = 0.5  # a pair's route is no shorter than its longer trip
_INSTANT = 1e-100  # stands for Δ = 0 on the lattice of logarithms
_BLOCK = 16  # tables start and stop at multiples of this, so that similar cities share them


class Shares(NamedTuple):
    """The columns of a curve, and for each cap that was applied, at which points."""

    columns: dict[str, Floats]
    capped: dict[str, np.ndarray]


def batch_for(constants: Constants, patience: Floats) -> Floats:
    """Δ(θ)."""
    batch = _formulas.batch(patience, constants.patience_slope, constants.patience_intercept)
    if (batch < 0).any():
        raise TheoryError(
            f"A patience of {patience.min():g} min gives a negative batch duration, since even the "
            f"shortest batch delays orders; give at least {constants.patience_intercept:.6g} min."
        )
    return batch


@quietly
def shares(prior: Prior, geometry: Geometry, constants: Constants, batch: Floats) -> Shares:
    """θ and the four shares at each Δ in a flat array."""
    mean = _order_mean(prior, batch)
    vendor, unpaired = _tables(geometry, constants.count, mean.span)
    vendor_bundled = _formulas.vendor_bundled(vendor, unpaired, constants.correction)
    # These two limits remove only the error of interpolation.
    shareable = _within(mean.of(vendor), 1.0) * (batch > 0)
    bundled = _within(mean.of(np.maximum(vendor_bundled, 0.0)), shareable)

    pair_saving = _formulas.pair_saving(batch, constants.saving_slope, constants.saving_intercept)
    possible_saving = _within(pair_saving, MOST_PAIR_SAVING)
    saved_delivery = _formulas.saved_delivery(bundled, possible_saving)
    saved_global = _formulas.saved_global(saved_delivery, constants.global_factor)
    patience = _formulas.patience(batch, constants.patience_slope, constants.patience_intercept)
    capped = {
        "μ(Δ) leaves 0 to 1/2, which is all that a pair can save": pair_saving != possible_saving,
        "w·F_dm exceeds 1": saved_global > 1,
        "θ(Δ) is negative": patience < -1e-12,
    }
    if constants.correction > max_correction(constants.count):
        excess = mean.of(np.minimum(vendor_bundled, 0.0))
        capped["C_b·ψ exceeds 1 for some vendors"] = abs(excess) > 1e-9 * shareable + _INSTANT
    columns = {
        "batch_min": batch,
        "patience_min": np.maximum(patience, 0.0),
        "shareable": shareable,
        "bundled": bundled,
        "saved_delivery": saved_delivery,
        "saved_global": np.minimum(saved_global, 1.0),
    }
    return Shares(columns, capped)


@quietly
def marginal_gain(prior: Prior, geometry: Geometry, constants: Constants, batch: Floats) -> Floats:
    """dΩ/dθ at each Δ in a flat array. What is capped no longer grows."""
    mean = _order_mean(prior, batch)
    orders = lattice.points(mean.span)
    vendor, unpaired = _tables(geometry, constants.count, mean.span)
    vendor_slope = _formulas.shareable_log_slope(orders, *geometry._radii)
    unpaired_slope = COUNTS[constants.count][1](orders * geometry.mean_compatible)
    slope = _formulas.vendor_bundled_slope(
        vendor, vendor_slope, unpaired, unpaired_slope, constants.correction
    )
    possible = _formulas.vendor_bundled(vendor, unpaired, constants.correction) >= 0
    columns = shares(prior, geometry, constants, batch).columns
    pair_saving = _formulas.pair_saving(batch, constants.saving_slope, constants.saving_intercept)
    possible_saving = _within(pair_saving, MOST_PAIR_SAVING)
    gain = _formulas.marginal_gain(
        bundled=columns["bundled"],
        bundled_slope=mean.of(slope * possible) / np.maximum(batch, _INSTANT),
        pair_saving=possible_saving,
        pair_saving_slope=constants.saving_slope * (pair_saving == possible_saving),
        global_factor=constants.global_factor,
        patience_slope=constants.patience_slope,
    )
    return gain * (columns["saved_global"] < 1)


def _within(values: Floats, high: float | Floats) -> Floats:
    return np.minimum(np.maximum(values, 0.0), high)


def _order_mean(prior: Prior, batch: Floats) -> OrderMean:
    return OrderMean(*prior.quadrature(), Stencil.around(np.maximum(batch, _INSTANT)))


def _tables(geometry: Geometry, count: str, span: range) -> tuple[Floats, Floats]:
    """P and ψ at the lattice points of λΔ in `span`."""
    blocks = range(span.start // _BLOCK * _BLOCK, -(-span.stop // _BLOCK) * _BLOCK)
    part = slice(span.start - blocks.start, span.stop - blocks.start)
    vendor, unpaired = _block_tables(geometry, count, blocks)
    return vendor[part], unpaired[part]


@lru_cache(maxsize=256)
def _block_tables(geometry: Geometry, count: str, span: range) -> tuple[Floats, Floats]:
    orders = lattice.points(span)
    return (
        _formulas.shareable(orders, *geometry._radii),
        COUNTS[count][0](orders * geometry.mean_compatible),
    )


_LONGEST = 1440.0  # no batch outlasts its day


def batch_for_saving(
    prior: Prior, geometry: Geometry, constants: Constants, targets: Floats
) -> Floats:
    """The least Δ at which F_gm reaches each target."""

    def saving(batch: Floats) -> Floats:
        return shares(prior, geometry, constants, batch).columns["saved_global"]

    # F_gm can fall as well as rise, with a large C_b or a falling μ: scan for the first crossing.
    grid = np.r_[0.0, np.geomspace(1e-6, _LONGEST, 2000)]
    best = np.maximum.accumulate(saving(grid))
    if targets.max() > best[-1]:
        raise TheoryError(
            f"No patience saves {targets.max():.4g} of the distance: with batches of up to a day, "
            f"the paper's model gives at most {best[-1]:.4g}. Ask for less, as a fraction."
        )
    first = np.searchsorted(best, targets)
    low, high = grid[np.maximum(first - 1, 0)], grid[first]
    return least_reaching(saving, targets, low, high)
