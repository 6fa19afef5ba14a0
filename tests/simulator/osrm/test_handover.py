"""Handover on real roads."""

from itertools import pairwise

import pytest

from sim import Policy, simulate
from tests.simulator.osrm.servers import all_legs
from tests.simulator.osrm.town import needs_osrm, town_orders

pytestmark = needs_osrm


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_each_stop_of_a_trip_follows_the_last_by_the_drive_and_one_handover(roads):
    policy = Policy(prep=0, pickup_handover=2, dropoff_handover=3, reposition="none")
    result = simulate(town_orders(60), policy, roads)
    assert result.totals.bundled > 0.2
    for _, trip in result.legs().groupby("bundle"):
        for last, stop in pairwise(trip.itertuples()):
            ends = [(last.lat, last.lon), (stop.lat, stop.lon)]
            same_stop = (ends[0], last.stop) == (ends[1], stop.stop)
            handover = 0 if same_stop else {"pickup": 2, "dropoff": 3}[stop.stop]
            drive = all_legs(roads, ends)[1, 0, 1]
            assert stop.at_min - last.at_min == pytest.approx(drive + handover)
