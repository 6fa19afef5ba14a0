import json

import pytest

from sim.errors import InputError
from sim.impact import Activity, Impact

MOPED = """
vehicle = "moped"
currency = "EUR"
wage_per_year = 30000

[vehicles.moped]
like = "motorcycle"
co2_g_per_km = 12
purchase_price = 3000
resale_price = 500
lifetime_years = 5
upkeep_per_year = 100
fuel_unit = "kWh"
fuel_per_100km = 4
fuel_price = 0.25

[world]
online_share = { 2030 = 0.3 }
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **vehicles):
        (tmp_path / "impact.toml").write_text(text, encoding="utf-8")
        return Impact.from_toml(tmp_path / "impact.toml", **vehicles)

    return read


def test_a_file_describes_an_electric_moped_and_local_wages(read):
    impact = read(MOPED)
    found = impact.footprint(Activity(1000, 20, 10))
    assert found.co2_kg_per_day == pytest.approx(12 + 3.18)
    assert found.cost_per_year == pytest.approx(10_000 + 300_000 + 3650 + 2000)
    assert [(year.year, year.co2_mt) for year in impact.project(0.1)] == [
        (2030, pytest.approx(5.61))
    ]
    assert "0.25 EUR per kWh" in impact.assumptions()[0]


def test_what_a_file_leaves_out_keeps_its_default(read):
    assert read("") == Impact()
    car = read("[vehicles.car]\nfuel_price = 0.7").vehicles["car"]
    assert (car.fuel_price, car.purchase_price) == (0.7, 16400)


def test_a_vehicle_named_in_the_call_prevails_and_needs_prices_in_the_files_currency(read):
    assert read("vehicle = 'van'", vehicle="car").vehicle == "car"
    with pytest.raises(InputError, match=r"under \[vehicles.car\]"):
        read(MOPED, baseline_vehicle="car")


def test_parameters_survive_json(read):
    for impact in (Impact(), read(MOPED), Impact(vehicle="van", currency="AED")):
        assert Impact.from_dict(json.loads(json.dumps(impact.to_dict()))) == impact


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wage_per_yeer = 1", "Did you mean wage_per_year"),
        ("[vehicles.car]\nco2 = 1", r"\[vehicles.car\] has no key 'co2'"),
        ("[world]\ntrees = 1", r"\[world\] has no key 'trees'"),
        ("vehicle = 'bike'", "no vehicle 'bike'"),
        ("baseline_vehicle = ['car']", "give a name"),
        ("vehicles = 3", "give a table"),
        ("[vehicles.bike]\nco2_g_per_km = 0", "Give nox_g_per_km"),
        ("[vehicles.bike]\nlike = 'horse'", "choose motorcycle, car, van"),
        ("[vehicles.van]\npurchase_price = 30000", "also give resale_price"),
        ("[vehicles.car]\npurchase_price = 100", "above purchase_price"),
        ("[vehicles.car]\nfuel_unit = 'kWh'", "fuel_price for kWh"),
        ("[vehicles.car]\nlifetime_years = 0", "above 0"),
        ("[vehicles.car]\nco2_g_per_km = nan", "give a number"),
        ("wage_per_year = -1", "at least 0"),
        ("wage_per_year = '9000'", "give a number"),
        ("wage_per_year = true", "give a number"),
        ("[world]\ngrocery_share = 5", "at most 1"),
        ("[world]\nonline_share = { soon = 0.3 }", "give years"),
        ("currency = 'COP'", "wage_per_year in COP"),
        ("currency = 'COP'\nwage_per_year = 2e7", "default prices are in USD"),
        ("wage_per_year = ", "impact.toml"),
    ],
)
def test_a_mistake_in_the_file_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="absent"):
        Impact.from_toml(tmp_path / "absent.toml")
