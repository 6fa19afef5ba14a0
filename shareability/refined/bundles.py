"""From partners in a batch to bundles: their sizes, what they save and what they delay."""

from functools import cache
from typing import Any

import numpy as np

from shareability.curve import Floats
from shareability.law._formulas import delay
from shareability.refined import _formulas as formulas
from shareability.refined.neighbourhood import CLASS_SHARES, Neighbourhood

# Sums over clique sizes are tabulated against the Poisson mean u. Past the end of the table,
# under 0.3% of orders are outside a full bundle and nothing is left to change.
_CORES = np.append(0.0, np.geomspace(1e-3, 1000.0, 400))
_LARGEST_COUNT = 1200
_LEAST_KM = 1e-9


def bundling(
    around: Neighbourhood, batch: Floats, worth: Floats, largest: int, x: Any
) -> tuple[Floats, ...]:
    """F_S, F_B, trips per order, F_dm and θ for batches that hold `worth` minutes of orders.

    `x` is as for the law's formulas. The rates of partners are multiplied by its `partner_chance`.
    """
    shape, flat = around.shape, batch.ravel()
    partners = around.partners(flat) * (x.partner_chance * worth.ravel() / flat)[:, None]
    sums = _clique_sums(partners, shape.closure, largest)
    share, chosen, leftover = sums[..., :largest], sums[..., largest:-1], sums[..., -1]
    size = np.arange(1.0, largest + 1)

    extra = _grown(size, shape.pair_extra, shape.triple_extra)
    saved = formulas.saving(size, around.savings[:, None], shape.pair_extra, 0.0) * share
    saved = (np.maximum(saved - extra * chosen, 0) / size).sum(axis=-1)
    # In a triple, choice already accounts for part of the measured gain.
    gain = shape.leftover_gain - shape.pair_extra * (1 - formulas.choice(3, 2))
    saved += leftover * max(gain, 0.0)

    share, chosen = CLASS_SHARES @ share, CLASS_SHARES @ chosen
    shrink = np.divide(chosen, share, out=np.ones_like(share), where=share > 0)
    ridden = _grown(size, shape.pair_delay, shape.triple_delay) * shrink
    gather, trips = ridden * shape.gather_share, (share / size).sum(axis=1)
    columns = (
        np.minimum(formulas.shareable(partners) @ CLASS_SHARES, 1.0),
        share[:, 1:].sum(axis=1),
        trips,
        # A bundle drives at least one of its members' trips.
        np.minimum(saved @ CLASS_SHARES / x.trip_km, np.maximum(1 - trips, 0)),
        (share * delay(size, flat[:, None], gather, ridden - gather, x)).sum(axis=1),
    )
    return tuple(column.reshape(batch.shape) for column in columns)


def _grown(size: Floats, pair: float, triple: float) -> Floats:
    """The power law through a pair and a triple, held between no growth and quadratic growth."""
    pair = max(pair, _LEAST_KM)
    return np.append(0.0, formulas.grown(size[1:], pair, np.clip(triple, pair, 4 * pair)))


def _clique_sums(partners: Floats, closure: float, largest: int) -> Floats:
    """The columns of `_table`, averaged over the size of an order's clique."""
    gap = formulas.gap(closure)
    place = np.interp(formulas.core(partners, gap), _CORES, np.arange(len(_CORES)))
    row = np.minimum(place.astype(int), len(_CORES) - 2)
    table = _table(largest)
    below, step = table[row], (place - row)[..., None, None]
    shifts = np.stack(formulas.shifts(partners, gap), axis=-1)[..., None, :]
    return (shifts @ (below + step * (table[row + 1] - below)))[..., 0, :]


@cache
def _table(largest: int) -> Floats:
    """Means over a clique of 1, 2 or 3 plus a Poisson count, by (u, shift, column).

    The columns are the share of orders in bundles of each size, the same times χ, and the share
    left over from a clique that filled at least one bundle.
    """
    count = np.arange(_LARGEST_COUNT)
    chance = np.vstack([count == 0, np.exp(formulas.log_poisson(count, _CORES[1:, None]))])
    clique = (count + np.arange(1, 4)[:, None])[..., None]
    size = np.arange(1, largest + 1)
    full, rest = np.divmod(clique, largest)
    share = size * (full * (size == largest) + (size == rest)) / clique
    leftover = ((full > 0) & (rest == 1)) / clique
    columns = np.concatenate([share, share * formulas.choice(clique, largest), leftover], axis=-1)
    return np.ascontiguousarray((chance @ columns).swapaxes(0, 1))
