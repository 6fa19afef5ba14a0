import numpy as np
import pytest

import sim
from sim.markets import find_markets
from sim.sweeps.keys import day_digest
from tests.simulator.towns import UNIT, planar

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ALONE = sim.Policy(batch=1, max_bundle=1, prep=5, pickup_delay=0, reposition="none")
# Two towns on two days. Each order is ready after 5 minutes, and takes 3 more.
ROWS = [(minute, (x, 0), (x, 3)) for minute, x in ((1, 0), (2, 500), (3, 5), (1, 0), (2, 505))]
DAYS = [0, 0, 0, 1, 1]


def promised(due_min):
    return planar(*ROWS, day=DAYS, due_min=due_min, placed_min=[1, -200, 3, -300, 2])


def test_a_promise_is_kept_up_to_its_very_minute():
    log = promised([9, 9.9, np.nan, 60, 10])
    result = sim.simulate(log, ALONE, UNIT)
    assert result.deliveries().delivered_min.tolist() == [9, 10, 11, 9, 10]
    figures = result.to_dict()
    assert (figures["on_time_share"], figures["scheduled_on_time_share"]) == (0.75, 0.5)
    assert "75.0% of 4 promises kept, and 50.0% of the 2 scheduled" in result.summary()
    rows = sim.sweep(
        log, sim.Grid(base=ALONE, batch=(1,)), travel=UNIT, executor=sim.Serial()
    ).to_frame()
    assert rows.on_time_share.tolist() == [0.75]


def test_an_undelivered_order_breaks_its_promise():
    log = planar((1, (0, 0), (0, 15)), (1, (0, 0), (15, 0)), due_min=[900, 900])
    totals = sim.simulate(log, sim.Policy(max_bundle=1, fleet=1, give_up=30), UNIT).totals
    assert (totals.undelivered, totals.on_time_share) == (1, 0.5)


def test_a_log_with_no_promises_has_no_share():
    assert sim.simulate(planar(*ROWS), ALONE, UNIT).totals.on_time_share is None


def test_stored_runs_are_not_reused_for_other_promises():
    logs = promised([9] * 5), promised([10] * 5)
    assert len({day_digest(log, find_markets(log)) for log in logs}) == 2
