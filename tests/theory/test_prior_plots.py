import numpy as np
import pytest
from matplotlib.figure import Figure

from shareability import DUBAI, Empirical, Gamma


@pytest.mark.parametrize(
    "prior", [DUBAI.popularity, Gamma(0.5, 0.1), Empirical([0, 0.01, 0.2])], ids=repr
)
def test_the_drawn_posterior_holds_all_the_orders(prior):
    ax = Figure().subplots()
    assert prior.plot_posterior(ax) is ax
    per_day, percent = ax.lines[0].get_data()
    assert np.trapezoid(percent, np.log2(per_day)) == pytest.approx(100, abs=2)


def test_a_priors_band_holds_most_cities_of_that_size():
    ax = Gamma(1, 0.01).plot(Figure().subplots(), vendors=300, color="red")
    per_day, above = ax.lines[0].get_data()
    np.testing.assert_allclose(above, np.exp(-per_day / 14.4))
    at = per_day[np.argmin(abs(above - 0.3))]
    cities = (np.random.default_rng(0).exponential(14.4, (2000, 300)) > at).mean(axis=1)
    outline = ax.collections[0].get_paths()[0].vertices
    low, high = np.sort(outline[outline[:, 0] == at, 1])
    assert np.mean((cities > low - 1e-9) & (cities < high + 1e-9)) == pytest.approx(0.955, abs=0.02)
