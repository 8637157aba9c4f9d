"""The page in Chromium, opened from its file with no network."""

import re
import shutil

import polars as pl
import pytest
from playwright.sync_api import sync_playwright

from data_contracts import TrafficImage
from tests.pipelines.report import names

pytestmark = [pytest.mark.server, pytest.mark.xdist_group("report")]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed.")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        launched = playwright.chromium.launch(executable_path=chromium, args=quiet, timeout=300_000)
        yield launched
        launched.close()


@pytest.fixture
def page(browser, run):
    """Any error, dialog or request besides the file itself fails the test."""
    address, faults = (run / "report.html").as_uri(), []
    page = browser.new_page(offline=True, viewport={"width": 1200, "height": 900})
    page.set_default_timeout(300_000)
    page.route(lambda url: url != address, lambda route: route.abort())
    page.on("request", lambda request: request.url == address or faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.goto(address)
    yield page
    page.close()
    assert faults == []


def test_a_click_on_a_link_shows_its_histogram_fit_and_ships(page, run):
    image = TrafficImage.read(run / "image")
    link, ships = image.links.sort("ships_per_year")["link_id", "ships_per_year"].row(-1)
    page.select_option("#map-scenario", index=0)
    page.click("[data-view=area]")
    assert page.locator("#link-panel").is_hidden()
    page.click(f".arrow[data-link='{link}']")
    assert page.inner_text("#link-panel h3") == f"Link {link}"
    assert f"{ships:,.0f} ships a year" in page.inner_text("#link-panel")
    assert page.locator(".histogram rect").count() == len(image.link_histograms.filter(link_id=link))
    assert page.locator(".histogram polyline").count() == 1
    assert page.locator(".mix tbody td").all_inner_texts()[:2] == ["Unknown", f"{ships:,.0f}"]


def test_the_map_follows_scenario_and_layers_and_its_scale_follows_the_zoom(page):
    def drawn():
        return page.locator("#chart .former").count(), page.locator("#chart .structure").count()

    assert drawn() == (1, 4 + 9)
    for box in page.locator("#layers input:visible").all():
        box.check()
    assert "Change in collisions" in page.inner_text("#key")
    page.select_option("#map-scenario", index=0)
    assert drawn() == (0, 4)
    page.get_by_label("Structures").uncheck()
    assert drawn() == (0, 0)
    near = float(page.inner_text("#chart .scale").removesuffix(" nm"))
    page.click("[data-view=area]")
    assert float(page.inner_text("#chart .scale").removesuffix(" nm")) > near


def test_names_stay_text(page, run):
    assert page.inner_text("h1") == names.STUDY
    assert page.locator("#map-scenario option").all_text_contents() == names.SCENARIOS
    assert page.locator(".card h3").first.inner_text().startswith(names.MARKUP)
    page.locator("#chart .structure").first.hover()
    first = pl.read_parquet(run / "results" / "structures.parquet")["structure_id"][0]
    assert names.STRUCTURE in first
    assert page.locator(".leaflet-tooltip").last.text_content().startswith(first)
    assert page.locator("img:not(figure img)").count() == 0


def test_on_paper_the_figures_stand_in_for_the_map_and_every_table_fits(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 less its margins.
    assert page.locator("#chart").is_hidden()
    assert page.locator("#map figure img").first.is_visible()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) > 3
