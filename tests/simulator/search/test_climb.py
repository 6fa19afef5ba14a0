import itertools
from dataclasses import replace

import pytest

from sim.impact import Impact
from sim.policy import Policy
from sim.run import simulate_totals
from sim.search.climb import climb
from sim.search.space import spaces
from sim.search.trials import Goal, Trials
from sim.sweeps import default_baseline
from sim.synthetic import generate

BASE = Policy(prep=5, pickup_handover=2, dropoff_handover=3, reposition="none")
TOWN = generate([0.04] * 40, seed=3, area_km2=30).take(slice(500, 1100))


def best_saving(goal, runs):
    trials = (goal.trial(policy, runs) for policy in runs)
    return max(trial.row["saved_mileage"] for trial in trials if trial.allowed)


@pytest.mark.parametrize("budget", [2, 5])
def test_the_search_is_as_good_as_a_grid_with_many_times_its_runs(budget):
    goal = Goal("mileage", budget, None, Impact(), default_baseline(BASE))
    grid = Trials(TOWN, simulate_totals, goal, {})
    for batch, slack, radius in itertools.product(range(4, 19, 2), (3, 5, 7, 10), (0.5, 1, 2, 3)):
        timing = {"batch": batch, "pickup_delay": max(batch - 5, 0) + slack}
        grid(replace(BASE, **timing, vendor_radius=radius, customer_radius=4, bundler="savings"))
    space = spaces(BASE, {"reposition": ("none",)}, 5, budget)[0]
    runs = climb(
        TOWN, goal=goal, space=space, simulate=simulate_totals, known={}, thorough=True
    ).runs
    assert len(runs) < len(grid.runs) / 3
    assert best_saving(goal, runs) > best_saving(goal, grid.runs) - 0.015


def test_with_everything_fixed_there_is_one_run_beside_the_baseline():
    given = {name: (value,) for name, value in BASE.to_dict().items()}
    goal = Goal("mileage", 5, None, Impact(), default_baseline(BASE))
    [space] = spaces(BASE, given, 5, 5)
    runs = climb(
        TOWN, goal=goal, space=space, simulate=simulate_totals, known={}, thorough=True
    ).runs
    assert set(runs) == {BASE, goal.baseline}
