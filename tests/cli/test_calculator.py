"""The calculator of `predict --page`, in a real browser."""

import pytest

from shareability import Sketch, preset
from shareability.presets import PUBLIC
from shareability_cli.report.calculator import write_calculator
from tests.cli.browsing import SLIDERS, check_sliders, visiting

pytestmark = pytest.mark.filterwarnings("ignore::shareability.ExtrapolationWarning")
OPTIONS = {"pickup_handover": 2, "dropoff_handover": 3}


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    path = tmp_path_factory.mktemp("calculator") / "calculator.html"
    write_calculator(path, None, OPTIONS)
    with visiting(path, "phone") as (page, events):
        yield page
        assert events == [path.as_uri()]


@pytest.mark.parametrize(("place", "name"), list(enumerate(PUBLIC)))
def test_each_built_in_city_equals_python(opened, place, name):
    opened.select_option("#city", str(place))
    city = preset(name)
    for setting in SLIDERS:
        check_sliders(opened, city, city.profile.orders_per_day, setting, **OPTIONS)


@pytest.mark.parametrize("numbers", [(9000, 600, 2), (300, 1, 0.4), (250_000, 12_000, 6.5)])
def test_three_typed_numbers_equal_pythons_sketch(opened, numbers):
    opened.select_option("#city", "sketch")
    for field, value in zip(("#orders", "#vendors", "#trip"), numbers, strict=True):
        opened.fill(field, str(value))
    for setting in SLIDERS:
        check_sliders(opened, Sketch(*numbers), numbers[0], setting, **OPTIONS)


def test_a_number_that_cannot_be_hides_the_answer_and_is_named(opened):
    opened.select_option("#city", "sketch")
    opened.fill("#vendors", "0")
    assert opened.inner_text("#mistake").startswith("Vendors")
    assert not opened.is_visible("#what-if")


def test_it_fits_a_phone_and_works_by_keyboard(opened):
    opened.select_option("#city", "0")
    assert opened.evaluate("document.documentElement.scrollWidth") <= 375
    opened.focus("#city")
    for key in ("Tab", "Home", "ArrowRight"):
        opened.keyboard.press(key)
    assert opened.inner_text("#wait-shown") == "0.5"


def test_the_command_writes_it(shell, tmp_path):
    shell.text("predict", "--page", "calculator.html")
    assert "Medell" in (tmp_path / "calculator.html").read_text(encoding="utf-8")
