import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from sim.errors import InputError, SlackWarning
from sim.orders import read_orders
from sim.orders.table import Orders
from sim.policy import Policy
from sim.run import batches, simulate, simulate_totals
from sim.totals import Totals
from sim.travel.straight import StraightLine
from sim.travel.traffic import Traffic
from tests.simulator.checker import Audit, crow
from tests.simulator.towns import UNIT, Windy, planar, town, windy_km

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def random_policy(random):
    def pick(*values):
        return values[random.integers(len(values))]

    return Policy(
        batch=pick(0.7, 2, 5, 12, 20),
        max_bundle=pick(1, 2, 3, 4, 6, 8),
        pickup_delay=pick(0, 3, 10, 22),
        max_delay=pick(None, None, 4, 12),
        prep=pick(0, 5, "log"),
        vendor_radius=pick(0, 0.5, 2),
        customer_radius=pick(0.8, 2, 5),
        bundler=pick("clique", "savings"),
        return_beyond=pick(3, 10),
        return_after=pick(2, 10),
        return_share=pick(0, 0.5, 1),
        pickup_handover=pick(0, 2, 4),
        dropoff_handover=pick(0, 3),
        batch_on=pick("placed", "ready"),
        ready_lead=pick(0, 3, 5),
        reposition=pick("paper", "paper", "nearby", "none"),
    )


def audit(result, road, pace):
    (day,) = result.orders.by_day()
    tables = result.deliveries(), result.legs(), result.vehicles()
    Audit(day, result.policy, road, pace).check(*tables, result.totals.to_dict())


