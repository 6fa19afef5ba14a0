import numpy as np
import pytest

from fits.study.days import DECISION_WORK, VALIDATION_WORK, affordable_days, representative_days
from sim.orders.table import Orders
from sim.travel.straight import StraightLine

LINES = StraightLine()


def log_of(counts):
    day = np.repeat(np.arange(len(counts)), counts)
    places = np.zeros((len(day), 2))
    return Orders.from_arrays(np.arange(len(day)) % 1440, places, places + 0.01, day=day)


def test_a_short_log_is_simulated_whole():
    orders = log_of([300] * 61)
    assert representative_days(orders, affordable_days(orders, VALIDATION_WORK, LINES)) is orders


def test_one_day_is_always_affordable():
    assert affordable_days(log_of([5000, 5000]), 100, LINES) == 1


def test_a_long_log_is_cut_to_whole_days_with_about_its_mean():
    counts = np.random.default_rng(0).integers(100, 900, 400)
    orders = log_of(counts)
    sample = representative_days(orders, affordable_days(orders, DECISION_WORK, LINES))
    assert 10 < len(sample.days) < 100
    assert len(sample) / len(sample.days) == pytest.approx(counts.mean(), rel=0.02)
    for day in sample.by_day():
        assert len(day) == counts[int(day.days[0].split()[1]) - 1]


def test_max_days_takes_the_middle_of_each_group_and_no_empty_day():
    sample = representative_days(log_of([6, 0, 1, 5, 2, 0, 4, 3]), max_days=2)
    assert sample.days == ("day 4", "day 5")
    assert np.bincount(sample.day).tolist() == [5, 2]
