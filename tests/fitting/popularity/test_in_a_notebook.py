from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from fits import Family, FitError, fit_popularity
from fits.popularity.counts import count_orders
from fits.popularity.likelihood import CountLikelihood
from fits.popularity.poisson import fit_family, search_for
from shareability import DUBAI, City, Gamma

pytestmark = pytest.mark.filterwarnings("error")

TRUTH = Gamma(0.5, 0.02)


@pytest.fixture(autouse=True)
def _strict():
    with np.errstate(all="raise"):
        yield


def sample(seed):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(1440 * rng.gamma(TRUTH.shape, TRUTH.scale, 800))
    return counts[counts > 0]


@cache
def ranking():
    return fit_popularity(sample(0))


def test_a_ranking_is_a_sequence_that_also_takes_names():
    assert list(ranking()) == list(ranking().fits) == [ranking()[i] for i in range(4)]
    assert list(reversed(ranking()))[-1] is ranking()[0]
    assert ("gamma" in ranking(), ranking().best in ranking(), "zipf" in ranking()) == (1, 1, 0)
    with pytest.raises(KeyError, match="choose from"):
        ranking()["zipf"]


def test_results_are_short_and_become_tables():
    fit = ranking()["gamma"]
    assert max(len(repr(one)) for one in (ranking(), *ranking())) < 250
    assert ranking().to_frame().loc["gamma", "aic"] == fit.aic
    assert fit.to_frame().loc["shape"].tolist() == [*vars(fit.parameters["shape"]).values(), False]
    assert f"{fit.aic:,.1f}" in ranking()._repr_html_()
    assert str(fit.parameters["shape"]) in fit._repr_html_()


def test_a_familys_name_stays_text():
    own = Family("<b>", lambda scale: stats.expon(0, scale), {"scale": 0.01})
    found = fit_popularity(sample(0), families=own)
    assert "<b>" not in found._repr_html_() + found[0]._repr_html_()


@pytest.mark.parametrize("plot", ["plot", "plot_posterior"])
def test_a_fit_and_a_ranking_draw_a_band_around_their_line(plot):
    for result in (ranking(), ranking().best):
        ax = Figure().subplots()
        assert getattr(result, plot)(ax) is ax
        (line,) = (line for line in ax.lines if line.get_label() == ranking().best.label)
        assert ax.collections[0].get_paths()[0].contains_point(line.get_xydata()[200])


def test_the_band_matches_the_error_of_the_mean_where_the_share_follows_it():
    # With the shape fixed, a short batch's shareable share is in proportion to the scale.
    fit = fit_popularity(sample(0), families="gamma", fixed={"shape": 0.5})[0]
    city = replace(DUBAI, constants=replace(DUBAI.constants, batch_range=(0, 21)))
    curve = fit.predict(batch=1e-3, city=city, level=0.9)
    scale = fit.parameters["scale"]
    limits = (
        np.log(np.ravel(curve.bands["shareable"]) / curve.shareable) * scale.value / scale.stderr
    )
    assert limits == pytest.approx([-1.645, 1.645], abs=0.05)


def test_bands_hold_the_truth_as_often_as_they_claim():
    """At 60%, a band that is too wide shows as clearly as one that is too narrow."""
    truth, held = City("Truth", TRUTH, 800).predict(patience=5, model="paper"), []
    for seed in range(40):
        data = count_orders(sample(seed))
        with np.errstate(all="ignore"):
            fit = fit_family(search_for("gamma", data, {}, {}), data, CountLikelihood.of(data))
        bands = fit.predict(patience=5, level=0.6).bands
        held += [bands[name][0] < getattr(truth, name) < bands[name][1] for name in bands]
    assert np.mean(held) == pytest.approx(0.6, abs=0.2)


def test_a_fit_with_no_errors_gives_no_bands():
    with pytest.raises(FitError, match="no standard errors"):
        fit_popularity([500] * 12)["gamma"].predict(patience=5)
