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
    motorcycles = 195_000 + 14_320_000 + 1_199_937.5 + 190_000
    cars = 1_460_000 + 14_320_000 + 3_023_842.5 + 370_000
    assert Impact().footprint(BEFORE).cost_per_year == pytest.approx(motorcycles)
    assert Impact(vehicle="car").footprint(BEFORE).cost_per_year == pytest.approx(cars)


def test_each_fleet_of_a_comparison_uses_its_own_vehicle():
    found = Impact(vehicle="car", baseline_vehicle="motorcycle").compare(AFTER, BEFORE)
    cars = 1_022_000 + 8_950_000 + 2_116_689.75 + 259_000
    assert found.saved_cost == pytest.approx(1 - cars / 15_904_937.5)
    assert found.saved_cost_per_year == pytest.approx(15_904_937.5 - cars)
    assert found.saved_co2 == pytest.approx(1 - (4525.5 + 634.9) / 3069)
    assert found.saved_co2 < 0


def test_many_days_are_scaled_to_one_day_and_one_year():
    week = SimpleNamespace(days=7, total_km=350_000.0, fleet=1000, mean_fleet=800.0)
    found = Impact().footprint(week)
    assert found.co2_kg_per_day == pytest.approx(3069)
    assert found.co2_t_per_year == pytest.approx(1120.185)
    assert found.cost_per_year == pytest.approx(15_904_937.5)
    assert found.cost_per_day == pytest.approx(43_575.171)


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
