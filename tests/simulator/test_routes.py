"""The drives of a run, checked against its deliveries, its totals and the travel model."""

import json
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import sim
from tests.simulator.towns import UNIT, Windy, planar, town, windy_km

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

POLICIES = {
    "batch": sim.Policy(return_after=3),
    "batch, real fleet": sim.Policy(fleet=9, give_up=15, return_after=3),
    "rolling": sim.Policy(dispatch="rolling", reposition="paper", return_after=3),
    "rolling, real fleet": sim.Policy(dispatch="rolling", fleet=9, give_up=15, pickup_handover=1),
}


def small_run(**options):
    """Two orders share a trip at 00:05. At 00:35 the same vehicle comes back for a third."""
    orders = planar((1, (0, 0), (2, 0)), (2, (0, 0), (3, 0)), (31, (0, 0), (0, 4)), **options)
    return sim.simulate(orders, sim.Policy(prep=0, reposition="none"), UNIT)


def two_towns():
    near, far = town(1, 90, days=2, geographic=True), town(2, 40, days=2, geographic=True)
    columns = ("ordered_min", "pickup", "dropoff")
    return sim.Orders.from_arrays(
        *(np.concatenate([getattr(one, name) for one in (near, far)]) for name in columns),
        day=np.concatenate([near.day, far.day]),
        days=["2024-02-28", "2024-02-29"],
        synthetic=True,
    )


def drawn(ax):
    return {each.get_label(): each for each in ax.collections}


def segments(ax, label):
    return [line.tolist() for line in drawn(ax)[label].get_segments()]


def test_a_day_worked_out_on_paper():
    drives = small_run().routes()
    assert drives["kind"].tolist() == ["bundle", "bundle", "empty", "single"]
    assert drives["on_board"].tolist() == [("1", "2"), ("2",), (), ("3",)]
    assert drives["km"].tolist() == [2, 1, 3, 4]
    assert drives["leave_min"].tolist() == [5, 7, 35, 38]
    assert drives["end_time"].tolist() == ["00:07:00", "00:08:00", "00:38:00", "00:42:00"]
    assert drives["from_x_km"].tolist() == [0, 2, 3, 0]


@pytest.mark.parametrize("name", POLICIES)
def test_drives_are_all_the_driving_and_follow_each_other(name):
    result = sim.simulate(town(3, days=2, minutes=200), POLICIES[name], Windy())
    drives, done, totals = result.routes(), result.deliveries(), result.totals
    assert drives["km"].sum() == pytest.approx(totals.total_km - totals.start_km)
    assert drives.query("kind != 'empty'")["km"].sum() == pytest.approx(totals.delivery_km)
    starts, ends = (drives[[f"{end}_x_km", f"{end}_y_km"]].to_numpy() for end in ("from", "to"))
    assert drives["km"].to_numpy() == pytest.approx(windy_km(starts, ends))
    assert (drives["end_min"] - drives["leave_min"] >= 2 * drives["km"] - 1e-6).all()
    before = drives.groupby(["day", "vehicle"])["end_min"].shift()
    assert not (drives["leave_min"] < before - 1e-6).any()
    for drive in drives.itertuples():
        own = done[(done["day"] == drive.day) & (done["vehicle"] == drive.vehicle)]
        carried = (own["pickup_min"] < drive.leave_min + 1e-6) & (
            own["delivered_min"] > drive.leave_min + 1e-6
        )
        assert set(own["order_id"][carried]) == set(drive.on_board)


def test_geojson_has_longitude_first_and_local_times(tmp_path):
    orders = sim.Orders.from_arrays([1199], [(6.2, -75.6)], [(6.21, -75.58)], days=["2024-02-28"])
    result = sim.simulate(replace(orders, day_start_min=240.0), sim.Policy(prep=0))
    result.write_routes(tmp_path / "routes.geojson")
    stored = json.loads((tmp_path / "routes.geojson").read_text())
    (feature,) = stored["features"]
    assert feature["geometry"]["coordinates"] == [[-75.6, 6.2], [-75.58, 6.21]]
    assert feature["properties"]["leave_time"] == "2024-02-29T00:00:00"
    assert feature["properties"]["on_board"] == "1"
    assert "customers' positions" in stored["description"]


def test_a_plane_cannot_be_written_as_geojson(tmp_path):
    with pytest.raises(sim.InputError, match="latitudes"):
        small_run().write_routes(tmp_path / "routes.geojson")
    assert not list(tmp_path.iterdir())


def test_a_run_that_delivers_nothing_has_no_routes(tmp_path):
    orders = town(1, 20, geographic=True)
    away = sim.Couriers([sim.Shift("Ana", (0, 0), 900, 960)])
    result = sim.simulate(orders, sim.Policy(couriers=away, give_up=5))
    result.write_routes(tmp_path / "routes.geojson")
    assert json.loads((tmp_path / "routes.geojson").read_text())["features"] == []
    assert "0 orders" in result.plot(Figure().subplots()).get_title()


def test_the_plot_tells_bundles_single_orders_and_empty_drives_apart():
    result = small_run()
    early = result.plot(Figure().subplots(), start=0, minutes=10)
    assert segments(early, "bundle") == [[[0, 0], [2, 0]], [[2, 0], [3, 0]]]
    assert segments(early, "single order") == segments(early, "empty") == []
    late = result.plot(Figure().subplots(), start="0:30", minutes=10)
    assert segments(late, "single order") == [[[0, 0], [0, 4]]]
    assert segments(late, "empty") == [[[3, 0], [0, 0]]]
    assert late.get_title() == "Trips that start from 00:30 to 00:40, day 1\n1 order on 1 trip"


def test_the_plot_shows_one_day_of_one_market():
    orders = two_towns()
    result, towns = sim.simulate(orders), sim.split_markets(orders)
    for market, (name, own) in zip((None, 1), towns.items(), strict=True):
        ax = result.plot(Figure().subplots(), day="2024-02-29", market=market, minutes=999)
        doors = own.dropoff[own.day == 1][:, ::-1]
        assert drawn(ax)["customer"].get_offsets().tolist() == doors.tolist()
        assert np.ptp(ax.get_xlim()) < 1
        assert f"2024-02-29, {name} (synthetic orders)" in ax.get_title()


@pytest.mark.parametrize(
    "choice", [{"day": "Monday"}, {"market": 2}, {"start": "25:00"}, {"minutes": 0}]
)
def test_a_stretch_that_cannot_be_is_refused(choice):
    with pytest.raises(sim.InputError, match=f"^{next(iter(choice))} is"):
        small_run().plot(Figure().subplots(), **choice)


def test_runs_side_by_side_share_their_time_and_scale():
    orders = town(4, geographic=True)
    runs = {f"k = {k}": sim.simulate(orders, sim.Policy(max_bundle=k)) for k in (1, 4)}
    alone, bundled = sim.plot_routes(runs, Figure(layout="constrained")).axes
    assert (alone.get_xlim(), alone.get_ylim()) == (bundled.get_xlim(), bundled.get_ylim())
    assert segments(bundled, "bundle")
    assert not segments(alone, "bundle")
    with pytest.raises(sim.InputError, match="different orders"):
        sim.plot_routes(runs | {"other": small_run()}, Figure())
