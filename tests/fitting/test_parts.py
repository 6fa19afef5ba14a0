"""A log's partner rates against brute force, and the law for each of its vendors and hours."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import fits
import sim
from fits.profile.log import Log
from fits.profile.partners import partner_rates
from fits.validation import simulate_patience
from sim.patience import fair_policy

pytestmark = pytest.mark.filterwarnings("ignore::shareability.ExtrapolationWarning")
POLICY = fair_policy(pickup_handover=2, dropoff_handover=3, pool="vendor")


def test_partner_rates_equal_a_sum_over_every_pair_and_route():
    rng = np.random.default_rng(3)
    minute, vendor, day = rng.uniform(600, 800, 60), rng.integers(4, size=60), np.arange(60) % 2
    pickup, dropoff = rng.uniform(0, 2, (4, 2))[vendor], rng.uniform(0, 4, (60, 2))
    log = Log.of(sim.Orders.from_arrays(minute, pickup, dropoff, day=day, geographic=False))
    trip = np.linalg.norm(log.pickup - log.dropoff, axis=1)
    expected = np.zeros((2, 60))
    for i, j in permutations(range(60), 2):
        if log.day[i] == log.day[j] and abs(log.minute[i] - log.minute[j]) <= 45:
            route = min(
                np.linalg.norm(
                    np.diff([*log.pickup[list(a)], *log.dropoff[list(b)]], axis=0), axis=1
                ).sum()
                for a in permutations((i, j))
                for b in permutations((i, j))
            )
            for pool, back in enumerate((0.7, 2.0)[: 1 + (log.vendor[i] == log.vendor[j])]):
                expected[pool, i] += (
                    max(trip[i] + trip[j] + back - route, 0) / (2 + back)
                ) ** 3 / 90
    assert partner_rates(log, np.arange(60), 2.0, 0.7, 90) == pytest.approx(expected)


def test_each_order_gets_its_own_rate_at_the_laws_empty_leg_whatever_the_ties():
    day = fits.synthetic_dubai(orders_per_day=900, vendors=60, area_km2=30)
    day = sim.Orders.from_arrays(day.ordered_min // 20 * 20, day.pickup, day.dropoff)
    law, log = fits.fit_city(day).law(), Log.of(day)
    way = law.predict(0, dispatch="rolling").total_km[0] / len(day) / 1.3
    assert way < 1.9 * law.trip_km
    rates = partner_rates(log, np.arange(len(day)), law.trip_km, way - law.trip_km, 90)
    for pool, own in zip(("city", "vendor"), rates, strict=True):
        assert law.partner_rate(pool) == pytest.approx(np.sqrt(own).mean() ** 2, rel=2e-3)
        frame = fits.breakdown(day, by="vendor_id", pool=pool).set_index("vendor_id")
        expected = np.bincount(log.vendor, np.sqrt(own)) / np.bincount(log.vendor)
        found = frame.partner_rate[list(day.vendor_ids)].to_numpy()
        assert found == pytest.approx(expected**2, rel=2e-3, abs=1e-12)


@pytest.fixture(scope="module")
def town():
    """A busy store, and far from it one with a tenth of the orders."""
    day = sim.generate_stores(1, 12, 2000, seed=5)
    quiet = np.arange(len(day)) % 11 == 0
    away = quiet[:, None] * [0.06, 0]
    names = np.where(quiet, "007", "=busy")
    return sim.Orders.from_arrays(
        day.ordered_min, day.pickup + away, day.dropoff + away, vendor_id=names
    )


def test_each_store_gets_what_it_would_as_a_town_of_its_own(town):
    frame = fits.breakdown(town, 5, by="vendor_id", pool="vendor").set_index("vendor_id")
    for name in ("007", "=busy"):
        own = town.take(town.vendor == town.vendor_ids.index(name))
        assert frame.orders[name] == len(own)
        assert frame.baseline_km[name] == pytest.approx(2 * 1.3 * own.trip_km.sum(), rel=1e-3)
        simulated = simulate_patience(own, POLICY, sim.StraightLine(), None)
        saving = np.interp(5, simulated.patience_min, simulated.saved_global)
        assert frame.saving[name] == pytest.approx(saving, abs=0.045)  # the law's target
    assert frame.saving["=busy"] > frame.saving["007"] + 0.15


def test_the_rows_add_up_however_they_are_grouped_and_the_rush_saves_most(town):
    both, hours = fits.breakdown(town), fits.breakdown(town, by="hour")
    assert both.groupby("hour").total_km.sum().to_list() == pytest.approx(hours.total_km.to_list())
    assert hours.orders.to_list() == [
        n for n in np.bincount(town.ordered_min.astype(int) // 60) if n
    ]
    assert np.corrcoef(hours.orders, hours.saving)[0, 1] > 0.8
    whole = fits.fit_city(town).predict(5, dispatch="rolling").saved_global[0]
    assert 1 - both.total_km.sum() / both.baseline_km.sum() == pytest.approx(whole, abs=0.02)


@pytest.mark.parametrize("asked", [{"by": "day"}, {"by": None}, {"dispatch": "batch"}])
def test_a_question_that_it_cannot_answer_is_named(town, asked):
    with pytest.raises(fits.FitError, match=next(iter(asked))):
        fits.breakdown(town, **asked)


def test_a_curve_that_cannot_be_scored_is_refused_with_its_cause(town):
    with pytest.raises(fits.FitError, match="Single orders"):
        fits.validate(town, dispatch="rolling", max_bundle=1)
    evening = replace(town.take(abs(town.ordered_min - 1140) < 60), observed_min=(120.0,))
    with pytest.raises(fits.FitError, match="same hours"):
        fits.validate(evening, fit_on=town, dispatch="rolling")


def test_orders_that_come_in_knots_get_a_warning(town):
    rows = np.arange(len(town) // 8).repeat(3) * 8
    knots = sim.Orders.from_arrays(
        town.ordered_min[rows],
        town.pickup[rows] + rows[:, None] * 1e-4,
        town.dropoff[rows] + rows[:, None] * 1e-4,
    )
    for log, warned in ((town, False), (knots, True)):
        said = fits.fit_city(log).predict(5, dispatch="rolling").assumptions
        assert any("come in bursts" in note for note in said) == warned
