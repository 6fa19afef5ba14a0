import json
from dataclasses import replace

import numpy as np
import pytest

from sim.errors import InputError
from sim.executors import Serial
from sim.impact import Impact
from sim.policy import Policy
from sim.run import simulate_totals
from sim.sweeps import Grid, sweep
from sim.travel.straight import StraightLine
from tests.simulator.sweeps.logs import small_log

LOG = small_log()
BASELINE = Policy(max_bundle=1, batch=1, pickup_delay=5)


class Counting(Serial):
    """Records the days and tasks that it is given."""

    def __init__(self):
        object.__setattr__(self, "work", [])

    def run(self, function, work):
        self.work.extend(work)
        return super().run(function, self.work)


class Backwards:
    def run(self, function, work):
        yield from reversed(list(Serial().run(function, work)))


@pytest.fixture(scope="module")
def swept():
    return sweep(LOG, Grid(batch=[3, 8], density=[0.5, 1], seed=7))


def test_a_point_equals_a_plain_simulation_of_the_whole_log(swept):
    assert swept.totals(Policy(batch=8)) == simulate_totals(LOG, Policy(batch=8))


def test_savings_are_ratios_of_sums_against_the_baseline_at_the_same_density(swept):
    days = [day.sample(0.5, seed=7) for day in LOG.by_day()]
    now = [simulate_totals(day, Policy(batch=8)) for day in days]
    before = [simulate_totals(day, BASELINE) for day in days]
    row = swept.table(added=False).set_index(["batch", "density"]).loc[8, 0.5]
    km, baseline_km = (sum(day.total_km for day in run) for run in (now, before))
    assert row["orders"] == 90
    assert row["saved_mileage"] == pytest.approx(1 - km / baseline_km)
    assert row["saved_km_per_day"] == pytest.approx((baseline_km - km) / 3)
    assert row["saved_fleet"] == 1 - max(d.fleet for d in now) / max(d.fleet for d in before)
    delays = [sum(day.delay_sum_min for day in run) / 90 for run in (now, before)]
    assert row["extra_delay_min"] == pytest.approx(delays[0] - delays[1])


def test_the_same_day_three_times_has_the_yearly_figures_of_that_day():
    day = small_log([60])
    thrice = type(day).from_arrays(
        np.tile(day.ordered_min, 3),
        np.tile(day.pickup, (3, 1)),
        np.tile(day.dropoff, (3, 1)),
        day=np.repeat([0, 1, 2], 60),
        geographic=False,
    )
    one, three = (sweep(log, Grid()).rows()[0] for log in (day, thrice))
    assert three["total_km"] == pytest.approx(3 * one["total_km"])
    assert one["co2_kg_per_day"] == pytest.approx(0.0582 * one["total_km"] + 0.159 * one["fleet"])
    for name in ("co2_kg_per_day", "co2_t_per_year", "cost_per_year", "saved_cost_per_year"):
        assert three[name] == pytest.approx(one[name])


def test_the_baseline_and_unbundled_twins_are_added(swept):
    added = [row for row in swept.to_dict()["added_runs"] if row["density"] == 1]
    assert [(row["max_bundle"], row["batch"], row["is_baseline"]) for row in added] == [
        (1, 1, True),
        (1, 3, False),
        (1, 8, False),
    ]
    assert added[0]["saved_mileage"] == added[0]["saved_co2"] == added[0]["extra_delay_min"] == 0
    assert len(swept.to_dict()["runs"]) == 4


def test_the_baseline_follows_the_base_unless_one_is_given():
    grid = Grid(base=Policy(prep=2, return_share=0))
    assert sweep(LOG, grid).baseline == replace(BASELINE, prep=2, return_share=0)
    assert sweep(LOG, grid, baseline=grid.base).rows()[0]["saved_mileage"] == 0


def test_identical_runs_are_run_once_and_each_day_is_handed_over_once():
    executor = Counting()
    grid = Grid(batch=1, pickup_delay=5, max_bundle=[1, 2], customer_radius=[1, 2, 3])
    result = sweep(LOG, [grid, grid], executor=executor)
    assert [len(tasks) for _, tasks in executor.work] == [4, 4, 4]
    assert len(result.rows()) == 6


@pytest.mark.parametrize("max_bundle", [[1], [1, 3]])
def test_sharing_unbundled_runs_changes_no_figure(max_bundle):
    base = Policy(batch=9, pickup_delay=2, vendor_radius=1, bundler="savings")
    grid = Grid(base=base, max_bundle=max_bundle, customer_radius=[0.5, 9], max_delay=[None, 3])
    result = sweep(LOG, grid)
    for policy in (result.baseline, *(point.policy for point in grid)):
        assert result.totals(policy) == simulate_totals(LOG, policy)


def test_results_do_not_depend_on_the_order_in_which_runs_finish(swept):
    again = sweep(LOG, Grid(batch=[3, 8], density=[0.5, 1], seed=7), executor=Backwards())
    assert again == swept
    assert json.dumps(again.to_dict(), allow_nan=False) == json.dumps(swept.to_dict())


def test_the_daily_table_holds_each_days_own_figures(swept):
    daily = swept.daily_table().query("batch == 8 and density == 1 and max_bundle == 4")
    expected = [simulate_totals(day, Policy(batch=8)) for day in LOG.by_day()]
    assert list(daily["day"]) == list(LOG.days)
    assert list(daily["total_km"]) == [day.total_km for day in expected]
    assert list(daily["p95_delay_min"]) == [day.p95_delay_min for day in expected]


def test_a_day_that_thinning_empties_still_counts_as_a_day():
    result = sweep(small_log([40, 2]), Grid(density=0.1))
    row = result.rows()[0]
    assert (row["days"], row["orders_per_day"], row["mean_fleet"]) == (2, 2, row["fleet"] / 2)
    assert result.daily_table(added=False)["mean_delay_min"].isna().tolist() == [False, True]


def test_nothing_to_simulate_is_an_error():
    with pytest.raises(InputError, match="keeps none"):
        sweep(small_log([3]), Grid(density=[0.1, 1]))
    with pytest.raises(InputError, match="no orders"):
        sweep(LOG.take(slice(0)), Grid())


def test_only_bundling_changes_the_vehicle(swept):
    cars = swept.with_impact(Impact(vehicle="car", baseline_vehicle="motorcycle"))
    assert {(row["max_bundle"], row["vehicle"]) for row in cars.rows()} == {
        (4, "car"),
        (1, "motorcycle"),
    }
    assert cars.rows()[0]["saved_co2"] < 0 < swept.rows()[0]["saved_co2"]
    assert "change of vehicle" in " ".join(cars.notes)


def test_notes_tell_of_partial_days_and_of_a_baseline_that_spawns():
    partial = replace(LOG, observed_min=(1440.0, 300.0, 1440.0))
    notes = " ".join(sweep(partial, Grid(), baseline=replace(BASELINE, pickup_delay=0)).notes)
    assert "synthetic" in notes
    assert "part of the day on 1 of 3 days" in notes
    assert "baseline is a poor yardstick" in notes


def test_a_note_tells_of_a_baseline_whose_vehicles_are_barely_used(swept):
    load = 180 / simulate_totals(LOG, BASELINE).vehicle_days
    assert f"deliver only {load:.1f} orders a day each at density 1" in " ".join(swept.notes)


def test_progress_rises_to_the_number_of_runs():
    calls = []
    sweep(LOG, Grid(), travel=StraightLine(), progress=lambda *call: calls.append(call))
    assert calls == [(done, 9) for done in range(10)]
