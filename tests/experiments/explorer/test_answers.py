"""What the explorer computes and draws, without a browser."""

import os
import shlex
import threading
from collections import OrderedDict
from dataclasses import replace
from pathlib import Path

import pandas as pd
import psutil
import pytest

from abm import Scenario, register_measure
from abm.settings.inputs import InputReader
from experiments.explorer import downloads, grids, observed, plans, views
from experiments.explorer.answers import answers
from experiments.explorer.charts import charts
from experiments.explorer.plans import PLAN, moved
from experiments.explorer.runs import Runs
from experiments.explorer.solving import set_up
from experiments.explorer.workers import SupersededError, Workers
from experiments.running.errors import RunError
from experiments.running.folder import as_csv
from experiments.running.progress import Meter
from experiments.studies.ensemble import Replicates

SMALL = {"population.size": 1500, "days": 42, "replicates": 4, "disease.initial_infected": 0.01}


@pytest.fixture(autouse=True)
def nothing_is_kept(monkeypatch):
    monkeypatch.setattr("experiments.explorer.runs._kept", OrderedDict())


@pytest.fixture
def workers():
    with Workers() as workers:
        yield workers


@pytest.fixture
def us2020(few_types):
    return plans.opened(
        Scenario(preset="us2020", solver="types").replace(SMALL | {"replicates": 2})
    )


def asked(scenario, workers, pinned=None, **options):
    return list(answers(plans.arms(scenario, pinned), workers, threading.Event(), **options))


def names(chart):
    return [series["name"] for series in chart["series"]]


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["types", "agents"])
def test_its_command_gives_its_numbers(solver, us2020, workers, stayhome, monkeypatch, tmp_path):
    plan = moved(us2020, furlough=0.8, flat_sick_pay=300)
    final = asked(plan, workers, confirm=solver == "agents")[-1]
    assert (final.scenario.solver, final.calibrations) == (solver, 2)
    for name, content in downloads.scenario_files(final, tmp_path / "uploads").items():
        (tmp_path / name).write_bytes(content)
    monkeypatch.setattr("experiments.reports.page.images", lambda draw, *forms: {"svg": b""})
    assert stayhome(*shlex.split(downloads.command(final))[1:])[0] == 0

    def written(name):
        return (tmp_path / "again" / f"{name}.csv").read_text("utf-8")

    contrast = final.contrast
    assert contrast.rows.loc["net_benefit", "difference"] != 0
    assert as_csv(contrast.differences) == written("differences")
    assert as_csv(contrast.doubt.reset_index(drop=True)) == written("doubt")
    ours = as_csv(contrast.groups.drop(columns="people")).splitlines()
    assert len(ours) > 50
    assert {*ours} <= {*written("group_differences").splitlines()}
    judgement = views.judgement(final)
    assert judgement.count('class="dot') == 2
    assert ("Monte Carlo error, ±" in judgement) == (solver == "agents")


def test_the_first_verdict_is_that_of_the_first_calibrations(us2020, workers, monkeypatch):
    monkeypatch.setattr("experiments.explorer.answers.FIRST_CALIBRATIONS", 2)
    monkeypatch.setattr("experiments.explorer.runs.Runs.are_done", False)
    plan = moved(us2020, furlough=0.8)
    first, final = asked(plan.replace({"replicates": 3}), workers)
    assert "first 2 of 3 calibrations; the others are running" in views.headline(first)
    assert "running" not in views.headline(final)
    of_two = asked(plan, workers)[-1].contrast.differences
    pd.testing.assert_frame_equal(first.contrast.differences, of_two)
    assert not of_two.equals(final.contrast.differences)
    assert "take turns through 2 " in " ".join(first.notes())

    refitted = {"replicates": 3, "fit.member_weights": [0.01, 0.01, 0.98, *[1e-6] * 9]}
    assert not asked(plan.replace(refitted), workers)[0].has_verdict


def test_a_preset_runs_on_types_unless_they_fail_or_are_slower(few_types, monkeypatch):
    def chosen(scenario, **options):
        setup = set_up(plans.arms(scenario), InputReader(), **options)
        return setup.arms[PLAN].solver, setup.arms[PLAN].replicates, setup.why_agents

    year = plans.opened(Scenario(preset="us2020").resized(1000))
    assert chosen(moved(year, furlough=0.8, cash=1200)) == ("types", 12, "")
    assert chosen(year, confirm=True) == ("agents", 24, "")
    assert chosen(plans.opened(Scenario().resized(1000))) == ("agents", 5, "")
    tested = moved(year, tests=0.5).replace({"solver": "types", "replicates": 12})
    assert chosen(tested) == ("agents", 24, "types cannot run a quarantine of households")
    seconds = {"types": 5, "agents": 1}
    monkeypatch.setattr(
        "experiments.explorer.solving.seconds_of_a_run", lambda s: seconds[s.solver]
    )
    assert chosen(year) == ("agents", 24, "types would be slower here")


