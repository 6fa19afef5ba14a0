import pytest

from fits.errors import FitError
from fits.study.conditions import Conditions
from sim.orders.table import Orders
from sim.policy import Policy
from sim.travel.straight import StraightLine
from sim.travel.traffic import Traffic


def two_trips(**more):
    ends = [(0, 1), (0, 3)]
    return Orders.from_arrays([30, 90], [(0, 0)] * 2, ends, geographic=False, **more)


def test_straight_lines_give_back_their_own_speed_and_detour():
    assert Conditions.of(two_trips(), Policy(prep=7), StraightLine(18, 1.4)) == Conditions(
        speed=18, detour=1.4, prep=7, quick_prep=7
    )


def test_traffic_slows_each_trip_by_its_own_hour():
    travel = StraightLine(20, 1, Traffic((1, 2, *[1] * 22)))
    assert Conditions.of(two_trips(), Policy(), travel).speed == pytest.approx(
        4 / (1 / 20 + 3 / 10)
    )


def test_preparation_comes_from_the_log_on_request():
    found = Conditions.of(two_trips(ready_min=[34, 100]), Policy(prep="log"), StraightLine())
    assert found.prep == 7
    with pytest.raises(FitError, match="ready times"):
        Conditions.of(two_trips(), Policy(prep="log"), StraightLine())
