import numpy as np
import pytest

from sim.errors import InputError
from sim.impact import Impact
from sim.sweeps import Grid, frontier, sweep
from tests.simulator.sweeps.logs import made_sweep, made_totals, settings, small_log

COLUMNS = {
    "mileage": "total_km",
    "co2": "co2_kg_per_day",
    "fleet": "fleet",
    "cost": "cost_per_year",
}


@pytest.mark.parametrize(("objective", "column"), COLUMNS.items())
def test_each_frontier_is_what_comparing_all_pairs_leaves(objective, column):
    rng = np.random.default_rng(3)
    swept = made_sweep(
        {
            (k, batch): made_totals(
                int(rng.integers(1, 12)),
                int(rng.integers(60, 105)) * 10,
                int(rng.integers(60, 105)),
            )
            for k in (1, 2, 4)
            for batch in range(2, 22)
        }
    )
    found = frontier(swept, objective)
    for group, sizes in (
        (found.bundled, {2, 4}),
        (found.unbundled, {1}),
        (found.overall, {1, 2, 4}),
    ):
        points = {
            (r["mean_delay_min"], r[column]) for r in swept.rows() if r["max_bundle"] in sizes
        }
        best = [
            p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)
        ]
        assert [(row["mean_delay_min"], row[column]) for row in group] == sorted(best)


def test_of_equal_policies_the_smaller_bundle_stays():
    swept = made_sweep({(6, 5): made_totals(4, 800), (4, 5): made_totals(4, 800)})
    assert settings(frontier(swept).bundled) == [(4, 5)]


def test_an_excluded_policy_does_not_push_an_honest_one_off_the_frontier():
    swept = made_sweep({(4, 5): made_totals(4, 800), (4, 20): made_totals(3, 500, rushed=90)})
    found = frontier(swept)
    assert (settings(found.bundled), settings(found.excluded)) == ([(4, 5)], [(4, 20)])


def test_the_unbundled_frontier_is_there_though_the_grid_has_no_k_of_1():
    swept = sweep(small_log(), Grid(batch=[3, 8], density=[0.5, 1]))
    table = frontier(swept).table()
    assert set(zip(table["frontier"], table["max_bundle"], strict=True)) == {
        ("bundled", 4),
        ("unbundled", 1),
    }
    assert {"p95_delay_min", "late_pickups"} <= set(table)
    assert set(table["density"]) == {1}
    assert {row["density"] for row in frontier(swept, density=0.5).overall} == {0.5}


def test_a_frontier_that_cannot_be_drawn_says_why():
    swept = made_sweep({(4, 5): made_totals(4, 800)}, Impact(vehicle="van"))
    with pytest.raises(InputError, match="no prices for a van"):
        frontier(swept, "cost")
    with pytest.raises(InputError, match="choose mileage, co2, fleet, cost"):
        frontier(swept, "speed")
    with pytest.raises(InputError, match="choose from 1"):
        frontier(swept, density=0.5)
