"""A real browser for the pages."""

import shutil
from contextlib import contextmanager

import pytest

from shareability_cli.report.calculator import VOLUMES

SCREENS = {"desktop": {"width": 1280, "height": 720}, "phone": {"width": 375, "height": 812}}
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@contextmanager
def visiting(path, screen):
    """The page, and all that went wrong or was fetched while it was open."""
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the playwright package")
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("needs Chromium on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=OFFLINE)
        page, events = browser.new_page(viewport=SCREENS[screen], offline=True), []
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(error))
        page.on("request", lambda asked: events.append(asked.url))
        page.goto(path.as_uri())
        yield page, events


SLIDERS = [(1, 5, 4, 100), (0.25, 0.5, 2, 100), (10, 10, 6, 30), (2, 8, 3, 65), (0.5, 0, 5, 0)]


def check_sliders(page, source, orders_per_day, setting, **options):
    volume, patience, size, percent = setting
    dials = {"volume": VOLUMES.index(volume), "wait": patience, "size": size, "share": percent}
    for dial, value in dials.items():
        page.locator(f"#{dial}").fill(str(value))
    options |= {"dispatch": "rolling", "max_bundle": size, "patient_share": percent / 100}
    curve = source.predict(patience, orders_per_day=volume * orders_per_day, **options)
    for tile in page.locator("[data-law]").all():
        name = tile.get_attribute("data-law")
        drawn = [float(tile.get_attribute(f"data-{each}")) for each in ("value", "low", "high")]
        expected = [getattr(curve, name)[0], *(end[0] for end in curve.bands[name])]
        assert drawn == pytest.approx(expected, rel=1e-6, abs=1e-9), name
    assert page.locator("[data-law]").count() == 3
