"""The files that the releases wrote still work."""

import json
from pathlib import Path

import pandas as pd
import pytest
from release_3ec8d7f import program as first
from release_17d8906 import program as second
from release_values import RELEASES, departures, each_release_with, record

import experiments
from abm import Scenario, StayHomeModel


@pytest.mark.parametrize("name", ["households", "mandates"])
def test_a_scenario_gives_the_same_tables(name, phi_as_at_first):
    results = experiments.run(first.RELEASE.stored / f"{name}.toml")
    assert first.RELEASE.changes_since(f"scenario_{name}", results) == []


@pytest.mark.parametrize("name", second.STORED_SCENARIOS)
def test_a_scenario_keeps_every_setting_and_gives_the_same_totals(name):
    second.register_own_code()
    scenario = Scenario.load(second.RELEASE.stored / f"{name}.toml")
    assert second.RELEASE.changes_since(f"stored {name}", second.described(scenario)) == []


@pytest.mark.parametrize("written_again", [False, True], ids=["as stored", "written again"])
def test_a_scenario_that_spells_out_the_best_fit_still_follows_the_members(written_again):
    scenario = Scenario.load(second.RELEASE.stored / "spring.toml")
    if written_again:
        Path("again.toml").write_text(scenario.to_toml(), "utf-8")
        scenario = Scenario.load("again.toml")
    assert second.RELEASE.changes_since("following", second.following_the_members(scenario)) == []


def test_the_draws_of_a_fit_still_reach_their_policy():
    fit = second.RELEASE.unpacked("fitted")
    seen = second.under_draws(Scenario.load(fit / "scenario.toml"), fit / "draws.csv")
    assert second.RELEASE.changes_since("drawn", seen) == []


def test_the_first_ensemble_keeps_its_format_and_values(first_ensemble):
    then = json.loads((second.RELEASE.stored / "ensemble.json").read_text("utf-8"))
    assert departures(then, json.loads(first_ensemble.read_text("utf-8"))) == []


@pytest.mark.parametrize(("release", "name"), each_release_with("FOLDERS"), ids=str)
def test_a_folder_is_replaced_by_the_same_tables(release, name):
    out, (again, read) = release.unpacked(name), release.program.FOLDERS[name]
    then = record(read(out), writing=True)
    (out / "report.html").write_text("earlier")
    again()
    assert (out / "report.html").read_text("utf-8") != "earlier"
    assert departures(then, record(read(out))) == []


@pytest.mark.parametrize("kept", [1, 0.5], ids=["whole", "cut short"])
@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_a_sweep_resumes_from_its_journal(release, kept, presets_as_at_first):
    """Runs are reused only under the same code, so later code makes them again, and keeps those."""
    content, journal = (release.stored / "runs.jsonl").read_bytes(), Path("sweep/runs.jsonl")
    journal.parent.mkdir()
    journal.write_bytes(content[: int(kept * len(content))])
    table, finished = release.program.sweep_into("sweep").table, journal.read_bytes()
    assert release.changes_since("journal", table) == []
    pd.testing.assert_frame_equal(release.program.sweep_into("sweep").table, table)
    assert journal.read_bytes() == finished


@pytest.mark.parametrize(("release", "name"), each_release_with("SAVED"), ids=str)
def test_a_saved_model_has_its_past_and_its_people(release, name):
    changes = release.changes_since(
        f"saved {name}", release.program.state(release.program.opened(name))
    )
    if (release, name) == (first.RELEASE, "layoffs"):
        # A corrected result: the unemployed weighed a wage.
        changes = [change for change in changes if not change.startswith("/people/threshold")]
    assert changes == []


@pytest.mark.parametrize(("release", "name"), each_release_with("CONTINUED_EXACTLY"), ids=str)
def test_a_saved_model_goes_on_as_the_unbroken_run_did(release, name):
    seen = release.program.continued(release.program.opened(name))
    assert release.changes_since(f"continued {name}", seen) == []


@pytest.mark.parametrize("name", [n for n in first.SAVED if n not in first.CONTINUED_EXACTLY])
def test_a_saved_model_with_daily_draws_goes_on_and_saves_again(name):
    model = first.opened(name)
    past, before = model.daily(), model.people()
    model.step()
    model.save("again.npz")
    again = StayHomeModel.load("again.npz")
    for each in (model, again):
        each.run_model()
    assert model.day == Scenario.load(first.SAVED[name][0]).days
    pd.testing.assert_frame_equal(model.daily()[: len(past)], past)
    pd.testing.assert_frame_equal(again.daily(), model.daily())
    accounts = ["days_isolated", "income_lost", "transfers"]
    gained = model.people()[accounts] - before[accounts]
    assert (gained.min() > -1e-3).all() and (gained.max() > 0).all()
