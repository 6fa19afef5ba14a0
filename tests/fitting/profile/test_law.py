"""The law's numbers, as estimated from logs whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fits.city import fit_city
from fits.profile import fit_profile
from fits.validation import VALIDATION, simulate_curve
from shareability import ExtrapolationWarning
from shareability.law import NUMBERS
from sim.orders import read_orders
from sim.orders.table import Orders
from sim.synthetic import generate

pytestmark = pytest.mark.filterwarnings("ignore::shareability.errors.ExtrapolationWarning")


def street(minute, vendor, **columns):
    """Vendors 1 km apart, each with all its customers at one door 2 km away."""
    pickup = np.column_stack([1.0 * vendor, 0 * vendor])
    return Orders.from_arrays(minute, pickup, np.add(pickup, [0, 2]), geographic=False, **columns)


def small_town(days=1):
    rates = np.random.default_rng(0).lognormal(0, 1.2, 100)
    return generate(rates / rates.sum() * 2000 / 1440, days=days, trip_km=1.6, area_km2=30)


def test_known_numbers_come_back():
    rng = np.random.default_rng(0)
    weights = rng.gamma(1, 1, 400)  # weighted by orders, the shape is 2
    vendor = rng.choice(400, 12_000, p=weights / weights.sum())
    law = fit_profile(street(rng.uniform(360, 1080, 12_000), vendor)).law()
    assert (law.orders_per_day, law.trip_km, law.slot_share, law.other_vendors) == (12_000, 2, 0, 0)
    assert law.peak_factor == pytest.approx(2, rel=0.03)
    assert law.partner_chance == pytest.approx(weights @ weights / weights.sum() ** 2, rel=0.08)
    assert law.partner_shape == pytest.approx(2, rel=0.4)
    assert [law.pair_saving_km, law.imbalance_km] == pytest.approx([2, 2], rel=0.06)


def test_standard_errors_match_the_scatter_between_days():
    laws = [fit_profile(day).law(0.5) for day in small_town(days=6).by_day()]
    for name in set(NUMBERS) - {"slot_share"}:
        scatter = np.std([getattr(law, name) for law in laws], ddof=1)
        assert 0.15 < scatter / np.mean([law.errors[name] for law in laws]) < 3, name


def test_slots_and_ready_times_are_measured():
    rng = np.random.default_rng(0)
    minute, vendor = rng.uniform(0, 1440, 4000), rng.integers(100, size=4000)
    minute = np.where(rng.random(4000) < 0.5, minute // 60 * 60, minute)
    city = fit_city(street(minute, vendor, ready_min=minute + rng.normal(20, 3, 4000)))
    assert city.law().slot_share == pytest.approx(0.5, abs=0.05)
    measured, told = (
        city.predict(batch=[2, 9], model="law", **prep).patience_min
        for prep in ({"prep": "log"}, {"prep": 20, "prep_spread": 3})
    )
    assert measured == pytest.approx(told, rel=0.05)


def test_two_towns_are_named_and_drive_what_they_drive_apart():
    one = small_town()
    far = np.array([2.0, 0])
    both = Orders.from_arrays(
        np.tile(one.ordered_min, 2),
        *(np.vstack([ends, ends + far]) for ends in (one.pickup, one.dropoff)),
    )
    apart, together = fit_city(one), fit_city(both)
    assert any("2 separate markets" in note for note in together.notes)
    single, double = (city.predict(batch=[3, 15], model="law") for city in (apart, together))
    assert double.total_km == pytest.approx(2 * single.total_km, rel=0.03)
    assert double.saved_global == pytest.approx(single.saved_global, abs=0.01)


def test_a_log_of_part_of_a_day_gives_the_totals_of_those_hours():
    day = small_town()
    evening = replace(day.take((day.ordered_min // 180) == 6), observed_min=(180.0,))
    curve = fit_city(evening).predict(batch=[5], model="law")
    assert curve.total_km == pytest.approx(simulate_curve(evening, batches=[5]).total_km, rel=0.15)


def test_a_log_too_small_for_the_law_says_so():
    city = fit_city(small_town().sample(0.05))
    assert not city.laws
    assert any("too small" in line for line in city.notes)
    assert any("too small" in line for line in city.predict(batch=5, model="law").assumptions)


def test_real_slots_are_followed_by_both_models(shared):
    folder = shared / "data/cornershop"
    with pytest.warns(UserWarning, match="promise|part of"):
        orders = read_orders(
            folder / "orders.csv", vendors=folder / "storebranch.csv", timezone="America/Santiago"
        )
    asked = {"max_bundle": 4, "vendor_radius": 0.5}
    simulated, profile = (
        simulate_curve(orders, replace(VALIDATION, **asked), [2, 10, 20]),
        fit_profile(orders),
    )
    for model in (profile, profile.law(0.5)):
        curve = model.predict(batch=simulated.batch_min, **asked)
        assert curve.bundled == pytest.approx(simulated.bundled, abs=0.02)
        assert curve.saved_delivery == pytest.approx(simulated.saved_delivery, abs=0.02)


@pytest.fixture(scope="module")
def lunch():
    """Two steady hours, from 25 vendors."""
    rng = np.random.default_rng(0)
    pickup = rng.normal(0, 1, (25, 2))[rng.integers(25, size=600)]
    dropoff = pickup + rng.normal(0, 1, (600, 2))
    names = ["vendor_x", "vendor_y", "customer_x", "customer_y"]
    frame = pd.DataFrame(np.hstack([pickup, dropoff]), columns=names)
    seconds = pd.to_timedelta(rng.integers(7200, size=600), "s")
    frame["time"] = pd.Timestamp("2024-05-06 12:00") + seconds
    return read_orders(frame, xy_unit="km", covers="12:00-14:00")


def test_a_log_of_lunch_alone_is_not_taken_for_a_very_uneven_day(lunch):
    simulated = simulate_curve(lunch, VALIDATION, [5, 15])
    curve = fit_profile(lunch).law().predict(batch=[5, 15])
    assert (simulated.fleet < curve.fleet).all()
    assert (curve.fleet < 2 * simulated.fleet).all()  # the limit that it states


@pytest.mark.parametrize("model", ["law", "refined"])
def test_a_volume_for_part_of_a_day_warns_and_names_the_one_that_was_meant(lunch, model):
    city = fit_city(lunch)
    with pytest.warns(ExtrapolationWarning, match="only the 50 orders .* as 7200"):
        city.predict(batch=5, model=model, orders_per_day=600)
    meant, own = (city.predict(batch=5, model=model, orders_per_day=n) for n in (7200, None))
    assert meant.total_km == pytest.approx(own.total_km)
    assert "only the 600 orders" in " ".join(own.assumptions)
