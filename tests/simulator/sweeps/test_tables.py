"""A sweep from what people hold, and as the tables that they expect."""

import pandas as pd
import pytest

from sim import Grid, Policy, simulate_days, sweep, write_orders
from sim.errors import InputError
from tests.simulator.sweeps.logs import small_log

LOG = small_log([40])
GRID = Grid(batch=[3, 6], pickup_delay=[10, 20])


def test_a_path_and_a_frame_give_what_the_orders_do(tmp_path):
    write_orders(LOG, path := tmp_path / "orders.csv")
    expected = sweep(LOG, GRID).to_frame().total_km
    for source in (path, pd.read_csv(path)):
        assert list(sweep(source, GRID).to_frame().total_km) == pytest.approx(list(expected))
        [day] = simulate_days(source, Policy(batch=3)).values()
        assert day.total_km == pytest.approx(expected[0])


def test_the_sensitivity_of_co2_has_a_cell_for_each_point():
    swept = sweep(LOG, GRID)
    change = swept.impact.compare(
        swept.totals(Policy(batch=6, pickup_delay=10)), swept.totals(swept.baseline)
    )
    assert swept.sensitivity().shape == (2, 2)
    assert swept.sensitivity().loc[6, 10] == pytest.approx(change.saved_co2)
    with pytest.raises(InputError, match="varies pickup_delay too"):
        swept.sensitivity(columns="max_bundle")
    with pytest.raises(InputError, match="no column 'co2'"):
        swept.sensitivity("co2")


def test_jupyter_shows_the_settings_that_vary_and_the_savings():
    html = sweep(LOG, GRID)._repr_html_()
    assert all(f"<th>{name}</th>" in html for name in ("batch", "pickup_delay", "saved_co2"))
    assert "max_bundle" not in html
