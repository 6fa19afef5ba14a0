"""Users who hunt for their own faults with `np.errstate(all="raise")` meet none of ours."""

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from scipy import stats

import shareability as sh
from shareability import pairing, symbols

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXTREMES = np.array([0, 1e-200, 1e-9, 0.1, 1e4, 1e99])
x = sp.Symbol("x")


class Weibull(sh.Prior):
    def pdf(self, popularity):
        return stats.weibull_min.pdf(popularity, 3, scale=0.02)


@pytest.fixture(autouse=True)
def _strict():
    with np.errstate(all="raise"):
        yield


@pytest.mark.parametrize(
    "make",
    [
        lambda: sh.Bimodal.from_gap(a=1000, b=25, c=400, z1=0.1, z2=0.4),
        lambda: sh.TruncatedLomax(90, 1, 0.5),
        lambda: sh.TruncatedLomax(90, 30),
        lambda: sh.Gamma(1e-3, 10),
        lambda: sh.Gamma(1e4, 1e-5),
        lambda: sh.Lognormal(-5, 4),
        lambda: sh.Empirical(np.geomspace(1e-30, 3, 2000)),
        lambda: sh.Density(50 * sp.exp(-50 * x)),
        lambda: Weibull().scaled(3),
    ],
)
def test_a_prior_and_its_city(make):
    prior = make()
    for function in (prior.pdf, prior.cdf, prior.ccdf, prior.posterior):
        assert (function(EXTREMES) >= 0).all()
    assert (np.diff(prior.quantile([0, 1e-200, 0.5, 0.999])) >= 0).all()
    own = sh.City("A", prior, 100)
    for city in (sh.City.from_dict(own.to_dict()), own):
        curve = city.predict(batch=EXTREMES, model="paper")
        assert np.isfinite(city.marginal_gain(curve.patience_min)).all()
        assert city.patience_for(curve.saved_global[3]) == pytest.approx(curve.patience_min[3])
    bundled = sp.lambdify(symbols.batch, city.formulas()["bundled"])(EXTREMES)
    assert bundled[3] == pytest.approx(curve.bundled[3])
    for plot in (prior.plot, prior.plot_posterior):
        assert plot(Figure().subplots(), vendors=100).has_data()


def test_one_vendor():
    geometry = sh.Geometry()
    for values in (
        geometry.shareable(EXTREMES, EXTREMES),
        geometry.compatible(EXTREMES[:4]),
        geometry.sliver(EXTREMES),
        geometry.area_error(EXTREMES),
        pairing.unpaired(EXTREMES),
        pairing.partner_count(3, EXTREMES),
    ):
        assert np.isfinite(values).all()
