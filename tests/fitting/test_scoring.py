"""From a log in any form to its scores, tables and plots."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import fits
import sim
from fits import FitError, plots
from shareability import DefaultModelWarning, TheoryError

pytestmark = pytest.mark.filterwarnings("error::shareability.DefaultModelWarning")
BATCHES = [3, 8, 14, 20]


def town(orders_per_day, seed):
    rates = np.random.default_rng(0).lognormal(0, 1.2, 100)
    return sim.generate(rates / rates.sum() * orders_per_day / 1440, area_km2=30, seed=seed)


@pytest.fixture(autouse=True)
def _strict():
    with np.errstate(all="raise"):
        yield


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("log") / "orders.csv"
    sim.write_orders(town(2000, seed=0), path)
    return path


@pytest.fixture(scope="module")
def scores(path):
    with np.errstate(all="raise"):
        return fits.validate(path, ["law", "paper", "calibrated"], batches=BATCHES)


def test_each_score_follows_from_a_prediction_and_a_simulation_made_apart(path, scores):
    runs = [sim.Policy(**fits.VALIDATION.to_dict() | {"batch": batch}) for batch in BATCHES]
    truth = np.array([sim.simulate(path, run).totals.bundled for run in runs])
    frame = scores.to_frame().query("quantity == 'bundled'").set_index("model")
    predicted = {m: scores.city.predict(batch=BATCHES, model=m).bundled for m in ("law", "paper")}
    for model, values in (predicted | {"no model": truth.mean()}).items():
        assert frame.r2[model] == pytest.approx(1 - np.mean((values - truth) ** 2) / truth.var())
        assert frame.max_error[model] == pytest.approx(np.abs(values - truth).max())
        assert f"{frame.r2[model]:z.3f}" in repr(scores)
    assert frame.calibrated.tolist() == [False, False, True, True]
    assert "synthetic" in scores._repr_html_()


def test_another_day_predicts_at_this_volume_and_its_own_curve_is_the_baseline(path):
    other, asked = town(800, seed=1), {"batches": BATCHES, "max_bundle": 3}
    scores = fits.validate(path, fit_on=other, travel=(slow := sim.StraightLine(18)), **asked)
    replay = fits.simulate_curve(other, travel=slow, **asked)
    assert scores["no model"].curve.rows() == replay.rows()
    volume = len(sim.read_orders(path))
    told = {"batch": BATCHES, "orders_per_day": volume, "max_bundle": 3, "speed": 18}
    assert scores["law"].curve.rows() == fits.fit_city(other).predict(model="law", **told).rows()
    assert scores["law"].r2["bundled"] > scores["no model"].r2["bundled"]


@pytest.mark.parametrize(
    ("asked", "error", "words"),
    [
        ({"model": "best"}, FitError, "choose from law"),
        ({"batch": 5}, TypeError, "batches"),
        ({"model": "paper", "max_bundle": 3}, TheoryError, "model='law'"),
        ({"fleet": 30}, TheoryError, "honour the policy's fleet"),
    ],
)
def test_a_question_that_a_model_cannot_answer_is_refused(path, asked, error, words):
    with pytest.raises(error, match=words):
        fits.validate(path, **asked)


def test_the_plot_has_the_simulated_points_and_every_model(scores):
    ax = scores.plot(Figure().subplots(), "bundled")
    drawn = {line.get_label().partition(":")[0]: line.get_ydata() for line in ax.lines}
    assert drawn.pop("simulated, synthetic orders") == pytest.approx(100 * scores.simulated.bundled)
    assert list(drawn) == list(scores)
    assert drawn["law"] == pytest.approx(100 * scores["law"].curve.bundled)
    assert len(ax.collections) == 1, "the law's band"


def test_a_comparison_knows_a_calibrated_curve(scores):
    assert fits.compare(scores["calibrated"].curve, scores.simulated).calibrated
    assert not fits.compare(scores["paper"].curve, scores.simulated).calibrated
    several = scores.city.predict(batch=BATCHES, model="law", orders_per_day=[1000, 2000])
    with pytest.raises(FitError, match="several volumes"):
        fits.compare(several, scores.simulated)


def test_plots_need_no_study(path, scores):
    calibration = fits.calibrate(scores.city, scores.simulated)
    for plot in (plots.plot_validation, plots.plot_residuals, plots.plot_saving_by_patience):
        for result in (scores, scores["law"], calibration):
            assert len(plot(result, Figure().subplots()).lines) >= 2
    for plot in (plots.plot_demand, plots.plot_clustering, plots.plot_popularity):
        ax = plot(path, Figure().subplots())
        assert ax.has_data()
        assert ax.get_title(loc="right") == "Synthetic orders"


def test_a_path_and_a_frame_give_what_their_orders_give(path, scores, tmp_path):
    orders, frame = sim.read_orders(path), pd.read_csv(path)
    fit = fits.fit(frame)
    assert fit.city == scores.city
    assert fit.to_frame().orders.item() == len(orders)
    assert fits.simulate_curve(frame, batches=BATCHES).rows() == scores.simulated.rows()
    assert (sim.busiest_vendors(frame).xyz == sim.busiest_vendors(orders).xyz).all()
    sim.write_orders(frame, tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_bytes() == path.read_bytes()
    renamed = frame.rename(columns={"ordered_at": "when"})
    city = fits.fit_city(renamed, columns={"ordered": "when"}, profile=False)
    assert city.popularity == scores.city.popularity


def test_a_city_from_counts_alone_also_warns_of_the_default_model():
    fit = fits.fit({"a": 300, "b": 20, "c": 7})
    with pytest.warns(DefaultModelWarning, match="Fit a log with coordinates"):
        fit.predict(5)
    assert fit.plot(Figure().subplots()).has_data()


@pytest.mark.filterwarnings("ignore::sim.DataWarning")
def test_a_small_log_of_lunch_says_that_its_totals_are_for_a_whole_day(shared):
    notes = " ".join(fits.fit_city(shared / "cases/lunch_only.csv").notes)
    assert "for a whole day at that pace" in notes
    assert "only the hours covered" not in notes
