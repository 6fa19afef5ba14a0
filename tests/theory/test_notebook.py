"""Curves and cities as tables and plots, at several volumes and side by side."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import shareability as sh
import sim
from shareability import ExtrapolationWarning, Sketch, TheoryError, compare_cities

pytestmark = pytest.mark.filterwarnings("ignore::shareability.ExtrapolationWarning")
CALI, SKETCH = sh.preset("cali"), Sketch(8000, 400, 2.5)


@pytest.fixture(autouse=True)
def _strict():
    with np.errstate(all="raise"):
        yield


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize(
    ("city", "model"),
    [(CALI, "paper"), (CALI, "law"), (CALI, "refined"), (CALI.law(), "law"), (SKETCH, "law")],
)
def test_a_list_of_volumes_gives_each_volumes_own_answer(city, model):
    volumes = [2000, 9000]
    frame = city.predict([2, 5, 7], model=model, orders_per_day=volumes).to_frame()
    gains = city.marginal_gain([2, 5, 7], model=model, orders_per_day=volumes)
    for volume, gain in zip(volumes, gains, strict=True):
        asked = {"model": model, "orders_per_day": volume}
        own = frame[frame.orders_per_day == volume].drop(columns="orders_per_day")
        assert own.to_dict("records") == city.predict([2, 5, 7], **asked).rows()
        assert (gain == city.marginal_gain([2, 5, 7], **asked)).all()


def test_extreme_questions_do_not_underflow():
    for city in (CALI, Sketch(1, 10**7, 0.05), Sketch(1e8, 1, 100)):
        asked = {"batch": [0, 1e-9, 1000], "orders_per_day": [1, 1e8], "customer_radius": 1000}
        assert np.isfinite(city.predict(model="law", **asked).to_frame()).all(axis=None)


def test_a_simulators_policy_stands_for_its_settings():
    policy = sim.Policy(batch=12, max_bundle=3, dropoff_handover=2)
    named = {"max_bundle": 3, "dropoff_handover": 2, "vendor_radius": 0.5, "pickup_delay": 10}
    for points, same in (({}, {"batch": 12}), ({"patience": 4}, {"patience": 4})):
        curve = CALI.predict(model="law", policy=policy, **points)
        assert curve.rows() == CALI.predict(model="law", **named, **same).rows()
    for changes in ({"max_delay": 9}, {"fleet": 40}):
        with pytest.raises(TheoryError, match=r"sim\.simulate"):
            CALI.predict(model="law", policy=replace(policy, **changes))


ROLLING = sim.Policy(dispatch="rolling", reposition="anticipate", max_hold=60)


@pytest.mark.parametrize(
    "change",
    [
        *({"route": "pickups-first"}, {"replan": 5}, {"pickup_delay": 2}, {"max_delay": 9}),
        *({"max_hold": 9}, {"reposition": "nearby"}, {"vendor_radius": 1}),
        *({"prep_error": 3}, {"fleet": 40}),
    ],
)
def test_the_law_refuses_a_setting_that_it_cannot_honour(change):
    policy = replace(ROLLING, **change)
    for form in (policy, policy.to_dict()):
        with pytest.raises(TheoryError, match=f"cannot honour the policy's .*{next(iter(change))}"):
            CALI.predict(5, policy=form)


def test_a_policy_whose_couriers_stay_put_still_predicts_and_is_told_that_the_laws_do_not():
    with pytest.warns(ExtrapolationWarning, match="anticipate orders and hold"):
        curve = CALI.predict(5, policy=sim.Policy(dispatch="rolling", reposition="none"))
    assert curve.saved_global == CALI.predict(5, policy=ROLLING).saved_global


def test_the_law_refuses_a_new_setting_only_once_it_is_changed():
    class Newer(sim.Policy):
        tip = 1.5

        def to_dict(self):
            return super().to_dict() | {"tip": self.tip}

    policy = Newer(**ROLLING.to_dict())
    usual = CALI.predict(5, policy=ROLLING.to_dict()).rows()
    assert CALI.predict(5, policy=policy).rows() == usual
    for changed in (2, 0):
        vars(policy)["tip"] = changed
        with pytest.raises(TheoryError, match="cannot honour the policy's tip"):
            CALI.predict(5, policy=policy)


def test_a_plot_draws_the_column_and_its_band_in_percent_on_the_users_axes(ax):
    curve = CALI.predict([5, 1, 3], model="law")
    assert curve.plot(ax, "bundled", label="mine", color="red") is ax
    (line,), (band,) = ax.lines, ax.collections
    assert line.get_xdata().tolist() == [1, 3, 5]
    assert line.get_ydata() == pytest.approx(100 * np.sort(curve.bundled))
    assert (line.get_label(), line.get_color()) == ("mine", "red")
    drawn = np.unique(band.get_paths()[0].vertices[:, 1])
    assert drawn == pytest.approx(100 * np.unique(curve.bands["bundled"]))


@pytest.mark.parametrize(
    ("asked", "xlabel", "labels"),
    [
        ({"patience": [1, 5]}, "Patience", ["1,000 orders a day", "4,000 orders a day"]),
        ({"patience": 5}, "Orders a day", ["θ = 5 min"]),
        ({"batch": 8}, "Orders a day", ["Δ = 8 min"]),
    ],
)
def test_volumes_get_a_line_each_or_the_axis(ax, asked, xlabel, labels):
    CALI.predict(model="law", orders_per_day=[1000, 4000], **asked).plot(ax)
    assert ax.get_xlabel().startswith(xlabel)
    assert [line.get_label() for line in ax.lines] == labels


def test_a_missing_column_names_the_model_that_has_it(ax):
    with pytest.raises(TheoryError, match="model='law'"):
        sh.DUBAI.predict(5).plot(ax, "fleet")


def test_a_planner_sees_their_city_among_the_presets(ax):
    table = compare_cities({"Mine": SKETCH}, patience=5, max_bundle=3)
    assert table.city == ("Mine", *(sh.preset(name).name for name in sh.PUBLIC))
    frame = table.to_frame().set_index("city")
    for name, city in (("Mine", SKETCH), ("Cali", CALI)):
        (row,) = city.predict(5, model="law", max_bundle=3).rows()
        assert frame.loc[name].to_dict() == row | {"orders_per_day": city.orders_per_day}
    assert any(note.startswith("Cali: Source: Rappi") for note in table.assumptions)
    table.plot(ax)
    assert [tick.get_text() for tick in ax.get_yticklabels()] == list(
        frame.saved_global.sort_values().index
    )


def test_cities_come_in_any_form_and_keep_apart(tmp_path):
    CALI.save(tmp_path / "own.json")
    table = compare_cities(["cali", tmp_path / "own.json", CALI, CALI.law()], batch=10)
    assert table.city == ("Cali (1)", "Cali (2)", "Cali (3)", "Your city")
    assert np.ptp(table.saved_global) < 1e-9
    by_paper = compare_cities(["dubai", "cali"], patience=5, model="paper")
    assert by_paper.saved_global[0] == pytest.approx(0.21)


def test_warnings_and_refusals_name_their_city():
    with pytest.warns(sh.ExtrapolationWarning, match="^Tiny: Fewer than"):
        compare_cities({"Tiny": Sketch(50, 5, 1)}, presets=False, batch=5)
    with pytest.raises(TheoryError, match=r"For 'Mine'.*popularity"):
        compare_cities({"Mine": SKETCH}, patience=5, model="paper")
    with pytest.raises(TheoryError, match="fit_city"):
        compare_cities("orders.csv", patience=5)


def test_tables_are_short_and_keep_names_as_text():
    city = replace(CALI, name="<b>$x$", notes=("<script>",))
    curve = compare_cities([city, "dubai"], batch=np.arange(1, 50))
    assert len(repr(curve).splitlines()) < 16 < len(curve.summary().splitlines())
    for html in (curve._repr_html_(), city._repr_html_()):
        assert "&lt;b&gt;" in html
        assert "<b>" not in html
        assert "<script>" not in html
    (row,) = city.to_frame().to_dict("records")
    assert row["partner_chance"] == CALI.law().partner_chance
