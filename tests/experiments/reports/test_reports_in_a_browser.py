"""Reports in Chromium: on a desktop, on a phone and in print."""

import re

import pytest
from browsers import chromium
from helpers import replacement, scenario

import experiments

pytestmark = pytest.mark.slow
DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 390, "height": 844}
BASE = scenario(2000, 30, disease__initial_infected=0.02)
PAID = BASE.replace({"policy": [replacement(0.8)]})
STUDIES = {
    "compare": lambda: experiments.compare(BASE, PAID, names=["base", "one_long_word_" * 6]),
    "run": lambda: experiments.run(PAID),
    "sweep": lambda: experiments.sweep(PAID, {"policy.0.rate": [0, 0.5, 1]}, workers=1),
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.mark.parametrize("study", STUDIES)
def test_a_report_is_short_fits_a_phone_and_prints_whole(browser, study, tmp_path):
    STUDIES[study]().save(tmp_path / "out")
    page = browser.new_page(viewport=DESKTOP)
    page.goto((tmp_path / "out" / "report.html").as_uri())
    folded = page.locator("details table").first
    for screen in (DESKTOP, PHONE):
        page.set_viewport_size(screen)
        assert page.evaluate("document.documentElement.scrollHeight") < 3 * screen["height"]
    assert page.locator("img").first.is_visible() and not folded.is_visible()

    # A4 less its margins. Nothing can be scrolled on paper, so all must fit.
    page.set_viewport_size({"width": 718, "height": 1047})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") == 718
    pdf = page.pdf(format="A4")
    assert len(re.findall(rb"/Type /Page\b", pdf)) >= 3  # folded, it would take one or two
    page.emulate_media(media="screen")
    assert not folded.is_visible()

    page.set_viewport_size(PHONE)
    for summary in page.locator("summary").all():
        summary.click()
    assert folded.is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
