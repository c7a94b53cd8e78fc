"""The explorer, in a real browser that can reach nothing but its own server."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import Error, expect, sync_playwright

from abm import Scenario
from experiments.explorer import levers
from experiments.locations import EXAMPLES
from experiments.reports.formats import as_shown
from experiments.studies.intervals import estimate

PATIENCE = 90_000  # ms


@pytest.fixture
def page(tmp_path):
    (tmp_path / "mine.toml").write_text("days = 80\nreplicates = 2\n[population]\nsize = 20_000")
    with sync_playwright() as playwright:
        try:
            found = shutil.which("chromium") or shutil.which("chromium-browser")
            browser = playwright.chromium.launch(executable_path=found)
        except Error:
            reason = "needs Chromium: install it, or run `playwright install chromium`"
            (pytest.fail if os.environ.get("STAYHOME_NEEDS_BROWSER") else pytest.skip)(reason)
        command = [Path(sys.executable).with_name("stayhome"), "app", "mine.toml"]
        # Solara fetches any asset that it lacks, and this makes that fail.
        offline = os.environ | {"SOLARA_ASSETS_CDN": "offline://", "TMPDIR": str(tmp_path)}
        with subprocess.Popen(
            [*command, "--port=0", "--no-browser"],
            cwd=tmp_path,
            env=offline,
            stdout=subprocess.PIPE,
            text=True,
        ) as server:
            try:
                address = next(
                    found[0] for line in server.stdout if (found := re.search(r"http\S+\d", line))
                )
                assert address.startswith("http://127.0.0.1:")
                page, unmet = browser.new_page(viewport={"width": 1500, "height": 1200}), []
                page.route(
                    lambda url: not url.startswith(address),
                    lambda route: unmet.append(route.request.url) or route.abort(),
                )
                page.on("response", lambda reply: reply.status < 400 or unmet.append(reply.url))
                expect.set_options(PATIENCE)
                page.set_default_timeout(PATIENCE)
                page.goto(address)
                yield page
                assert unmet == []
            finally:
                server.kill()


def slide(page, label, share):
    track = page.locator(".v-slider", has_text=label).locator(".v-slider-track")
    box = track.bounding_box()
    page.mouse.click(box["x"] + share * box["width"], box["y"] + box["height"] / 2)


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=label).click()
    started.value.save_as(folder / started.value.suggested_filename)
    return folder / started.value.suggested_filename


def upload(page, name, content):
    file = {"name": name, "mimeType": "text/csv", "buffer": content.encode()}
    page.locator("input[type=file]").set_input_files(file)


def test_a_visit(page, stayhome, quick_pages, tmp_path):
    infected, settled = page.locator("#attack_rate"), page.get_by_text("2 runs of 20,000 people.")
    expect(settled).to_be_visible()
    expect(page.locator(".charts canvas")).to_have_count(4)
    expect(page.locator(".shares")).to_have_count(0)
    before = infected.inner_text()

    slide(page, "Ordered home", 0.5)
    expect(page.locator(".finding")).to_contain_text("This plan lowers")
    expect(settled).to_be_visible()
    assert float(infected.inner_text()) < float(before)
    expect(page.locator(".shares")).to_contain_text("of people are in groups that gain")

    page.get_by_role("button", name="Pin this plan").click()
    expect(page.get_by_text("It is pinned")).to_be_visible()
    slide(page, "Cash", 0.5)
    expect(page.locator(".finding")).to_contain_text("from the pinned plan is not worth its cost")
    expect(page.locator(".plans")).to_contain_text("cash 1,500, ordered home 50%")

    for _ in range(30):  # on a busy machine, a late redraw can wipe what has been typed
        page.get_by_label("Days", exact=True).fill("-3")
        page.keyboard.press("Enter")
        with suppress(Error):
            page.locator(".fault").wait_for(timeout=2000)
            break
    expect(page.locator(".fault")).to_contain_text("days = -3: it should be greater")

    upload(page, "<b>bad.csv", "age,wage\n30,lots\n")
    expect(page.locator(".fault")).to_contain_text("<b>bad.csv, row 2, column 'wage': 'lots'")

    people, shown = "age;wage\n8;0\n30;21000\n50;90000\n75;0\n", infected.inner_text()
    link = page.get_by_role("link", name="Scenario file").get_attribute("href")
    upload(page, "people.csv", people)
    expect(page.locator(".fault")).to_have_count(0)
    expect(infected).not_to_have_text(shown)
    expect(settled).to_be_visible()
    page.wait_for_function(
        "old => (document.querySelector('a[download]')?.href ?? old) != old", arg=link
    )

    (tmp_path / "people.csv").write_text(people)
    scenario = download(page, "Scenario file", tmp_path)
    assert 'source = "people.csv"' in scenario.read_text("utf-8")
    assert Scenario.load(scenario).setting("policy.plan_mandate.share") == 0.5
    assert stayhome("run", scenario, "--out", "again")[0] == 0
    page.get_by_role("button", name="Pack the tables").click()
    with zipfile.ZipFile(download(page, "Tables", tmp_path)) as tables:
        assert "plan_cash" not in tables.read("pinned.toml").decode()
        for name in ("daily.csv", "groups.csv", "outcomes.csv"):
            assert tables.read(name) == (tmp_path / "again" / name).read_bytes()
    attack_rate = pd.read_csv(tmp_path / "again" / "outcomes.csv").attack_rate
    assert infected.inner_text() == as_shown("attack_rate").show_level(estimate(attack_rate)) != "0"
    digits = len(infected.inner_text().replace(".", "").strip("0"))
    assert float(infected.inner_text()) == float(f"{100 * attack_rate.mean():.{digits}g}")


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_opening_an_example_keeps_its_policies(path):
    example = Scenario.load(path, {"population.size": 1000})
    baseline, scenario = levers.arms(levers.opened(example))
    assert scenario.policy == tuple(p for p in example.policy if getattr(p, "share", 1))
    assert [p for p in baseline.policy if example.is_of_the_preset(p)] == list(
        filter(example.is_of_the_preset, example.policy)
    )
    assert not baseline.transfers


def test_a_bad_scenario_stops_the_app_before_it_serves(stayhome, tmp_path):
    (tmp_path / "mine.toml").write_text('[population]\nsource = "absent.csv"')
    code, _, errors = stayhome("app", "mine.toml", "--no-browser")
    assert (code, "there is no file" in errors) == (2, True)
