import shutil

import pytest
from playwright.sync_api import sync_playwright

from pipelines import run_study

MARKUP = "</script><img src=x onerror=alert(1)>{{7*7}}"


@pytest.mark.server
def test_the_report_draws_offline_and_users_text_stays_text(ais_study, edit, out):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed.")
    edit('"after"', f'"{MARKUP}"')
    edit('"Test"', f'"{MARKUP}"')
    edit("E0", "<b>E0</b>", "existing.csv")
    report = run_study(ais_study, out).report
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        page = browser.new_page(offline=True)
        faults, requests = [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report.as_uri())
        page.wait_for_selector("#map-2 .legendtext")
        assert {"Rerouted link", "Former link", "Planned structure"} <= set(
            page.locator("#map-2 .legendtext").all_text_contents()
        )
        assert "Rerouted link" not in page.locator("#map-1 .legendtext").all_text_contents()
        assert page.inner_text("h1") == MARKUP
        assert page.locator("#comparison tbody th").all_inner_texts() == ["before", MARKUP]
        page.evaluate(
            """const map = document.getElementById("map-1");
            const curveNumber = map.data.findIndex(trace => trace.name == "Existing structure");
            Plotly.Fx.hover(map, [{curveNumber, pointNumber: 0}])"""
        )
        assert page.text_content("#map-1 .hovertext").startswith("<b>E0</b>")
        browser.close()
    assert faults == []
    assert requests == [report.as_uri()]
