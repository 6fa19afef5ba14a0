"""From a profile's tables to the law's twelve numbers, with their standard errors.

The law is the refined model's short form. Its numbers are those with which it follows the refined
curves most closely, for pairs and for bundles of four. Nothing is simulated.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from shareability.curve import Floats
from shareability.law.batches import Setting
from shareability.law.numbers import MOST_MEMBER_TRIP, NUMBERS, Law, off_pole
from shareability.refined.neighbourhood import CLASS_SHARES, Neighbourhood
from shareability.settings import DAY_MIN

_BATCHES = np.array([1.0, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20, 25])
_SIZES = (2, 4)
_SHAREABLE, _BUNDLED, _SAVED = 0, 1, 3
# Where the curves say little, these pull α towards 1, and e_2 towards its measurement.
_PULL_SHAPE, _PULL_EXTRA = 0.002, 0.2
_WORTH_SLOTS = 0.003  # slots double the formulas, so they must cut the largest miss by this much
_MOST_MEASURED = 4096  # orders behind each transport distance
_MOST_PAIRS = 1500  # and pairs behind each route length


@np.errstate(under="ignore")
def short_form(refined: Setting, around: Neighbourhood, orders: int, own_return: bool) -> Law:
    """The law for a refined setting, whose profile was measured on this many orders."""
    wanted = _curves(refined)
    numbers = {name: refined.numbers.get(name, 1.0) for name in NUMBERS}
    rate = numbers["peak_factor"] * numbers["orders_per_day"] / DAY_MIN
    start = np.log(np.clip(around.rates @ CLASS_SHARES / rate, 1e-18, 0.5))
    steady, slotted = (
        _fit_partners(Setting(numbers, refined.policy), wanted, point)
        for point in ([start, -0.3], [start, -0.3, max(numbers["slot_share"], 0.1)])
    )
    partners = slotted if steady.miss - slotted.miss > _WORTH_SLOTS else steady
    numbers |= partners.numbers
    numbers |= _fit_routes(Setting(numbers, refined.policy), wanted, around.shape.pair_extra)
    errors = _errors(numbers, partners.gain, wanted[0, _SHAREABLE], orders)
    if not own_return:
        errors["return_km"] = numbers["return_km"]
    return Law(
        **{name: _rounded(name, numbers[name]) for name in NUMBERS},
        vendor_radius=refined.policy.vendor_radius,
        customer_radius=refined.policy.customer_radius,
        errors={name: float(f"{errors[name]:.2g}") for name in NUMBERS},
    )


def _curves(setting: Setting, **changes: float) -> Floats:
    """The shares by (k, share, batch)."""
    numbers = {**setting.numbers, **changes}
    each = (
        replace(setting, numbers=numbers, policy=replace(setting.policy, max_bundle=k))
        for k in _SIZES
    )
    return np.array([one.shares(_BATCHES, one.inputs()) for one in each])


class _Partners(NamedTuple):
    """κ, α and f_s; the largest miss; and how ln κ, ln α and f_s move with F_S at each batch."""

    numbers: dict[str, float]
    miss: float
    gain: Floats


def _fit_partners(law: Setting, wanted: Floats, start: list[float]) -> _Partners:
    # In units of the largest share, so that a sparse city is pulled no harder than a dense one.
    unit = max(wanted[0, _SHAREABLE, -1], 1e-6)

    def numbers(point: Floats) -> dict[str, float]:
        chance, shape = np.exp(point[:2])
        values = chance, off_pole(shape), point[2:].sum()
        return dict(
            zip(("partner_chance", "partner_shape", "slot_share"), map(float, values), strict=True)
        )

    def misses(point: Floats) -> Floats:
        miss = (_curves(law, **numbers(point)) - wanted)[:, [_SHAREABLE, _BUNDLED]]
        return np.append(miss.ravel() / unit, _PULL_SHAPE * point[1])

    bounds = np.array([[np.log(1e-19), np.log(0.02), 0], [0, np.log(100), 1]])[:, : len(start)]
    fit = least_squares(misses, start, bounds=bounds, ftol=1e-6)
    gain = np.zeros((3, len(_BATCHES)))
    gain[: len(start)] = (
        np.linalg.pinv(fit.jac)[:, :-1].reshape(len(start), -1, len(_BATCHES)).sum(1)
    )
    return _Partners(numbers(fit.x), unit * np.abs(fit.fun[:-1]).max(), gain / unit)


def _fit_routes(law: Setting, wanted: Floats, measured_extra: float) -> dict[str, float]:
    """s_2 and e_2, in which F_dm is linear."""
    by_saving = _curves(law, pair_saving_km=1, pair_extra_km=1e-30)[:, _SAVED].ravel()
    by_extra = _curves(law, pair_saving_km=0, pair_extra_km=1)[:, _SAVED].ravel()
    pull = _PULL_EXTRA * max(by_saving.max(), 1e-9)
    saving, extra = np.linalg.lstsq(
        np.vstack([np.column_stack([by_saving, by_extra]), [0, pull]]),
        np.append(wanted[:, _SAVED], pull * measured_extra),
    )[0]
    least, most = law.numbers["trip_km"] * np.array([1e-3, 0.999 * MOST_MEMBER_TRIP])
    saving = np.clip(saving, least, 0.99 * most)
    return {"pair_saving_km": saving, "pair_extra_km": np.clip(extra, least, most - saving)}


def _rounded(name: str, value: float) -> float:
    """Four figures, as a paper would print it, and within the number's range."""
    digits = 7 if name == "orders_per_day" else 4
    return float(np.clip(float(f"{value:.{digits}g}"), NUMBERS[name].low, NUMBERS[name].high))


def _errors(
    numbers: Mapping[str, float], gain: Floats, shareable: Floats, orders: int
) -> dict[str, float]:
    """Sampling errors: by the delta method for κ, α and f_s, and as a spread over √n for the means.

    The factors are set by the scatter between samples of one city. They are under 1 for κ and α
    because the profile also sees partners that lie beyond these batches.
    """
    # F_S(Δ) is a distribution function of orders that meet two at a time. F_B moves with it.
    noise = (
        2 * np.minimum.outer(shareable, shareable) * (1 - np.maximum.outer(shareable, shareable))
    )
    chance, shape, slots = np.sqrt(np.einsum("ij,jk,ik->i", gain, noise / orders, gain))
    pairs = max(orders * shareable[-1] / 2, 1.0)
    pooled, trip, others = min(orders, _MOST_MEASURED), numbers["trip_km"], numbers["other_vendors"]
    return {
        "orders_per_day": numbers["orders_per_day"] / np.sqrt(orders),
        "peak_factor": 0.8 * numbers["peak_factor"] / np.sqrt(orders),
        "trip_km": 0.6 * trip / np.sqrt(orders),
        "partner_chance": numbers["partner_chance"] * chance * 0.6,
        "partner_shape": numbers["partner_shape"] * shape * 0.4,
        "slot_share": slots if numbers["slot_share"] else 1 / np.sqrt(orders),
        "other_vendors": np.sqrt(others * (1 - others) / pairs),
        "pair_saving_km": 0.6 * numbers["pair_saving_km"] / np.sqrt(pairs),
        "pair_extra_km": 0.6 * numbers["pair_extra_km"] / np.sqrt(min(pairs, _MOST_PAIRS)),
        "imbalance_km": trip / np.sqrt(pooled),
        "spread_km": 3 * numbers["spread_km"] / np.sqrt(pooled),
        "return_km": 15 * numbers["return_km"] / np.sqrt(orders),
    }
