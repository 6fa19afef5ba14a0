import json
import subprocess
import sys
import warnings
from dataclasses import FrozenInstanceError, replace
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy.optimize import brentq

from shareability import (
    DUBAI,
    CappedWarning,
    City,
    Empirical,
    ExtrapolationWarning,
    FittedPolicy,
    Gamma,
    Geometry,
    Lognormal,
    TheoryError,
    TruncatedLomax,
    predict_many,
)
from shareability.curve import COLUMNS, SHARES
from shareability.pairing import max_correction
from tests.theory import exact

pytestmark = pytest.mark.filterwarnings("error")
beyond_the_fit = pytest.mark.usefixtures("caveats_ignored")

# The paper's chain with Dubai's constants, by 40-digit quadrature.
REFERENCE = json.loads((Path(__file__).parent / "data" / "dubai-theory.json").read_text())


@pytest.fixture
def caveats_ignored():
    with warnings.catch_warnings():
        for category in (ExtrapolationWarning, CappedWarning):
            warnings.simplefilter("ignore", category)
        yield


def with_constants(city=DUBAI, **changes):
    return replace(city, constants=replace(city.constants, **changes))


@pytest.mark.parametrize("case", REFERENCE)
def test_dubai_matches_the_reference(case):
    expected = REFERENCE[case]
    city = with_constants(count=case.split()[0], correction=expected[0]["correction"])
    curve = city.predict(patience=[row["patience_min"] for row in expected])
    for name in COLUMNS:
        np.testing.assert_allclose(getattr(curve, name), [row[name] for row in expected], 1e-11)


def test_the_presets_correction_solves_the_stated_saving_and_says_so():
    def miss(correction):
        return with_constants(correction=correction).predict(patience=5).saved_global[0] - 0.21

    assert DUBAI.constants.correction == pytest.approx(brentq(miss, 1, 6), rel=1e-10)
    assert any("inferred" in line for line in DUBAI.predict(patience=5).assumptions)


@beyond_the_fit
@pytest.mark.parametrize("count", ["printed", "corrected"])
def test_one_vendors_city_matches_mpmath_over_eighteen_decades(count):
    orders = np.geomspace(1e-12, 1e6, 101)
    city = with_constants(City("A", Empirical([0.37]), 1), count=count)
    curve = city.predict(batch=orders / 0.37)
    shareable = np.array([float(exact.shareable(m)) for m in orders])
    left_out = np.array([float(exact.unpaired(0.75 * m, count)) for m in orders])
    np.testing.assert_allclose(curve.shareable, shareable, rtol=1e-11)
    bundled = shareable * (1 - city.constants.correction * left_out)
    np.testing.assert_allclose(curve.bundled, bundled, rtol=1e-10)


@beyond_the_fit
def test_dubais_shareable_share_matches_mpmath_over_eighteen_decades():
    batches = np.geomspace(1e-10, 1e8, 10)
    with mp.workdps(60):
        a, b, c, d, z1 = map(mp.mpf, ("1002.039", "0.925", "4.283", "0.061", "0.1389"))
        z2 = (mp.log(d) + b * mp.log(1 + a * z1)) / c

        def laplace(s):
            small = mp.gammainc(-b, s / a) - mp.gammainc(-b, s * (z1 + 1 / a))
            return b * mp.exp(s / a) * (s / a) ** b * small + c * d * mp.exp(-(c + s) * z2) / (
                c + s
            )

        big = (1 + a * z1) ** -b
        mean = (1 - big * (1 + a * z1)) / (a * (b - 1)) + big * (z2 - z1 + 1 / c)
        expected = [
            1 - 2 * (laplace(s / 2) - laplace(s)) / (mean * s) for s in map(mp.mpf, batches)
        ]
    shareable = DUBAI.predict(batch=batches).shareable
    np.testing.assert_allclose(shareable, np.array(expected, dtype=float), rtol=1e-11)


@beyond_the_fit
def test_nothing_is_shared_with_no_batch():
    for curve in (DUBAI.predict(batch=0), DUBAI.predict(patience=0.677)):
        assert curve.rows() == [dict.fromkeys(COLUMNS, 0.0) | {"patience_min": 0.677}]