@pytest.mark.parametrize("seed", range(24))
def test_straight_line_runs_pass_an_independent_audit(seed):
    random = np.random.default_rng(seed)
    orders = replace(town(seed, geographic=seed % 2 == 0), day_start_min=300.0)
    factors = tuple(random.uniform(0.7, 2, 24))
    result = simulate(orders, random_policy(random), StraightLine(20, 1.4, Traffic(factors)))
    audit(
        result,
        lambda a, b: 1.4 * crow(a, b, orders.geographic),
        lambda close: 3 * factors[5 + int(close // 60)],
    )


@pytest.mark.parametrize("seed", range(100, 108))
def test_runs_on_asymmetric_roads_pass_an_independent_audit(seed):
    result = simulate(town(seed, orders=90), random_policy(np.random.default_rng(seed)), Windy())
    audit(result, windy_km, lambda close: 2)


def test_the_audit_notices_a_vehicle_that_is_too_fast():
    result = simulate(town(0), travel=StraightLine(speed=26))
    with pytest.raises(AssertionError):
        audit(result, lambda a, b: 1.3 * crow(a, b, False), lambda close: 60 / 25)


@pytest.mark.parametrize("name", ["medellin-a", "cali-a", "bucaramanga-a"])
def test_pairs_agree_with_the_reference_values(shared, name):
    orders = read_orders(shared / "data" / "rappi" / f"{name}.csv")
    for row in json.loads((shared / "reference" / "same-vendor-pairs.json").read_text())[name]:
        policy = Policy(batch=row["batch_min"], max_bundle=2, vendor_radius=0, return_share=0)
        clique = simulate_totals(orders, policy)
        best = simulate_totals(orders, replace(policy, bundler="savings"))
        assert clique.shareable == best.shareable == pytest.approx(row["shareable"], abs=1e-12)
        assert max(clique.bundled, best.bundled) <= row["most_bundled"] + 1e-12
        assert best.saved_delivery == pytest.approx(row["most_saved_delivery"], abs=1e-9)
        assert clique.saved_delivery <= row["most_saved_delivery"]


def test_row_order_changes_nothing():
    orders = town(1, orders=400, days=2)
    rows = np.random.default_rng(0).permutation(len(orders))
    shuffled = Orders.from_arrays(
        orders.ordered_min[rows],
        orders.pickup[rows],
        orders.dropoff[rows],
        order_id=orders.order_id[rows],
        ready_min=orders.ready_min[rows],
        day=orders.day[rows],
        geographic=False,
    )
    assert_frame_equal(simulate(orders).legs(), simulate(shuffled).legs())


def test_each_day_is_simulated_by_itself():
    orders = town(2, orders=400, days=3)
    alone = [simulate_totals(day) for day in orders.by_day()]
    result = simulate(orders)
    assert list(result.days.values()) == alone
    assert result.totals == simulate_totals(orders) == Totals.combine(reversed(alone))
    assert result.totals.fleet == max(day.fleet for day in alone)
    assert result.totals.total_km == pytest.approx(sum(day.total_km for day in alone))
    assert result.deliveries().day.nunique() == 3


def test_totals_round_trip_through_json():
    totals = simulate_totals(town(3))
    assert Totals.from_state(json.loads(json.dumps(totals.to_state()))) == totals


def test_a_batch_includes_its_close_and_excludes_its_start():
    orders = planar(*[(t, (0, 0), (1, 0)) for t in (0, 0.01, 0.3, 0.31, 2.1)])
    found = [(len(batch), round(close, 9)) for batch, close in batches(orders, 0.3)]
    assert found == [(1, 0), (2, 0.3), (1, 0.6), (1, 2.1)]


def test_patience_adds_the_batch_wait_the_partner_wait_and_the_detour():
    orders = planar((1, (0, 0), (3, 0)), (9, (0, 0), (3, 1)))
    table = simulate(orders, Policy(batch=10), UNIT).deliveries()
    assert table.pickup_min.tolist() == [10, 14]
    assert table.forced_min.tolist() == pytest.approx([4 + 4, 4 - 10**0.5])


def test_an_overdue_order_is_late_and_gets_its_pickup_delay_again():
    orders = planar((19, (0, 0), (1, 0)), (21, (0, 0), (1, 0)))
    with pytest.warns(SlackWarning, match="past their pickup delay"):
        result = simulate(orders, Policy(batch=20, return_share=0), UNIT)
    assert (result.totals.late_pickups, result.totals.fleet) == (1, 1)
    assert result.deliveries().pickup_min.tolist() == [24, 41]


def test_little_slack_warns_before_any_order_is_late():
    orders = town(4, orders=1500, minutes=600)
    with pytest.warns(SlackWarning, match="slack"):
        assert simulate(orders, Policy(batch=15)).totals.late_pickups == 0
    with warnings.catch_warnings(action="error", category=SlackWarning):
        assert not simulate(orders).totals.spawning


def test_vendors_out_of_reach_of_every_return_location_are_reported():
    hub = [(t, (0, 0), (1, 0)) for t in range(201)]
    orders = planar(*hub, *[(t, (15, 0), (16, 0)) for t in range(200)])
    with pytest.warns(SlackWarning, match="--return-share"):
        stranded = simulate(orders, Policy(max_bundle=1)).totals
    assert simulate(orders, Policy(max_bundle=1, return_share=1)).totals.fleet < stranded.fleet / 5


def test_a_cap_that_the_batch_wait_alone_breaks_is_reported():
    orders = planar((1, (0, 0), (3, 0)), (2, (0, 0), (3, 0)))
    with pytest.warns(SlackWarning, match="--max-delay"):
        totals = simulate(orders, Policy(batch=10, max_delay=3.5), UNIT).totals
    assert (totals.over_max_delay, totals.bundled) == (1, 0)


def test_one_order_that_goes_nowhere_gives_zeros():
    totals = simulate(planar((3, (1, 1), (1, 1)))).totals
    assert (totals.fleet, totals.total_km, totals.saved_delivery) == (1, 0, 0)


def test_progress_counts_up_to_all_orders():
    calls = []
    simulate(town(5, days=2), progress=lambda *call: calls.append(call))
    assert calls == sorted(set(calls))
    assert calls[-1] == (150, 150)


def test_no_orders_and_missing_ready_times_are_clear_errors():
    orders = planar((3, (0, 0), (1, 1)))
    with pytest.raises(InputError, match="no orders"):
        simulate(orders.take(slice(0)))
    with pytest.raises(InputError, match="ready"):
        simulate(orders, Policy(prep="log"))
