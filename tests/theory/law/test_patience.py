"""θ, against routes found by brute force and against the simulator."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from fits.profile import fit_profile
from fits.validation import VALIDATION, simulate_curve
from sim.orders.table import Orders
from tests.theory.law.cities import town

pytestmark = pytest.mark.filterwarnings("ignore::shareability.errors.ExtrapolationWarning")


def in_disc(rng, radius, count):
    """Points of the plane, as complex numbers."""
    return radius * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))


@pytest.mark.parametrize("radius", [0, 0.25, 0.5])
def test_a_pairs_members_ride_as_far_beyond_their_trips_as_on_the_shortest_route(radius):
    rng, count = np.random.default_rng(0), 20_000
    vendors = np.array([np.zeros(count), in_disc(rng, radius, count)])
    doors = rng.gamma(3, 0.7, count) + np.array([np.zeros(count), in_disc(rng, 2, count)])
    stops = np.array(
        [
            [*loading, *leaving]
            for loading in permutations(vendors)
            for leaving in permutations(doors)
        ]
    )
    driven = np.abs(np.diff(stops, axis=1)).cumsum(axis=1)
    _, first, last = driven[driven[:, -1].argmin(axis=0), :, np.arange(count)].T
    trip = np.abs(doors - vendors).mean(axis=0)
    saves = last < 2 * trip
    law = town(
        trip_km=3,
        other_vendors=float(radius > 0),
        pair_saving_km=(2 * trip - last)[saves].mean(),
        pair_extra_km=(last - trip)[saves].mean(),
    )
    # In so short a batch nobody waits, and at this pace a minute is a kilometre.
    curve = law.predict(batch=1e-4, vendor_radius=radius, speed=60, detour=1)
    ridden = ((first + last) / 2 - trip)[saves].mean()
    assert curve.patience_min / curve.bundled == pytest.approx(ridden, rel=0.2)


@pytest.fixture(scope="module")
def mall():
    """Thirty kitchens side by side. Each is steady, but some are far slower than others."""
    rng, count = np.random.default_rng(0), 1500
    vendor, minute = rng.integers(30, size=count), rng.uniform(600, 1200, count)
    pickup = np.column_stack([0.002 * vendor, 0 * vendor])
    ready = minute + np.linspace(10, 30, 30)[vendor] + rng.normal(0, 1, count)
    doors = rng.normal([0, 2], 0.1, (count, 2))
    return Orders.from_arrays(minute, pickup, doors, ready_min=ready, geographic=False)


@pytest.mark.parametrize("radius", [0, 0.5])
def test_partners_wait_for_the_spread_of_their_own_kitchens(mall, radius):
    policy = {"prep": "log", "vendor_radius": radius}
    simulated = simulate_curve(mall, replace(VALIDATION, **policy), [2, 5])
    curve = fit_profile(mall).predict(batch=[2, 5], **policy)
    assert curve.patience_min == pytest.approx(simulated.patience_min, rel=0.25)