@beyond_the_fit
def test_no_share_leaves_the_unit_interval_whatever_the_constants():
    rng = np.random.default_rng(2)
    priors = [DUBAI.popularity, Empirical([2.0]), Lognormal(-9, 6), TruncatedLomax(9, 1.01)]
    batches = np.r_[0, 1e-300, np.geomspace(1e-6, 1e6, 200), 1e100]
    for trial in range(40):
        city = with_constants(
            City("A", priors[trial % 4], 9, Geometry(rng.uniform(0.1, 9), 3, 2)),
            correction=rng.choice([0, 3, 12, 1e6]),
            saving_slope=rng.normal(0, 0.05),
            saving_intercept=rng.normal(0.2, 0.3),
            global_factor=rng.uniform(0, 6),
        )
        curve = city.predict(batch=batches)
        for name in SHARES:
            assert ((getattr(curve, name) >= 0) & (getattr(curve, name) <= 1)).all()
        assert (curve.saved_delivery <= curve.bundled / 2).all()
        assert (curve.bundled <= curve.shareable).all()
        assert (np.diff(curve.shareable) > -1e-12).all()


def test_a_patience_that_gives_a_negative_batch_is_an_error():
    with pytest.raises(TheoryError, match=r"negative batch.*at least 0\.677"):
        DUBAI.predict(patience=[5, 0.5])


@pytest.mark.parametrize("batch", [0.5, 30])
def test_leaving_the_fitted_range_warns_the_caller_and_stays_on_record(batch):
    with pytest.warns(ExtrapolationWarning, match=f"1 to 21 min.*Δ = {batch} min") as caught:
        curve = DUBAI.predict(batch=[5, batch])
    assert caught[0].filename == __file__
    assert str(caught[0].message) in curve.assumptions


@pytest.mark.parametrize(
    ("changes", "cause", "column", "limit"),
    [
        (
            {"saving_intercept": 0.6, "correction": 0},
            "μ",
            "saved_delivery",
            exact.short_form(4) / 2,
        ),
        ({"saving_intercept": -0.6}, "μ", "saved_delivery", 0),
        ({"global_factor": 20}, "w·F_dm", "saved_global", 1),
        ({"patience_intercept": -3}, "θ", "patience_min", 0),
        ({"correction": 30}, "C_b", "bundled", 0),
    ],
)
def test_an_impossible_value_is_capped_and_never_in_silence(changes, cause, column, limit):
    city = with_constants(City("A", Empirical([1.0]), 1), **changes)
    with pytest.warns(CappedWarning, match=cause) as caught:
        curve = city.predict(batch=4)
    assert getattr(curve, column)[0] == pytest.approx(limit)
    assert str(caught[0].message) in curve.assumptions


def test_a_large_correction_caps_each_vendor_by_itself():
    city = with_constants(City("A", Empirical([0.02, 1.0]), 2), correction=30)
    small = exact.short_form(0.08) * (1 - 30 * exact.printed_unpaired(0.06))
    with pytest.warns(CappedWarning):
        assert city.predict(batch=4).bundled[0] == pytest.approx(small * 0.02 / 1.02)


def test_a_large_correction_that_caps_nobody_gives_no_warning():
    sparse = City("A", Gamma(2, 1e-4), 50)
    assert with_constants(sparse, correction=3 * max_correction()).predict(batch=5).bundled[0] > 0


def test_orders_per_day_scales_every_vendor():
    assert DUBAI.orders_per_day == pytest.approx(1455 * 0.0112330 * 1440, rel=1e-5)
    doubled = DUBAI.predict(batch=5, orders_per_day=2 * DUBAI.orders_per_day)
    assert doubled.bundled == pytest.approx(DUBAI.predict(batch=10).bundled, rel=1e-11)


def test_the_policy_that_the_constants_hold_for_is_accepted():
    policy = {"max_bundle": 2, "vendor_radius": 0, "customer_radius": 2, "pickup_delay": 22}
    city = with_constants(policy=FittedPolicy(speed=25))
    assert city.predict(batch=5, prep=5, speed=25, **policy).rows() == city.predict(batch=5).rows()


@pytest.mark.parametrize(
    "option",
    [{"max_bundle": 4}, {"vendor_radius": 0.5}, {"prep": 9}, {"pickup_delay": 10}, {"speed": 25}],
)
def test_any_other_policy_is_refused_by_the_papers_model(option):
    with pytest.raises(TheoryError, match=f"{next(iter(option))}.*refined"):
        DUBAI.predict(batch=5, **option)


def test_a_smaller_customer_radius_enters_the_geometry_with_a_warning():
    with pytest.warns(ExtrapolationWarning, match="customer radius of 2 km"):
        curve = DUBAI.predict(batch=5, customer_radius=1)
    assert curve.rows() == replace(DUBAI, geometry=Geometry(2, 2, 1)).predict(batch=5).rows()
    with pytest.raises(TheoryError, match="above 1"):
        DUBAI.predict(batch=5, customer_radius=3)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"patience": 5, "batch": 5},
        *({"batch": bad} for bad in (-1, np.nan, np.inf, "5", [], [[1, 2]], [1, None], True)),
        {"batch": 5, "model": "other"},
        {"batch": 5, "orders_per_day": 0},
        {"batch": 5, "max_bundle": "2"},
    ],
    ids=str,
)
def test_bad_questions_get_a_clear_error(arguments):
    with pytest.raises(TheoryError, match=r"[Gg]ive|choose"):
        DUBAI.predict(**arguments)


