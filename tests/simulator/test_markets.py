from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from sim import Grid, MarketsWarning, Orders, Policy, read_orders, simulate, split_markets, sweep
from sim.run import simulate_totals
from tests.simulator.towns import planar, town

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def together(*towns, apart=90.0):
    shifts = [(index * apart, 0) for index in range(len(towns))]
    return Orders.from_arrays(
        np.concatenate([each.ordered_min for each in towns]),
        np.concatenate([each.pickup + shift for each, shift in zip(towns, shifts, strict=True)]),
        np.concatenate([each.dropoff + shift for each, shift in zip(towns, shifts, strict=True)]),
        day=np.concatenate([each.day for each in towns]),
        ready_min=np.concatenate([each.ready_min for each in towns]),
        geographic=False,
    )


def sizes(orders):
    return [len(market) for market in split_markets(orders).values()]


@pytest.mark.parametrize("policy", [Policy(), Policy(prep="log", batch_on="ready")])
def test_two_towns_give_the_sum_of_the_towns_apart(policy):
    orders = together(town(0, orders=60, days=3), town(1, orders=120, days=2))
    with pytest.warns(MarketsWarning, match="120 orders"):
        result = simulate(orders, policy)
    apart = {name: simulate(market, policy) for name, market in split_markets(orders).items()}
    for figure in ("total_km", "fleet", "vehicle_days", "vehicle_hours", "orders"):
        expected = sum(getattr(each.totals, figure) for each in apart.values())
        assert getattr(result.totals, figure) == pytest.approx(expected)
    assert (result.totals.days, result.totals) == (3, simulate_totals(orders, policy))
    assert [market["name"] for market in result.to_dict()["markets"]] == list(apart)
    assert all(name in result.summary() for name in apart)
    assert result.vehicles().total_km.sum() == pytest.approx(result.totals.total_km)
    assert result.legs().groupby(["day", "vehicle"]).x_km.agg(np.ptp).max() < 20
    table = result.deliveries().set_index("order_id")
    for each in apart.values():
        own = each.deliveries()
        assert table.delivered_min[own.order_id].tolist() == own.delivered_min.tolist()


def test_a_chain_of_suburbs_is_one_market_on_every_day():
    rows = [(1, (x, 0), (x, 1)) for x in (0, 15, 30, 45)]
    orders = planar(*rows, day=[0, 1, 1, 0])
    assert sizes(orders) == [4]
    assert simulate(orders).totals.markets == ()


def test_a_stray_customer_neither_makes_a_market_nor_joins_two():
    home, other = (1, (0, 0), (1, 0)), (1, (90, 0), (91, 0))
    assert sizes(planar(home, (1, (0, 0), (70, 0)))) == [2]
    assert sizes(planar(home, other, (1, (0, 0), (90, 0)))) == [2, 1]


@pytest.mark.parametrize(
    ("centre", "east", "expected"),
    [((-17, 179.95), 0.1, [2]), ((70, 20), 0.4, [2]), ((0, 20), 0.4, [1, 1])],
)
def test_the_gap_is_measured_on_the_globe(centre, east, expected):
    stops = [centre, (centre[0], (centre[1] + east + 180) % 360 - 180)]
    assert sizes(Orders.from_arrays([1, 2], stops, stops)) == expected


@pytest.mark.parametrize("seed", range(5))
def test_markets_equal_the_components_of_all_distances(seed):
    stops = np.random.default_rng(seed).integers(-120, 120, (150, 2)).astype(float)
    orders = Orders.from_arrays(np.arange(150), stops, stops, geographic=False)
    count, label = connected_components(cdist(stops, stops) <= 20)
    found = {tuple(market.ordered_min) for market in split_markets(orders).values()}
    assert found == {tuple(np.flatnonzero(label == index)) for index in range(count)}


def test_no_orders_have_no_markets():
    assert split_markets(town(0).take(slice(0))) == {}


def test_the_invented_towns_and_the_public_logs(shared):
    totals = simulate(shared / "cases" / "two_towns.csv").totals
    assert (round(totals.total_km, 1), totals.fleet) == (62.4, 2)
    assert sizes(read_orders(shared / "data" / "rappi" / "cali-c.csv")) == [4516]


def test_a_swept_saving_has_a_baseline_with_the_same_frictions():
    orders = town(2, orders=80)
    for grid in (
        Grid(dropoff_handover=3),
        Grid(pickup_handover=[2, 0], reposition=["none", "paper"]),
    ):
        for point, row in zip(grid, sweep(orders, grid).rows(added=False), strict=True):
            before = simulate_totals(
                orders, replace(point.policy, max_bundle=1, batch=1, pickup_delay=5)
            )
            assert row["saved_mileage"] == pytest.approx(1 - row["total_km"] / before.total_km)
