"""The benchmark against real couriers measures what it says."""

import pytest

import fits
import sim
from benchmarks import reality
from tests.simulator.observed.test_round_trip import TRUE, exported, simulated

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_simulators_own_stops_are_driven_in_the_simulators_time():
    log = exported(simulated(max_bundle=2, prep=0), noise_min=0, rounding=lambda minutes: minutes)
    took = log.delivered_min - log.picked_up_min
    assert reality.modelled_minutes(log, **TRUE) == pytest.approx(took)


def test_frictions_of_one_eleme_day_give_the_others_times(shared):
    log = sim.read_orders(shared / "data/eleme/orders.csv", timezone="Asia/Shanghai")
    errors = reality.pickup_to_door(log).xs("model", level=1).abs()
    assert errors.pairs.max() < 0.1
    assert errors.median().max() < 0.1
    assert errors.max(axis=None) < 0.17


def test_the_law_saves_more_in_larger_bundles_and_less_than_identical_trips_would():
    saving = reality.law_savings(fits.synthetic_dubai(orders_per_day=1500, vendors=40), 0.5)
    assert saving.is_monotonic_increasing
    assert all(0 < saved < 1 - 1 / size for size, saved in saving.items())
