"""Reduce an order log to a profile, by measuring it: no order is bundled or dispatched."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fits.errors import FitError
from fits.profile.affinity import measure_affinities
from fits.profile.layout import measure_layout
from fits.profile.log import Log
from fits.profile.partners import count_partners, nearest_partners
from fits.profile.rates import fit_clock, fit_mixture
from fits.profile.shape import measure_shape
from shareability.refined.layout import Layout
from shareability.refined.neighbourhood import Neighbourhood
from shareability.refined.profile import Profile
from shareability.refined.profile_file import CUSTOMER_RADII, LEAST_CLOSURE, VENDOR_RADII
from shareability.settings import DAY_MIN
from sim.arrays import Floats, Indices
from sim.orders.coercion import as_orders
from sim.orders.table import Orders

LEAST_ORDERS = 200
LEAST_PARTNERED = 50
_MOST_ORDERS = 500_000
# How many orders have their partners looked up, for each vendor radius. A wider radius gives
# partners to more of them, so fewer are needed.
_FOCAL = dict(zip(VENDOR_RADII, (50_000, 15_000, 12_000, 12_000, 4000, 3000, 2000), strict=True))
_WIDE_KM = 1.0
_SHAPES = 1500


def fit_profile(orders: Any) -> Profile:
    """The profile of a log of one or more days. The same log always gives the same profile.

    `orders` is `Orders`, a path or a data frame. Separate markets are measured apart, and pooled.

    Raises:
        FitError: The log is too small or too sparse to say how often orders meet.
    """
    orders = as_orders(orders)
    if len(orders) < LEAST_ORDERS:
        raise FitError(
            f"The log is too small for a profile: that needs at least {LEAST_ORDERS} orders, "
            f"and it has {len(orders)}. {_REMEDY}"
        )
    log = Log.of(_some_days(orders))
    if np.linalg.norm(log.dropoff - log.pickup, axis=1).mean() < 1e-3:
        raise FitError(
            "The log's trips have no length, so there is nothing to save. Check that the vendor's "
            "and the customer's coordinates come from different columns."
        )
    _require_partners(log)
    volume = len(orders) / sum(orders.observed_min) * DAY_MIN
    layout = measure_layout(log)._replace(covered_min=float(np.mean(orders.observed_min)))
    layout = layout._replace(**measure_affinities(log, layout.numbers(volume)))
    table = tuple(_neighbourhoods(log, layout, radius) for radius in VENDOR_RADII)
    measured = Profile(min(len(log), _FOCAL[0]), volume, layout, table)
    # Rounded as in its file, so that a saved profile predicts exactly as a fresh one.
    return Profile.from_dict(measured.to_dict())


_REMEDY = "Give more days, or predict from the orders per day, vendors and trip length alone."


def _some_days(orders: Orders) -> Orders:
    """All of a log, or whole days spread evenly from its quietest to its busiest."""
    if len(orders) <= _MOST_ORDERS:
        return orders
    counts = np.bincount(orders.day)
    ranked = np.argsort(counts, kind="stable")[np.count_nonzero(counts == 0) :]
    kept = max(len(ranked) * _MOST_ORDERS // len(orders), 1)
    days = ranked[((np.arange(kept) + 0.5) * len(ranked) / kept).astype(int)]
    return orders.take(np.isin(orders.day, days))


def _focal(log: Log, most: int) -> NDArray[np.int64]:
    return np.linspace(0, len(log) - 1, min(len(log), most)).round().astype(np.int64)


def _require_partners(log: Log) -> None:
    focal = _focal(log, _FOCAL[_WIDE_KM])
    partners, _ = nearest_partners(log, focal, _WIDE_KM, np.array(CUSTOMER_RADII[-1:]))
    partnered = np.count_nonzero(count_partners(partners[0]))
    if partnered < LEAST_PARTNERED:
        raise FitError(
            f"The log is too small for a profile: only {partnered} orders could share a trip with "
            f"another of their day from a vendor within {_WIDE_KM:g} km, and a profile needs "
            f"{LEAST_PARTNERED}. {_REMEDY}"
        )


def _neighbourhoods(log: Log, layout: Layout, vendor_radius: float) -> tuple[Neighbourhood, ...]:
    focal = _focal(log, _FOCAL[vendor_radius])
    partners, saved = nearest_partners(log, focal, vendor_radius, np.array(CUSTOMER_RADII))
    return tuple(
        _neighbourhood(log, layout, focal, partners[column], saved[column], (vendor_radius, radius))
        for column, radius in enumerate(CUSTOMER_RADII)
    )


def _neighbourhood(
    log: Log,
    layout: Layout,
    focal: NDArray[np.int64],
    partners: Indices,
    saved: Floats,
    radii: tuple[float, float],
) -> Neighbourhood:
    mixture = fit_mixture(log, focal, partners)
    count = count_partners(partners)
    pairs, wedges = (_groups(focal, partners, count, others) for others in (1, 2))
    shape = measure_shape(log.pickup, log.dropoff, pairs, wedges, *radii)
    return Neighbourhood(
        rates=mixture.rates,
        savings=mixture.class_means(saved, count),
        clock=fit_clock(log, layout, focal, partners, mixture.rates),
        shape=shape._replace(closure=max(shape.closure, LEAST_CLOSURE)),
    )


def _groups(
    focal: NDArray[np.int64], partners: Indices, count: NDArray[np.intp], others: int
) -> NDArray[np.int64]:
    """A sample of orders, in the first row, with as many `others` of their partners below."""
    rows = np.flatnonzero(count >= others)
    rows = rows[:: 1 + len(rows) // _SHAPES]
    nearest = partners[rows].swapaxes(1, 2).reshape(len(rows), partners[0].size)
    found_first = np.argsort(nearest < 0, axis=1, kind="stable")[:, :others]
    return np.vstack([focal[rows], np.take_along_axis(nearest, found_first, axis=1).T])
