"""Orders that the map cannot serve are bad rows."""

import numpy as np
import pytest

from sim.errors import DataWarning, InputError
from sim.orders.reading import read_orders
from sim.orders.table import Orders
from sim.run import simulate_totals
from sim.travel.osrm import open_roads, screening
from tests.simulator.osrm.servers import all_legs, ask, users_server
from tests.simulator.osrm.town import at, needs_osrm, town_orders

pytestmark = needs_osrm
HOME, FAR, ISLAND, DEAD_END = at(1, 1.5), at(-20, 1), at(2, 9.5), at(4, 5.5)
TRIPS = [(HOME, at(3, 2.5)), (FAR, HOME), (HOME, FAR), (FAR, FAR), (HOME, ISLAND), (HOME, DEAD_END)]


def mixed_orders():
    return Orders.from_arrays(np.arange(len(TRIPS)), *zip(*TRIPS, strict=True))


def test_bad_orders_stop_the_run_with_counts_and_remedies(roads):
    with pytest.raises(InputError, match="5 of 6 rows") as error:
        roads.screen(mixed_orders())
    for words in ("vendor off the map", "unreachable", "--drop-invalid", "--max-snap"):
        assert words in str(error.value)


def test_dropped_orders_are_recorded_by_reason(roads):
    kept = roads.screen(mixed_orders(), drop_invalid=True)
    assert kept.ordered_min.tolist() == [0]
    assert {" ".join(group.reason.split()[:2]): group.rows for group in kept.quality.dropped} == {
        "vendor off": (2, 4),
        "customer off": (3,),
        "customer unreachable": (5,),
        "vendor unreachable": (6,),
    }


def test_a_log_with_nothing_on_the_map_is_an_error_even_when_dropping(roads):
    swapped = Orders.from_arrays([1], [HOME[::-1]], [at(3, 2)[::-1]])
    with pytest.raises(InputError, match="swapped"):
        roads.screen(swapped, drop_invalid=True)


@pytest.mark.filterwarnings("error::sim.errors.DataWarning")
def test_good_orders_pass_with_one_note_on_snapping(roads):
    kept = roads.screen(roads.screen(Orders.from_arrays([1], [HOME], [at(-0.2, 2.5)])))
    assert len(kept) == 1
    assert kept.quality.notes == ("Trips start and end on the nearest road, up to 60 m away.",)


def test_many_stops_beyond_the_maps_edge_give_a_warning(roads):
    orders = Orders.from_arrays([1, 2], [HOME, HOME], [at(-0.5, 2.5), at(3, 2.5)])
    with pytest.warns(DataWarning, match=r"150 m away\. 1 of 2 orders .* too short"):
        assert len(roads.screen(orders)) == 2


def test_unscreened_bad_orders_never_travel_on_straight_lines(roads):
    for end in (FAR, ISLAND):
        with pytest.raises(InputError, match=r"[Ss]creen"):
            simulate_totals(Orders.from_arrays([1], [HOME], [end]), travel=roads)


def test_a_long_log_is_measured_in_parts_to_the_same_result(roads, monkeypatch):
    orders = town_orders(50)
    monkeypatch.setattr(screening, "_ORDERS_AT_ONCE", 16)
    km = all_legs(roads, np.concatenate([orders.pickup, orders.dropoff]))[0].diagonal(50)
    assert roads.measure(orders).detour == pytest.approx(km.sum() / orders.trip_km.sum())


def test_a_place_on_a_small_island_snaps_alike_in_any_company(town, tmp_path):
    on_island = [at(2, 9.2), at(2, 9.8)]
    # The town now counts as a large network, as any real city's does.
    with users_server(town, tmp_path / "server", extract=["--small-component-size", "20"]) as url:
        alone, mixed = (ask(url, "table", p)["sources"][0] for p in (on_island, [*on_island, HOME]))
        assert alone["distance"] < 1 < 1000 < mixed["distance"]
        moved = pytest.raises(InputError, match=r"1\.\d\d km from a road")
        with open_roads(url=url, cache_dir=tmp_path) as roads, moved:
            all_legs(roads, on_island)


def test_the_helsinki_map_serves_the_wolt_orders_inside_it(shared, tmp_path):
    orders = read_orders(shared / "data/wolt/orders.csv").sample(0.2)
    ends = np.stack([orders.pickup, orders.dropoff])
    inside = orders.take(((ends > (60.159, 24.930)) & (ends < (60.184, 24.958))).all(axis=(0, 2)))
    with open_roads(
        map_file=shared / "data/wolt/helsinki-centre.osm.pbf", cache_dir=tmp_path
    ) as roads:
        kept = roads.screen(inside, drop_invalid=True)
        assert len(kept) > 0.95 * len(inside) > 400
        assert 1.2 < roads.measure(kept).detour < 2
