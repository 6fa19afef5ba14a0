import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fits.profile.log import Log
from fits.profile.partners import nearest_partners
from fits.profile.rates import shareable_at_any_phase
from sim.orders.table import Orders


@pytest.fixture(scope="module")
def log():
    rng = np.random.default_rng(0)
    pickup = rng.normal(0, 1, (25, 2))[rng.integers(25, size=300)]
    day, minute = rng.integers(2, size=300), rng.uniform(0, 300, 300)
    orders = Orders.from_arrays(minute, pickup, rng.normal(pickup), day=day, geographic=False)
    return Log.of(orders)


def compatible(log, vendor_radius, customer_radius):
    vendors, customers = cdist(log.pickup, log.pickup), cdist(log.dropoff, log.dropoff)
    cross = cdist(log.pickup, log.dropoff)
    own = np.diag(cross)
    link = np.minimum(np.minimum(cross, cross.T), np.minimum.outer(own, own))
    saves = np.add.outer(own, own) - (vendors + link + customers) > 1e-9
    near = (vendors <= vendor_radius) & (customers <= customer_radius)
    return saves & near & np.equal.outer(log.day, log.day) & ~np.eye(len(log), dtype=bool)


@pytest.mark.parametrize("vendor_radius", [0.0, 0.5, 2.0])
def test_the_scan_finds_the_partners_that_checking_every_pair_does(log, vendor_radius):
    radii = np.array([0.3, 1.0, 9.0])
    partners, _ = nearest_partners(log, np.arange(len(log)), vendor_radius, radii)
    for radius, found in zip(radii, partners, strict=True):
        for order, suits in enumerate(compatible(log, vendor_radius, radius)):
            rows = np.flatnonzero(suits)
            expected = [rows[rows < order][::-1][:3].tolist(), rows[rows > order][:3].tolist()]
            assert [side[side >= 0].tolist() for side in found[order]] == expected


def test_the_gaps_give_the_shareable_share_over_all_batch_starts(log):
    everyone, suits = np.arange(len(log)), compatible(log, 0.5, 2.0)
    partners, _ = nearest_partners(log, everyone, 0.5, np.array([2.0]))
    batches = [(log.minute + start) // 10 for start in np.arange(0.05, 10, 0.1)]
    counted = np.mean([(suits & np.equal.outer(b, b)).any(axis=1) for b in batches])
    share = shareable_at_any_phase(log.minute, everyone, partners[0], np.array([10.0]))
    assert share == pytest.approx(counted, abs=0.002)
