import json

import pytest

from sim.errors import InputError
from sim.orders import read_orders
from sim.policy import Policy
from sim.sweeps import Grid, best_policy, sweep
from tests.simulator.sweeps.logs import made_sweep, made_totals, settings

SWEPT = made_sweep(
    {
        (1, 5): made_totals(2.5, 970),
        (4, 5): made_totals(4, 800, 60),
        (4, 10): made_totals(7, 700, 90),
        (4, 20): made_totals(6, 500, rushed=90, late=250),
    }
)


@pytest.mark.parametrize(("budget", "k", "batch"), [(1, 1, 5), (2, 4, 5), (4.99, 4, 5), (5, 4, 10)])
def test_the_budget_counts_minutes_beyond_the_baselines_delay(budget, k, batch):
    assert best_policy(SWEPT, budget).policy == Policy(max_bundle=k, batch=batch)


def test_the_objective_decides():
    assert best_policy(SWEPT, 5, "fleet").policy == Policy(batch=5)


def test_what_bundling_earns_is_told_apart_from_slack():
    best = best_policy(SWEPT, 5)
    assert (best.saving, best.slack_saving, best.bundling_saving) == pytest.approx(
        (0.3, 0.03, 0.27)
    )
    assert "saves 30.0%" in best.summary()
    assert "bundling adds 27.0 points" in best.summary()


def test_a_policy_that_spawns_is_passed_over_with_the_reason():
    best = best_policy(SWEPT, 5)
    assert settings(best.passed_over) == [(4, 20)]
    assert "spawns vehicles" in best.summary()
    assert "25.0% of its pickups are late" in best.summary()


def test_nothing_within_the_budget_gives_a_plain_answer_and_the_next_step():
    best = best_policy(SWEPT, 0.25)
    assert (best.policy, best.saving) == (None, 0)
    assert best.summary().startswith("No eligible policy")
    assert "needs 0.50 min and saves 3.0%" in best.summary()
    assert json.loads(json.dumps(best.to_dict(), allow_nan=False))["policy"] is None


def test_a_policy_that_saves_nothing_is_not_recommended():
    best = best_policy(made_sweep({(4, 5): made_totals(3, 1100)}), 5)
    assert best.policy is None
    assert "larger budget either" in best.summary()


@pytest.mark.parametrize("budget", [-1, float("nan"), "5"])
def test_a_budget_is_a_number_of_minutes(budget):
    with pytest.raises(InputError, match="budget"):
        best_policy(SWEPT, budget)


def test_on_real_orders_a_batch_longer_than_the_slack_is_never_recommended(shared):
    orders = read_orders(shared / "data" / "rappi" / "bucaramanga-a.csv")
    best = best_policy(sweep(orders, Grid(batch=[5, 20], pickup_delay=10)), 30)
    assert best.policy == Policy(batch=5)
    assert settings(best.passed_over) == [(4, 20)]
