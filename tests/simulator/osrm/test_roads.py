"""The travel model, on a real server."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from sim.errors import DataWarning, InputError
from sim.orders.table import Orders
from sim.places import Places, crow_km
from sim.policy import Policy
from sim.run import simulate, simulate_totals
from sim.travel.osrm import open_roads
from sim.travel.traffic import Traffic
from tests.simulator.osrm.servers import all_legs, ask
from tests.simulator.osrm.town import BLOCK_KM, at, needs_osrm, scatter, town_orders, write_town

pytestmark = needs_osrm


def test_a_leg_along_a_street_has_its_length_and_takes_its_time(roads):
    km, minutes = all_legs(roads, [at(1, 0.5), at(1, 3.5)])[:, 0, 1]
    assert km == pytest.approx(3 * BLOCK_KM, rel=0.005)
    # OSRM's cars drive at 0.8 of the limit of 30 km/h.
    assert minutes == pytest.approx(3 * BLOCK_KM / 24 * 60, rel=0.01)


def test_against_a_one_way_street_a_car_goes_round_the_block(roads):
    km, _ = all_legs(roads, [at(2, 1.25), at(2, 1.75)])
    assert km[0, 1] == pytest.approx(0.5 * BLOCK_KM, rel=0.005)
    assert km[1, 0] == pytest.approx(3.5 * BLOCK_KM, rel=0.005)


def test_a_bicycle_is_slower_and_may_be_pushed_against_the_traffic(town, cache):
    with open_roads(map_file=town, cache_dir=cache, profile="bicycle") as roads:
        km, minutes = all_legs(roads, [at(2, 1.25), at(2, 1.75)])
        assert roads.describe()["profile"] == "bicycle"
    assert minutes[0, 1] == pytest.approx(0.5 * BLOCK_KM / 15 * 60, rel=0.01)
    assert km[1, 0] == pytest.approx(0.5 * BLOCK_KM, rel=0.005)


def test_legs_are_those_of_the_route_service(roads, url):
    places = scatter(8)
    km, minutes = all_legs(roads, places)
    for i, j in zip(*np.nonzero(~np.eye(8, dtype=bool)), strict=True):
        [route] = ask(url, "route", places[[i, j]], "overview=false")["routes"]
        assert minutes[i, j] * 60 == pytest.approx(route["duration"], abs=0.31)
        assert km[i, j] * 1000 == pytest.approx(route["distance"], rel=0.002, abs=0.3)


def test_a_stop_on_the_way_can_shorten_a_trip(roads):
    # A vehicle may leave a stop in either direction, with no time for turning.
    minutes = all_legs(roads, [at(1, 0.5), at(1, 1), at(0.5, 1)])[1]
    assert minutes[0, 1] + minutes[1, 2] < minutes[0, 2] - 0.01


def test_a_leg_with_no_way_is_infinite_not_zero(roads):
    legs = all_legs(roads, [at(1, 1.5), at(2, 9.5), at(4, 5.5)])
    no_way = [[False, True, False], [True, False, True], [True, True, False]]
    assert (np.isinf(legs) == no_way).all()


def test_places_that_share_a_spot_on_the_road_are_no_way_apart(roads):
    assert (all_legs(roads, [at(-0.1, -0.1), at(-0.2, -0.3), at(-0.1, -0.1)]) == 0).all()


def test_places_far_off_the_map_are_an_error_though_the_server_sees_none(roads, url):
    places = [at(-50, -50), at(-60, -50)]
    assert ask(url, "table", places, "annotations=distance")["distances"] == [[0, 0], [0, 0]]
    with pytest.raises(InputError, match=r"21\.\d\d km from a road"):
        all_legs(roads, places)


def test_reach_bounds_every_leg_however_its_ends_are_snapped(town, cache):
    rim = at(*np.array([[-0.8, -0.8, 4.8, 1, 1], [0.5, 3, 1, -0.8, 4.8]]))
    places = np.concatenate([scatter(30), rim, at(np.array([0.49, 0.51]), np.array([0.5, 0.5]))])
    with open_roads(map_file=town, cache_dir=cache, top_speed=24.5) as roads:
        _, minutes = all_legs(roads, places)
    km_per_min, margin_km = roads.reach
    crow = crow_km(places[:, None], places[None])
    assert (crow <= margin_km + km_per_min * minutes).all()
    assert (crow > km_per_min * minutes + 0.4).any()


def test_a_leg_that_beats_the_top_speed_is_slowed_to_it_with_a_warning(town, cache):
    places = np.array([at(1, 0.1), at(1, 3.9)])
    with open_roads(map_file=town, cache_dir=cache, top_speed=5, max_snap=0.01) as roads:
        with pytest.warns(DataWarning, match="--top-speed"):
            _, minutes = all_legs(roads, places)
        reach = roads.reach
    assert reach.margin_km + reach.km_per_min * minutes[0, 1] == pytest.approx(crow_km(*places))


def test_the_bound_on_reach_changes_no_result(town, cache):
    totals = []
    for top_speed in (25, 1000):
        with open_roads(map_file=town, cache_dir=cache, top_speed=top_speed) as roads:
            policy = Policy(batch=1, prep=1, pickup_delay=1, max_bundle=2)
            totals.append(simulate_totals(town_orders(60), policy, roads))
    assert totals[0].to_dict() == totals[1].to_dict()


@pytest.mark.parametrize("rules", [{}, {"pool": "vendor"}, {"reposition": "anticipate"}])
@pytest.mark.parametrize("fleet", [None, 4])
def test_rolling_dispatch_drives_the_roads_own_legs(roads, fleet, rules):
    policy = Policy(dispatch="rolling", max_delay=8, reposition="none")
    if rules:  # Each of six stores needs a rider.
        policy, fleet = replace(policy, max_hold=5, **rules), fleet and 9
    policy = replace(policy, fleet=fleet)
    result = simulate(town_orders(40), policy, roads)
    assert result.totals.bundled > 0
    assert fleet or result.deliveries().delay_min.max() <= 8 + 1e-6
    for _, stops in result.legs().groupby("vehicle"):
        km, minutes = all_legs(roads, stops[["lat", "lon"]].to_numpy()).diagonal(1, 1, 2)
        assert stops.km[1:].to_numpy() == pytest.approx(km)
        assert (np.diff(stops.at_min) >= minutes - 1e-6).all()
        if policy.pool == "vendor":
            assert len(stops[stops.stop != "dropoff"].groupby(["lat", "lon"])) == 1
            assert stops.stop.iloc[-1] != "dropoff"


def test_threads_that_share_a_pickled_copy_get_the_same_legs(roads):
    copy = pickle.loads(pickle.dumps(roads))
    sets = [scatter(25, seed) for seed in (1, 2, 1, 2, 3, 3)]
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(lambda places: all_legs(copy, places), sets))
    for places, answer in zip(sets, answers, strict=True):
        assert np.array_equal(answer, all_legs(roads, places))


def test_the_measured_detour_and_speeds_are_ratios_of_sums(town, cache):
    traffic = Traffic((1.0,) * 12 + (3.0,) * 12)
    # Straight along a street at 11:00, and against the one-way street at 13:00.
    orders = Orders.from_arrays([660, 780], [at(1, 0.5), at(2, 1.75)], [at(1, 3.5), at(2, 1.25)])
    with open_roads(map_file=town, cache_dir=cache, traffic=traffic) as roads:
        measured = roads.measure(orders)
        minutes = all_legs(roads, np.concatenate([orders.pickup, orders.dropoff]))[1].diagonal(2)
        assert (roads.slowdown(719), roads.slowdown(720)) == (1, 3)
    assert measured.detour == pytest.approx((3 + 3.5) / (3 + 0.5), rel=0.005)
    assert measured.speed == pytest.approx(6.5 * BLOCK_KM * 60 / minutes.sum(), rel=0.005)
    slowed = measured.speed * minutes.sum() / (minutes @ [1, 3])
    assert measured.speed_in_traffic == pytest.approx(slowed)
    assert f"--detour {measured.detour:.2f}" in measured.summary()


def test_the_description_follows_the_maps_content_not_its_name_or_port(roads, cache, tmp_path):
    def described(path):
        with open_roads(map_file=path, cache_dir=cache) as other:
            return other.describe(), all_legs(other, [at(1, 0.5), at(1, 3.5)])[1, 0, 1]

    same, minutes = described(write_town(tmp_path / "other name.osm"))
    faster, fewer_minutes = described(write_town(tmp_path / "other name.osm", maxspeed=60))
    assert same == roads.describe() != faster
    assert fewer_minutes == pytest.approx(minutes / 2, rel=0.02)


def test_bad_places_and_rows_are_errors(roads):
    first, second = np.array([0], np.int32), np.array([1], np.int32)
    with pytest.raises(InputError, match="x and y on a plane"):
        roads.legs(Places(np.zeros((2, 2)), geographic=False), first, second)
    with pytest.raises(InputError, match="no latitude and longitude"):
        roads.legs(Places(np.array([at(1, 1), [np.nan, 10]])), first, second)
    with pytest.raises(InputError, match="outside the 2 places"):
        roads.legs(Places(scatter(2)), first, -second)
    assert len(roads.legs(Places(scatter(2)), first[:0], first[:0]).km) == 0
