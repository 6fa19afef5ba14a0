"""From a profile's tables to the law's twelve numbers, with their standard errors.

The law is the refined model's short form. Its numbers are those with which it follows the refined
curves most closely, for pairs and for bundles of four. Nothing is simulated.
"""

from collections.abc import Mapping
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from scipy.optimize import least_squares

from shareability.curve import Floats
from shareability.law import _formulas as formulas
from shareability.law.numbers import MOST_MEMBER_TRIP, NUMBERS, Law, off_pole
from shareability.law.policy import DAY_MIN, ModelPolicy
from shareability.law.setting import Setting
from shareability.refined.neighbourhood import CLASS_SHARES, Neighbourhood

_BATCHES = np.array([1.0, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20, 25])
_SIZES = (2, 4)
# Where the curves say little, these pull α towards 1, τ towards 0, and e_2 towards its measurement.
_PULL_SHAPE, _PULL_BURST, _PULL_EXTRA = 0.002, 0.002, 0.1
_MOST_MEASURED = 4096  # orders behind each transport distance
_MOST_PAIRS = 1500  # and pairs behind each route length


def short_form(refined: Setting, around: Neighbourhood, orders: int, own_return: bool) -> Law:
    """The law for a refined setting, whose profile was measured on this many orders."""
    policy = ModelPolicy(vendor_radius=refined.policy.vendor_radius)
    wanted = np.array(
        [refined.bundling(_BATCHES, k, replace(refined, policy=policy).inputs()) for k in _SIZES]
    )
    numbers = {**refined.numbers, "pair_saving_km": 1.0, "pair_extra_km": 1.0}
    rate = numbers["peak_factor"] * numbers["orders_per_day"] / DAY_MIN

    def curves(changes: Mapping[str, float]) -> Floats:
        x = SimpleNamespace(**policy.inputs(), **{**numbers, **changes})
        return np.array([formulas.bundling(_BATCHES, k, x) for k in _SIZES])

    def partners(point: Floats) -> dict[str, float]:
        chance, shape = np.exp(point[:2])
        return {"partner_chance": chance, "partner_shape": off_pole(shape), "burst_min": point[2]}

    # In units of the largest share, so that a sparse city is pulled no harder than a dense one.
    unit = max(wanted[0, 0, -1], 1e-6)

    def misses(point: Floats) -> Floats:
        miss = (curves(partners(point)) - wanted)[:, :2].ravel() / unit
        return np.append(miss, [_PULL_SHAPE * point[1], _PULL_BURST * np.log1p(point[2])])

    start = np.log(np.clip(around.rates @ CLASS_SHARES / rate, 1e-18, 0.5))
    bounds = ([np.log(1e-19), np.log(0.02), 0], [0, np.log(100), 1e3])
    fit = least_squares(misses, [start, -0.3, 0.1], bounds=bounds, x_scale="jac")
    numbers |= {name: float(value) for name, value in partners(fit.x).items()}
    numbers["burst_min"] = round(numbers["burst_min"], 3)

    # F_dm is linear in s_2 and e_2.
    trip, extra = numbers["trip_km"], around.shape.pair_extra
    by_saving = curves({"pair_extra_km": 1e-30})[:, 3].ravel() * trip
    by_extra = curves({})[:, 3].ravel() * trip - by_saving
    pull = _PULL_EXTRA * max(by_saving.max(), 1e-9) / 0.5
    saving, extra = np.linalg.lstsq(
        np.vstack([np.column_stack([by_saving, by_extra]), [0, pull]]),
        np.append(wanted[:, 3].ravel() * trip, pull * extra),
    )[0]
    most = 0.999 * MOST_MEMBER_TRIP * trip
    numbers["pair_saving_km"] = saving = float(np.clip(saving, 1e-3 * trip, 0.99 * most))
    numbers["pair_extra_km"] = float(np.clip(extra, 1e-3 * trip, most - saving))

    errors = _errors(numbers, fit.jac, wanted[0, 0], unit, orders)
    if not own_return:
        errors["return_km"] = numbers["return_km"]
    return Law(
        **{name: _rounded(name, numbers[name]) for name in NUMBERS},
        vendor_radius=refined.policy.vendor_radius,
        customer_radius=refined.policy.customer_radius,
        errors={name: float(f"{errors[name]:.2g}") for name in NUMBERS},
    )


def _rounded(name: str, value: float) -> float:
    """Four figures, as a paper would print it, and within the number's range."""
    digits = 7 if name == "orders_per_day" else 4
    return float(np.clip(float(f"{value:.{digits}g}"), NUMBERS[name].low, NUMBERS[name].high))


def _errors(
    numbers: Mapping[str, float], slopes: Floats, shareable: Floats, unit: float, orders: int
) -> dict[str, float]:
    """Sampling errors: by the delta method for κ, α and τ, and as a spread over √n for the means.

    The spreads are those between repeated days of synthetic towns, which a test checks.
    """
    # F_S(Δ) is a distribution function of orders that meet two at a time. F_B moves with it.
    noise = (
        2 * np.minimum.outer(shareable, shareable) * (1 - np.maximum.outer(shareable, shareable))
    )
    gain = np.linalg.pinv(slopes)[:, :-2].reshape(3, -1, len(_BATCHES)).sum(axis=1) / unit
    chance, shape, burst = np.sqrt(np.einsum("ij,jk,ik->i", gain, noise / orders, gain))
    pairs = max(orders * shareable[-1] / 2, 1.0)
    pooled, trip, others = min(orders, _MOST_MEASURED), numbers["trip_km"], numbers["other_vendors"]
    return {
        "orders_per_day": numbers["orders_per_day"] / np.sqrt(orders),
        "peak_factor": 0.8 * numbers["peak_factor"] / np.sqrt(orders),
        "trip_km": 0.6 * trip / np.sqrt(orders),
        "partner_chance": numbers["partner_chance"] * chance,
        "partner_shape": numbers["partner_shape"] * shape,
        "burst_min": burst,
        "other_vendors": np.sqrt(others * (1 - others) / pairs),
        "pair_saving_km": 0.6 * numbers["pair_saving_km"] / np.sqrt(pairs),
        "pair_extra_km": numbers["pair_extra_km"] / np.sqrt(min(pairs, _MOST_PAIRS)),
        "imbalance_km": trip / np.sqrt(pooled),
        "spread_km": 3 * numbers["spread_km"] / np.sqrt(pooled),
        "return_km": 5 * numbers["return_km"] / np.sqrt(orders),
    }
