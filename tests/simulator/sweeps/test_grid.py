import itertools

import numpy as np
import pytest

from sim.errors import InputError
from sim.policy import PAPER_BATCHES, Policy
from sim.sweeps import Grid, paper_grids, sweep
from tests.simulator.sweeps.logs import small_log


def test_a_grid_holds_every_combination_once_and_the_rest_comes_from_its_base():
    grid = Grid(base=Policy(prep=3), batch=[2, 5, 5.0], max_bundle=np.arange(1, 3), density=0.5)
    expected = {(Policy(prep=3, batch=b, max_bundle=k), 0.5) for b in (2, 5) for k in (1, 2)}
    assert len(grid) == 4
    assert set(grid) == expected


def test_an_axis_may_hold_zero_a_name_or_no_cap():
    points = list(Grid(vendor_radius=0, bundler="savings", max_delay=[None, 8]))
    assert [point.policy for point in points] == [
        Policy(vendor_radius=0, bundler="savings", max_delay=cap) for cap in (None, 8)
    ]


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"batch": []}, "no value of batch"),
        ({"batch": [5, 0]}, "--batch"),
        ({"batch": "1,2"}, "--batch"),
        ({"max_bundle": 2.5}, "whole number"),
        ({"density": 50}, "at most 1"),
        ({"density": [0]}, "above 0"),
        ({"density": float("nan")}, "above 0"),
        ({"seed": -1}, "--seed"),
        ({"batch": itertools.count(1)}, "limit is 20,000"),
        ({"batch": range(1, 1001), "pickup_delay": range(1000)}, "1,000,000 points"),
    ],
)
def test_a_bad_or_huge_grid_is_refused_when_made(axes, message):
    with pytest.raises(InputError, match=message):
        Grid(**axes)


def test_too_many_runs_are_refused_before_anything_is_written(tmp_path):
    grid = Grid(batch=range(1, 51), pickup_delay=range(20))
    with pytest.raises(InputError, match="limit is 500,000"):
        sweep(small_log([1] * 365), grid, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_grids_in_one_sweep_share_a_seed():
    with pytest.raises(InputError, match="different seeds"):
        sweep(small_log(), [Grid(density=0.5, seed=1), Grid(density=0.5, seed=2)])


def test_the_papers_studies_cover_its_batches_bundle_sizes_and_densities():
    grids = paper_grids(Policy(prep=3))
    sizes = {(point.policy.max_bundle, point.policy.batch) for point in grids["bundle_size"]}
    assert sizes == set(itertools.product(range(1, 7), PAPER_BATCHES))
    assert len({point.density for point in grids["density"]}) == 10
    assert {point.policy.prep for grid in grids.values() for point in grid} == {3}
