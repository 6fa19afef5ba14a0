"""Wanted legs are covered by few, small tables."""

import numpy as np
import pytest

from sim.travel.osrm.covering import Limits, plan


def places_sent(blocks):
    return sum(len(np.union1d(block.sources, block.targets)) for block in blocks)


@pytest.mark.parametrize("side", [2, 7, 100])
@pytest.mark.parametrize("legs", [1, 60, 3000])
def test_each_leg_is_in_one_table_that_the_server_takes(side, legs):
    origin, destination = np.random.default_rng(legs).integers(120, size=(2, legs))
    limits = Limits(side, 50, wide=True)
    blocks = plan(origin, destination, limits)
    assert sorted(np.concatenate([block.legs for block in blocks])) == list(range(legs))
    for block in blocks:
        assert np.array_equal(block.sources[block.row], origin[block.legs])
        assert np.array_equal(block.targets[block.column], destination[block.legs])
        rows, columns = limits.shape(len(block.sources), len(block.targets))
        assert 2 <= rows <= columns <= side


def test_legs_that_share_places_go_in_one_table():
    origin, destination = np.divmod(np.arange(80 * 80), 80)
    assert len(plan(origin, destination, Limits(100, 150, wide=False))) == 1


def test_round_trips_send_each_customer_once_and_waste_few_cells():
    vendor, customer = np.random.default_rng(0).integers(40, size=4000), 40 + np.arange(4000)
    origin, destination = np.r_[vendor, customer], np.r_[customer, vendor]
    blocks = plan(origin, destination, Limits(600, 600, wide=False))
    assert places_sent(blocks) < 1.05 * 4040
    assert sum(len(block.sources) * len(block.targets) for block in blocks) < 300 * 4000


def test_districts_far_apart_get_tables_of_their_own():
    label = np.random.default_rng(0).permutation(360).reshape(4, 90)
    origin, destination = np.repeat(label, 90), np.tile(label, 90).ravel()
    assert places_sent(plan(origin, destination, Limits(100, 150, wide=False))) == 360
