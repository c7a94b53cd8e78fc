"""The explorer, in a real browser that can reach nothing but its own server."""

import os
import re
import shlex
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import psutil
import pytest
from browsers import chromium
from playwright.sync_api import expect

from abm import Scenario
from experiments.reports.formats import as_shown
from experiments.studies.intervals import estimate

PATIENCE = 240_000  # ms, enough to compile


@contextmanager
def visit(folder, scenario, width=1500, **environment):
    (folder / "mine.toml").write_text(scenario)
    with chromium() as browser:
        command = [Path(sys.executable).with_name("stayhome"), "app", "mine.toml"]
        # Solara fetches any asset that it lacks, and this makes that fail.
        offline = os.environ | {"SOLARA_ASSETS_CDN": "offline://", "TMPDIR": str(folder)}
        with subprocess.Popen(
            [*command, "--port=0", "--no-browser"],
            cwd=folder,
            env=offline | environment,
            stdout=subprocess.PIPE,
            text=True,
        ) as server:
            try:
                address = next(
                    found[0] for line in server.stdout if (found := re.search(r"http\S+\d", line))
                )
                assert address.startswith("http://127.0.0.1:")
                page, unmet = browser.new_page(viewport={"width": width, "height": 800}), []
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
                workers = psutil.Process(server.pid).children(recursive=True)
            finally:
                server.kill()
        assert all(
            left.status() == psutil.STATUS_ZOMBIE for left in psutil.wait_procs(workers, 10)[1]
        )


def control(page, label):
    return page.get_by_label(label, exact=True)


def unfold(page, *titles):
    for title in titles:
        page.locator("summary", has_text=title).click()


def settles(page, text):
    """With this on the page, and every run done."""
    expect(page.locator(".answer:not(.stale)")).to_contain_text(text)
    expect(page.locator(".answer:not(.stale)")).to_contain_text(re.compile(r"There are \d+ runs"))


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=label).click()
    started.value.save_as(folder / started.value.suggested_filename)
    return folder / started.value.suggested_filename


def upload(page, name, content):
    file = {"name": name, "mimeType": "text/csv", "buffer": content.encode()}
    page.locator("input[type=file]").set_input_files(file)


def test_a_visit(stayhome, quick_pages, tmp_path):
    mine = "days = 80\nreplicates = 2\n[population]\nsize = 20_000"
    with visit(tmp_path, mine, NUMBA_NUM_THREADS="1") as page:  # on one core, so with no workers
        settles(page, "on 20,000 agents")
        expect(page.locator(".charts canvas")).to_have_count(4)
        infected, days = page.locator("#attack_rate"), control(page, "Days")
        before = infected.inner_text()
        unfold(page, "Orders", "The epidemic", "Files")

        # What is being typed outlasts the redraws that another control causes.
        control(page, "Stay-at-home order").fill("0.5")
        days.fill("70")
        settles(page, "stay-at-home order 50%")
        assert days.input_value() == "70"
        assert float(infected.inner_text()) < float(before)
        page.get_by_role("button", name="Pin this plan").click()
        settles(page, "This plan is pinned")
        control(page, "Cash").fill("1500")
        settles(page, "Changes are from the pinned plan")
        expect(page.locator(".plans")).to_contain_text("cash $1,500 once; stay-at-home order 50%")

        days.fill("<b>many")
        days.press("Enter")
        expect(page.locator(".control small")).to_have_text("'<b>many' is not a number.")
        days.fill("-3")
        days.press("Enter")
        expect(page.locator(".fault")).to_contain_text("days = -3: it should be greater")
        expect(days).to_have_value("70")
        upload(page, "<b>bad.csv", "age,wage\n30,lots\n")
        expect(page.locator(".fault")).to_contain_text("<b>bad.csv, row 2, column 'wage': 'lots'")
        people = "age;wage\n8;0\n30;21000\n50;90000\n75;0\n"
        upload(page, "people.csv", people)
        settles(page, "with your person file")
        expect(page.locator(".fault")).to_have_count(0)

        (tmp_path / "people.csv").write_text(people)
        download(page, "pinned.toml", tmp_path)
        scenario = Scenario.load(download(page, "scenario.toml", tmp_path))
        assert (scenario.days, scenario.setting("policy.plan_mandate.share")) == (70, 0.5)
        page.get_by_role("button", name="Pack the tables").click()
        with zipfile.ZipFile(download(page, "tables.zip", tmp_path)) as tables:
            differences = tables.read("differences.csv")
        command, shown = page.locator(".downloads code").inner_text(), infected.inner_text()
    assert stayhome(*shlex.split(command)[1:])[0] == 0
    assert differences == (tmp_path / "again" / "differences.csv").read_bytes()
    outcomes = pd.read_csv(tmp_path / "again" / "outcomes.csv").query("scenario == 'scenario'")
    assert shown == as_shown("attack_rate").show_level(estimate(outcomes["attack_rate"])) != "0"


@pytest.mark.slow
def test_another_country_on_a_phone_and_in_print(tmp_path):
    mine = 'preset = "us2020"\nsolver = "types"\ndays = 45\nreplicates = 2\npopulation.size = 5000'
    with visit(tmp_path, mine, width=390) as page:
        control(page, "Cash").fill("1200")
        settles(page, "cash $1,200 once from 27 March 2020")
        control(page, "Country").select_option("Kenya")
        unfold(page, "How much, for whom and when")
        control(page, "Workers").select_option("Informal only")
        control(page, "Days between payments").fill("30")
        page.keyboard.press("Enter")
        settles(page, "cash int$110 every 30 days (targeted)")
        assert control(page, "Cash").get_attribute("max") == "500"
        expect(page.locator(".answer")).to_contain_text("2 runs over 2 calibrations, on weighted")
        page.get_by_role("button", name="Confirm on agents").click()
        settles(page, "4 runs over 2 calibrations, on 5,000 agents")
        expect(page.locator(".finding")).to_contain_text("on agents, and was")

        unfold(page, "More transfers", "Orders", "The epidemic", "Results by age", "Files")
        control(page, "Vaccination").scroll_into_view_if_needed()
        expect(page.locator(".brief")).to_contain_text("Net benefit per person")
        expect(page.locator(".brief")).to_be_in_viewport()
        assert page.evaluate("document.documentElement.scrollWidth") == 390

        page.emulate_media(media="print")
        expect(page.locator(".controls")).to_be_hidden()
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) > 1
