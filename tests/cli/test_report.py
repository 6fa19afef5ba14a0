"""The report, in a real browser."""

import shutil

import pytest

from shareability_cli.report import write_report
from shareability_cli.report.page import VOLUMES
from sim.sweeps import best_policy
from tests.fitting.study.example import HOSTILE, SECRET, small_study

SCREENS = {"desktop": {"width": 1280, "height": 720}, "phone": {"width": 375, "height": 812}}
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(small_study(), path, command=f"shareability study '{HOSTILE}'")
    return path


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the playwright package")
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("needs Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture(scope="module", params=SCREENS)
def opened(request, browser, report):
    """The page, and all that went wrong or was fetched while it was open."""
    page = browser.new_page(viewport=SCREENS[request.param], offline=True)
    events = []
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(error))
    page.on("request", lambda asked: events.append(asked.url))
    page.goto(report.as_uri())
    yield page, events
    page.close()


@pytest.fixture
def page(opened):
    return opened[0]


def test_the_first_screen_has_the_mark_the_answer_and_what_it_rests_on(page):
    answer = small_study().answer
    assert page.locator("body > :first-child").inner_text().startswith("Synthetic data")
    assert f"{answer.saving:.0%}" in page.inner_text("h1")
    assert f"{answer.policy.batch:g} min" in page.inner_text("#settings")
    assert "these values" in page.inner_text("#trust")
    assert "2 min at a vendor and 3 at a door" in page.inner_text("#assumed")
    last = "#trust table" if page.viewport_size["width"] > 1000 else "#settings dl"
    bottom = f"document.querySelector('{last}').getBoundingClientRect().bottom + scrollY"
    assert page.evaluate(bottom) <= page.viewport_size["height"]


def test_every_figure_loads_and_nothing_is_wider_than_the_screen(page):
    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 14
    assert min(widths) > 0
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_the_slider_shows_the_best_policy_for_each_budget(page):
    seen = set()
    for budget in (0, 1, 2.5, 5):
        page.locator("#budget").fill(str(budget))
        row = best_policy(small_study().sweep, budget).row or small_study().baseline
        for name in ("mileage", "co2", "fleet", "cost"):
            shown = page.inner_text(f"[data-show={name}-change]").replace("−", "-").rstrip("%")
            assert float(shown) == pytest.approx(-100 * row[f"saved_{name}"], abs=0.051)
        assert page.inner_text("[data-show=fleet]") == str(row["fleet"])
        assert page.inner_text("#minutes") == str(budget)
        seen.add(row["total_km"])
    assert len(seen) > 1


@pytest.mark.filterwarnings("ignore::shareability.ExtrapolationWarning")
@pytest.mark.parametrize(
    ("volume", "patience", "size"), [(1, 5, 4), (0.25, 0.5, 2), (10, 15, 6), (2, 8, 3), (0.5, 3, 5)]
)
def test_the_what_if_sliders_equal_the_law_in_python(page, volume, patience, size):
    study = small_study()
    for dial, value in {"volume": VOLUMES.index(volume), "wait": patience, "size": size}.items():
        page.locator(f"#{dial}").fill(str(value))
    curve = study.city.predict(
        model="law",
        patience=patience,
        max_bundle=size,
        orders_per_day=volume * study.what_if.inputs["orders_per_day"],
        **study.what_if.options,
    )
    for name in ("saved_global", "fleet", "co2_kg"):
        drawn = float(page.get_attribute(f"[data-law={name}]", "data-value"))
        assert drawn == pytest.approx(getattr(curve, name)[0], rel=1e-7)
    dots = page.locator("[data-law=fleet] .simulated").count()
    assert (dots > 0) == ((volume, size) == (1, 4))


def test_users_text_stays_text(page):
    assert page.inner_text("#city") == HOSTILE
    assert HOSTILE in page.inner_text("#command")
    assert HOSTILE in page.inner_text("#quality")
    assert page.evaluate("window.hacked") is None


def test_the_page_fetches_nothing_and_logs_nothing(opened, report):
    page, events = opened
    page.locator("#budget").press("Home")
    assert page.inner_text("#minutes") == "0"
    assert [event for event in events if not str(event).startswith("data:")] == [report.as_uri()]


def test_the_page_counts_dropped_rows_but_quotes_none(report):
    text = report.read_text(encoding="utf-8")
    assert "a trip of over 100 km, in 2 rows (7, 9)" in text
    assert SECRET not in text