def test_a_slider_costs_only_its_own_runs_beside_a_pinned_plan(us2020, workers, monkeypatch):
    us2020 = us2020.replace({"savings": None})  # so that cash changes nothing else
    pinned = moved(us2020, sick_pay=0.5)
    (first, alone), ran, submit = asked(pinned, workers), [], workers.submit
    assert "first calibration" in views.headline(first)
    assert (
        first.results[PLAN].outcomes["infections"][0] == alone.results[PLAN].outcomes.infections[0]
    )
    monkeypatch.setattr(workers, "submit", lambda *job: ran.append(job) or submit(*job))
    answer = asked(moved(pinned, cash=1000), workers, plans.plan_of(pinned))[-1]
    assert (len(ran), answer.against) == (2, "pinned plan")
    assert answer.contrast.base.outcomes.equals(alone.contrast.other.outcomes)
    # Cash changes no choice, so only raising it counts, and the two plans have one path.
    benefit, cost = answer.contrast.rows.loc[["net_benefit", "fiscal_cost"], "difference"]
    assert benefit == pytest.approx(-0.25 * cost / 1500)
    assert {*names(charts(answer)["exposure"])} == {"baseline", "pinned plan = this plan"}
    assert "cash $1,000 once from 27 March 2020" in views.judgement(answer)

    (plain,) = asked(us2020, workers)
    assert (len(ran), views.judgement(plain)) == (2, "")
    assert {*names(charts(plain)["infected"])} == {"baseline"}
    assert "Who is paid" not in grids.levels(plain.contrast)
    assert "fiscal_cost" not in views.tiles(plain.contrast)


def test_a_moved_control_stops_a_run_under_way(workers):
    endless = Replicates(Scenario(days=20_000).resized(100_000)).job(0, InputReader())
    superseded, begun, moved_on = (threading.Event() for _ in range(3))

    def work(scenario, inputs, *arguments, each_day):
        begun.set()
        moved_on.wait()
        each_day()

    job = replace(endless, work=work)
    with pytest.raises(SupersededError), Runs(workers, superseded) as runs:
        (run,) = runs.start([job])
        begun.wait()
        superseded.set()
        runs.run([job], Meter(None, 1))
    moved_on.set()
    assert isinstance(run.exception(), SupersededError)


def test_a_users_own_code_runs_where_it_was_loaded(load):
    lock, seen = threading.Lock(), []  # a lock cannot be sent to another process

    def counted(model):
        with lock:
            seen.append(model.day)
        return 0.0

    register_measure(counted)
    mine = load('preset = "calibrated"\ndays = 3\nreplicates = 1\ndaily_measures = ["counted"]')
    with Workers(2) as workers:
        (answer,) = asked(plans.opened(mine.resized(500)), workers)
    assert (seen, answer.scenario.solver) == ([1, 2, 3], "agents")
    assert "--plugin" in downloads.instructions(answer, Path("uploads"))


@pytest.mark.slow
def test_processes_take_new_people_outlive_a_death_and_leave_none(workers, tmp_path, monkeypatch):
    (tmp_path / "people.csv").write_text("age,wage\n8,0\n30,21000\n50,90000\n75,0\n")
    people = {"population.source": tmp_path / "people.csv", "days": 20, "replicates": 2}
    plan = moved(plans.opened(Scenario().replace(SMALL | people)), wage_replacement=0.8)
    here = asked(plan, workers)[-1]
    monkeypatch.setattr("experiments.explorer.runs._kept", OrderedDict())
    with Workers(2) as apart:
        job = Replicates(plans.arms(plan)[PLAN]).job(0, InputReader())
        dying = replace(job, work=lambda *_, each_day: os._exit(1))
        with pytest.raises(RunError, match="worker died"), Runs(apart, threading.Event()) as runs:
            runs.run([dying], Meter(None, 1))
        assert asked(plan, apart)[-1].contrast.differences.equals(here.contrast.differences)
        started = [psutil.Process(pid) for pid in apart._pool._executor._processes]
    assert len(started) == 2
    assert psutil.wait_procs(started, 30)[1] == []


def test_2020_is_drawn_behind_its_own_days_only():
    scenario = Scenario(preset="us2020")
    assert observed.observed(scenario)["dead"].by_day[316] == pytest.approx(114, abs=0.1)
    spring = observed.observed(scenario.replace({"days": 140}))
    assert list(spring["dead"].by_day) == [41, 132]
    assert spring["work_lost"].by_day == {25: 6, 56: 24, 86: 18, 117: 12}
    assert observed.observed(scenario.replace({"start_date": "2020-02-01"})) == {}
    evidence = (Path(__file__).parents[3] / "docs" / "evidence.md").read_text("utf-8")
    assert all(f"| {count:,} " in evidence for count in observed.DEATHS.values() if count)
    assert "{:g} (CDC) to {:g}".format(*observed.EVER_INFECTED) in evidence


def test_observed_employment_is_the_trackers(data):
    weekly = pd.read_csv(data / "us" / "us2020_employment_national_weekly.csv")
    lost = -100 * weekly.query("year == 2020 and month > 2").groupby("month")["emp"].mean()
    assert pytest.approx(lost.to_dict(), abs=0.501) == observed.EMPLOYMENT_LOST
