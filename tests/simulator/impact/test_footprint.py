"""Expected figures are worked out by hand from the paper's tables."""

from types import SimpleNamespace

import pytest

from sim.errors import InputError
from sim.impact import Activity, Impact, World

BEFORE = Activity(km_per_day=50_000, peak_fleet=1000, mean_fleet=800)
AFTER = Activity(km_per_day=35_000, peak_fleet=700, mean_fleet=500)


@pytest.mark.parametrize(
    ("vehicle", "co2", "nox", "voc"),
    [
        ("motorcycle", 2910 + 159, 0.945 + 0.192, 1.08 + 0.2),
        ("car", 6465 + 907, 2.1 + 1.03, 2.39 + 0.772),
        ("van", 16165 + 1821, 5.25 + 2.02, 5.95 + 1.44),
    ],
)
def test_emissions_add_the_daily_vehicle_cycle_to_the_kilometres(vehicle, co2, nox, voc):
    found = Impact(vehicle=vehicle).footprint(BEFORE)
    assert found.co2_kg_per_day == pytest.approx(co2)
    assert found.nox_kg_per_day == pytest.approx(nox)
    assert found.voc_kg_per_day == pytest.approx(voc)


def test_cost_buys_the_peak_fleet_and_pays_the_mean_fleet():
    # 18.25 million km a year burn 456,250 litres on motorcycles and 1,149,750 in cars.
    motorcycles = 195_000 + 14_320_000 + 319_375 + 190_000
    cars = 1_460_000 + 14_320_000 + 804_825 + 370_000
    assert Impact().footprint(BEFORE).cost_per_year == pytest.approx(motorcycles)
    assert Impact(vehicle="car").footprint(BEFORE).cost_per_year == pytest.approx(cars)


def test_petrol_costs_what_it_does_in_dubai():
    dirhams_a_dollar, litres_a_gallon = 3.6725, 3.7854
    for name in ("motorcycle", "car"):
        assert 2.63 / litres_a_gallon < Impact().vehicles[name].fuel_price < 2.63 / dirhams_a_dollar


def test_known_shifts_are_paid_by_the_hour():
    half_days = SimpleNamespace(
        days=2, total_km=100_000.0, fleet=1000, mean_fleet=800.0, paid_hours=2 * 800 * 4.0
    )
    assert Impact().footprint(half_days).cost_per_year == pytest.approx(15_024_375 - 7_160_000)


def test_prices_are_the_users_own_once_the_wage_is():
    assert Impact(wage_per_year=5000).own_prices
    assert not Impact(vehicle="car").own_prices
    assert not Impact.from_dict({"vehicles": {"car": {"fuel_price": 1}}}).own_prices


def test_the_saving_in_co2_weighs_kilometres_and_fleet_by_the_share_from_driving():
    found = Impact().compare(Activity(30_000, 900, 900), BEFORE)
    share = found.baseline.co2_driving_share
    assert share == pytest.approx(2910 / 3069)
    assert found.saved_co2 == pytest.approx(share * 0.4 + (1 - share) * 0.1)


def test_parameters_and_savings_become_tables():
    impact = Impact(vehicle="van", baseline_vehicle="car")
    assert impact.to_frame().set_index("vehicle").loc["car", "co2_g_per_km"] == 129.3
    assert "van" in impact._repr_html_()
    assert "motorcycle" not in impact._repr_html_()
    change = Impact().compare(AFTER, BEFORE)
    assert list(change.to_frame().loc["co2_kg_per_day"]) == pytest.approx([3069, 2148.3, 0.3])
    assert "3,069" in change.baseline._repr_html_()
    assert "3,069" in change._repr_html_()


def test_each_fleet_of_a_comparison_uses_its_own_vehicle():
    found = Impact(vehicle="car", baseline_vehicle="motorcycle").compare(AFTER, BEFORE)
    cars = 1_022_000 + 8_950_000 + 563_377.5 + 259_000
    assert found.saved_cost == pytest.approx(1 - cars / 15_024_375)
    assert found.saved_cost_per_year == pytest.approx(15_024_375 - cars)
    assert found.saved_co2 == pytest.approx(1 - (4525.5 + 634.9) / 3069)
    assert found.saved_co2 < 0


def test_many_days_are_scaled_to_one_day_and_one_year():
    week = SimpleNamespace(days=7, total_km=350_000.0, fleet=1000, mean_fleet=800.0)
    found = Impact().footprint(week)
    assert found.co2_kg_per_day == pytest.approx(3069)
    assert found.co2_t_per_year == pytest.approx(1120.185)
    assert found.cost_per_year == pytest.approx(15_024_375)
    assert found.cost_per_day == pytest.approx(41_162.671)


def test_a_van_has_emissions_but_no_invented_cost():
    impact = Impact(vehicle="van", baseline_vehicle="car")
    found = impact.compare(AFTER, BEFORE).to_dict()
    assert found["policy"]["cost_per_year"] is None
    assert found["saved_cost"] is None
    assert "no prices" in impact.assumptions()[0]


def test_the_projection_follows_the_papers_inputs_not_its_table():
    first, second = Impact().project(0.256)
    assert (first.year, second.year) == (2023, 2028)
    assert (first.co2_mt, second.co2_mt) == pytest.approx((8.664832, 12.590336))
    assert first.trees_million == pytest.approx(393.856)
    assert first.social_cost_billion_usd == pytest.approx(1.60299392)


def test_the_papers_table_follows_from_the_inputs_that_it_implies():
    first, second = World(tree_kg_per_year=21.77).project(0.2352)
    assert (round(first.co2_mt, 2), round(second.co2_mt, 2)) == (7.96, 11.57)
    assert (round(first.trees_million), round(second.trees_million)) == (366, 531)
    costs = [round(year.social_cost_billion_usd, 2) for year in (first, second)]
    assert costs == [1.47, 2.14]


def test_a_percentage_is_not_taken_for_a_fraction():
    with pytest.raises(InputError, match="fraction"):
        Impact().project(25.6)


def test_peak_and_mean_fleet_cannot_be_swapped():
    with pytest.raises(InputError, match="above peak_fleet"):
        Activity(1000, 80, 100)