def test_vendor_shareable_broadcasts_popularity_against_patience():
    rates, patience = np.array([[0.01], [0.5]]), np.array([1, 4, 7])
    expected = exact.short_form(rates * (patience - 0.677) / 0.302)
    np.testing.assert_allclose(DUBAI.vendor_shareable(rates, patience=patience), expected)


@beyond_the_fit
@pytest.mark.parametrize(
    "city",
    [
        DUBAI,
        with_constants(count="corrected", global_factor=3),
        City("A", Empirical([0.01, 30.0]), 2, Geometry(5, 3, 2)),
    ],
)
def test_marginal_gain_is_the_slope_of_the_curve(city):
    patience = np.array([0.68, 1, 2.5, 5, 7, 60])
    above, below = (city.predict(patience=patience + h).saved_global for h in (1e-6, -1e-6))
    slope = (above - below) / 2e-6
    np.testing.assert_allclose(city.marginal_gain(patience), slope, rtol=1e-5, atol=1e-8)


@beyond_the_fit
def test_marginal_gain_has_its_limit_at_no_batch():
    city = City("A", Gamma(2, 0.01), 10)
    expected = 1.325 * 0.2544 * 0.75 * 3 * 0.01 / 0.302
    assert city.marginal_gain(0.677) == pytest.approx(expected, rel=1e-10)


def test_patience_for_inverts_the_curve():
    assert DUBAI.patience_for(0.21) == pytest.approx(5, rel=1e-10)
    savings = DUBAI.predict(patience=[1.2, 3, 6.5]).saved_global
    np.testing.assert_allclose(DUBAI.patience_for(savings), [1.2, 3, 6.5], rtol=1e-10)


@beyond_the_fit
def test_patience_for_finds_the_first_crossing_of_a_curve_that_turns():
    city = with_constants(saving_slope=-0.01)
    patience = city.patience_for(0.1)
    assert city.predict(patience=patience).saved_global[0] == pytest.approx(0.1)
    assert city.marginal_gain(patience) > 0 > city.marginal_gain(6)


def test_a_target_beyond_the_fit_warns_and_one_beyond_reach_is_an_error():
    with pytest.warns(ExtrapolationWarning):
        assert DUBAI.patience_for(0.3) > 7
    with pytest.raises(TheoryError, match="at most"):
        DUBAI.patience_for(0.9)


def test_gain_and_inverse_take_the_options_of_predict():
    doubled = replace(DUBAI, popularity=DUBAI.popularity.scaled(2))
    volume = {"orders_per_day": doubled.orders_per_day, "speed": None}
    assert DUBAI.marginal_gain(3, **volume) == pytest.approx(doubled.marginal_gain(3))
    assert DUBAI.patience_for(0.2, **volume) == pytest.approx(doubled.patience_for(0.2))
    with pytest.raises(TheoryError, match="max_bundle"):
        DUBAI.patience_for(0.2, max_bundle=4)
    with pytest.raises(TypeError, match="bundle_size"):
        DUBAI.marginal_gain(3, bundle_size=4)


def test_many_cities_give_the_rows_of_each():
    cities = [DUBAI, with_constants(patience_slope=0.5), City("A", Gamma(1, 0.1), 5, Geometry(4))]
    table = predict_many(iter(cities), patience=[2, 5])
    for row, city in enumerate(cities):
        curve = city.predict(patience=[2, 5])
        for name in COLUMNS:
            np.testing.assert_allclose(table[name][row], getattr(curve, name), rtol=1e-14)


def test_many_cities_warn_once_with_a_count_and_name_a_city_that_fails():
    cities = [DUBAI, DUBAI, with_constants(batch_range=(1, 40), patience_intercept=2)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        predict_many(cities, batch=30)
    assert ["2 of 3 cities" in str(warning.message) for warning in caught] == [True]
    with pytest.raises(TheoryError, match="City 2"):
        predict_many(cities, patience=1)


def test_a_city_is_immutable_and_hashable():
    with pytest.raises(FrozenInstanceError):
        DUBAI.vendors = 1
    assert len({DUBAI, replace(DUBAI, notes=list(DUBAI.notes))}) == 1


def test_a_prediction_loads_nothing_heavy():
    code = (
        "import sys, shareability; shareability.DUBAI.predict(patience=5);"
        "print(*{'numba', 'matplotlib', 'pandas', 'sympy', 'sim'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
