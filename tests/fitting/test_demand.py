import numpy as np
import pytest

from fits.demand import DemandMap
from sim.orders.table import Orders


def deliveries_to(places, geographic=False):
    vendors = np.tile(places[0], (len(places), 1))
    return Orders.from_arrays(np.zeros(len(places)), vendors, places, geographic=geographic)


def test_a_customer_who_orders_often_is_not_shown():
    rng = np.random.default_rng(0)
    town, regular = rng.uniform(0, 1, (2000, 2)), 4.125 + rng.normal(0, 0.004, (200, 2))
    demand = DemandMap.of(deliveries_to(np.r_[town, regular]))
    assert demand.orders_per_day.sum() == 2000
    assert demand.hidden_share == pytest.approx(200 / 2200)
    assert np.ptp(demand.cells, axis=0).max() * demand.cell_km < 1


@pytest.mark.parametrize(("addresses", "cells"), [(4, 0), (5, 1)])
def test_a_cell_needs_five_addresses(addresses, cells):
    homes = np.array([(0.02, 0.02), (0.02, 0.22), (0.22, 0.02), (0.22, 0.22), (0.12, 0.12)])
    demand = DemandMap.of(deliveries_to(np.repeat(homes[:addresses], 10, axis=0)))
    assert len(demand.cells) == cells


def test_a_town_on_the_date_line_stays_in_one_piece():
    places = np.random.default_rng(0).uniform((-17.01, 179.99), (-16.99, 180.01), (3000, 2))
    places[:, 1] = (places[:, 1] + 180) % 360 - 180
    demand = DemandMap.of(deliveries_to(places, geographic=True))
    assert demand.cell_km == 0.25
    assert np.ptp(demand.cells, axis=0) * 0.25 == pytest.approx([2.1, 2.2], abs=0.4)
