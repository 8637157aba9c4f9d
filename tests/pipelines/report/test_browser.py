"""The page in Chromium and Firefox, opened from its file with no network."""

import re

import polars as pl
import pytest

from data_contracts import TrafficImage
from pipelines._report.numbers import return_period
from tests.builders import total
from tests.pipelines.report import browsers, names

pytestmark = [pytest.mark.server, pytest.mark.xdist_group("report")]


@pytest.fixture(scope="module")
def browser():
    with browsers.chromium() as launched:
        yield launched


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def either(request, tmp_path_factory):
    if request.param == "firefox":
        with browsers.firefox(tmp_path_factory.mktemp("firefox")) as tab:
            yield tab
    else:
        page = request.getfixturevalue("browser").new_page(offline=True)
        page.set_default_timeout(300_000)
        yield browsers.Chromium(page)
        page.close()


@pytest.fixture
def tab(either, run):
    """The report, freshly opened in each browser."""
    either.open("about:blank")
    either.resize(1200, 900)
    either.open((run / "report.html").as_uri())
    return either


@pytest.fixture
def page(browser, run):
    """Any error, dialog or request besides the file itself fails the test."""
    address, faults = (run / "report.html").as_uri(), []
    page = browser.new_page(offline=True, viewport={"width": 1200, "height": 900})
    page.set_default_timeout(120_000)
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
    assert page.inner_text("#link-panel h3") == f"Route 1 (W to E), link {link}"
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


def test_a_click_on_a_structure_shows_what_threatens_it_and_the_worst_is_marked(page, run):
    hits = pl.read_parquet(run / "results" / "frequencies.parquet").filter(
        pl.col("structure_id").str.starts_with(names.FORMULA), scenario=names.MARKUP, method="marcs"
    )
    worst, per_year = hits.group_by("structure_id").agg(pl.sum("per_year")).sort("per_year").row(-1)
    browsers.Chromium(page).click("#chart .worst")
    assert page.inner_text("#link-panel h3") == worst
    assert f"{per_year:.2e}".replace("e-0", "e-") in page.inner_text("#link-panel")
    assert page.locator(".routes td").all_inner_texts()[0] == "Route 1 (W to E)"
    assert page.locator(".ships td").all_inner_texts() == ["Unknown", "100%"]
    drifting = total(hits, structure_id=worst, accident="drifting_allision") / per_year
    assert f"Drifting allision\t{drifting:.0%}" in page.inner_text(".accidents")
    key = page.inner_text("#key")
    page.select_option("#map-method", index=1)
    assert page.inner_text("#key") == key


def test_a_link_under_another_can_be_reached_and_says_whose_structures_it_hits(page):
    page.click("[data-view=area]")
    page.locator("#chart").scroll_into_view_if_needed()
    ends = browsers.Chromium(page).each(
        "#chart .link",
        "DOMPoint.fromPoint(each.getPointAtLength(0)).matrixTransform(each.getScreenCTM()).toJSON()",
    )
    joint = sorted(ends, key=lambda point: point["x"])[-1]
    page.mouse.click(joint["x"], joint["y"])
    assert page.locator(".others button").count() > 0
    other = page.locator(".others button").first
    name = other.inner_text()
    assert name != page.inner_text("#link-panel h3")
    other.click()
    assert page.inner_text("#link-panel h3") == name
    assert all(
        f"Drifting allision, {kind} structures" in page.inner_text(".risk")
        for kind in ("planned", "existing")
    )


def test_the_headline_is_the_figure_that_was_judged(tab, run):
    verdicts = pl.read_parquet(run / "results" / "verdicts.parquet").filter(
        scenario=names.MARKUP, mitigation="none"
    )
    shortest, longest = (return_period(value) for value in verdicts["value"].sort(descending=True))
    assert tab.each(".card .lead strong")[0] == f"once in {shortest} to {longest} years"
    assert "one of the 13 existing and planned structures" in tab.each(".card .lead")[0]
    assert "With all structures, planned and existing" in tab.each(".card .judged")[0]


def test_after_back_the_map_draws_what_its_menus_say(tab, run):
    for menu in ("scenario", "method"):
        tab.js(f"document.getElementById('map-{menu}').focus()")
        tab.press("ArrowDown")
    chosen = tab.each("#chart .structure", "each.getAttribute('fill')")
    tab.open((run / "report" / "figures" / "coverage.svg").as_uri())
    tab.back()
    tab.js("new Promise(done => setTimeout(done, 200))")  # A browser may restore a form after loading.
    assert tab.each("#map-scenario, #map-method", "each.value") == [names.FORMULA, "samson"]
    assert tab.each("#chart .structure", "each.getAttribute('fill')") == chosen
    assert len(chosen) == 4 + 4


def test_the_keyboard_opens_and_closes_the_panel_and_every_stop_shows(tab):
    def focused(what):
        return tab.js(f"(each => {what})(document.activeElement)")

    tab.js("document.getElementById('map-pick').focus()")
    tab.press("ArrowDown")
    assert tab.each("#link-panel", "each.hidden") == [False]
    tab.press("Tab")
    if focused("each.id") == "link-panel":  # Firefox stops at what scrolls.
        tab.press("Tab")
    assert focused("each.ariaLabel") == "Close"
    tab.press("Escape")
    assert (tab.each("#link-panel", "each.hidden"), focused("each.id")) == ([True], "map-pick")
    tab.js("document.getElementById('map-scenario').focus()")
    outlines = []
    while len(outlines) < 30 and focused("!!each.closest('.viewer')"):
        outlines.append(focused("getComputedStyle(each).outlineStyle"))
        tab.press("Tab")
    assert len(outlines) < 25
    assert set(outlines) == {"solid"}


def test_on_a_phone_text_is_legible_numbers_are_whole_and_the_verdicts_are_in_view(tab):
    tab.resize(390, 800)
    assert tab.js("document.documentElement.scrollWidth") <= 390
    # The least text of a figure is 7.5 points, and the figure is 9 inches wide.
    assert min(tab.each("figure img", "each.width")) * 7.5 / (9 * 72) > 8
    assert max(tab.each(".badge", "each.getBoundingClientRect().right")) <= 390
    assert tab.each(".card h3 .badge", "each.getBoundingClientRect().bottom")[0] < 800
    broken = tab.js(r"""(() => {
        const walker = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
        const range = document.createRange(), found = [];
        while (walker.nextNode()) {
            if (walker.currentNode.parentNode.closest("script, pre, .code")) continue;
            for (const match of walker.currentNode.data.matchAll(/\b\d[\d.,]*\d(e-\d+)?\b/g)) {
                range.setStart(walker.currentNode, match.index);
                range.setEnd(walker.currentNode, match.index + match[0].length);
                const tops = [...range.getClientRects()].filter(box => box.width).map(box => box.top);
                if (new Set(tops).size > 1) found.push(match[0]);
            }
        }
        return found;
    })()""")
    assert broken == []


def test_on_paper_every_row_names_its_scenario(tab):
    tab.js("document.querySelectorAll('section:not(#comparison)').forEach(each => each.remove())")
    rows = [
        line for page in browsers.pages_of(tab.pdf()) for line in page.splitlines() if "All accidents" in line
    ]
    assert [row.split()[0][:4] for row in rows] == [name[:4] for name in names.SCENARIOS]
