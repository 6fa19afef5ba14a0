import numpy as np
import pytest

from fits.synthetic import dubai_rates, synthetic_dubai
from sim.errors import InputError


def test_the_rates_follow_the_papers_prior():
    rates = dubai_rates()
    assert len(rates) == 1455
    assert rates.mean() == pytest.approx(0.0112330, rel=1e-5)
    assert np.sum(rates > 0.4) == np.sum(rates > 0.15) == 15
    assert np.mean(rates > 0.01) == pytest.approx((1002.039 * 0.01 + 1) ** -0.925, abs=0.003)


def test_trips_are_3_2_km_by_road_and_the_volume_is_as_asked():
    orders = synthetic_dubai(days=2, orders_per_day=10_000, vendors=300)
    assert len(orders) == pytest.approx(20_000, rel=0.025)
    assert 1.3 * orders.trip_km.mean() == pytest.approx(3.2, rel=0.02)
    assert orders.synthetic


@pytest.mark.parametrize("options", [{"vendors": 0}, {"orders_per_day": -5}])
def test_an_empty_city_is_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        synthetic_dubai(**options)
