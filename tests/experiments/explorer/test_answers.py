"""What the explorer computes and draws, without a browser."""

import threading
from pathlib import Path

import pandas as pd
import pytest

import experiments
from abm import Scenario
from experiments.explorer import grids, levers, observed, views
from experiments.explorer.answers import answers
from experiments.explorer.charts import charts
from experiments.explorer.runs import SupersededError
from experiments.locations import EXAMPLES
from experiments.running.jobs import Job

SMALL = {"population.size": 1500, "days": 40, "replicates": 4, "disease.initial_infected": 0.01}


@pytest.fixture
def us2020(monkeypatch):
    monkeypatch.setattr("experiments.explorer.answers.SECONDS_TO_DRAW", 0)
    return levers.opened(Scenario(preset="us2020").replace(SMALL))


def moved(scenario, **sizes):
    keys = {n: f"policy.{levers.position(scenario, n)}.{levers.LEVERS[n].size}" for n in sizes}
    return scenario.replace({keys[name]: size for name, size in sizes.items()})


def asked(scenario, pinned=None):
    return answers(levers.with_pinned(scenario, pinned), threading.Event())


def names(chart):
    return [series["name"] for series in chart["series"]]


def test_its_numbers_are_those_of_compare(us2020):
    plan = moved(us2020, furlough=0.8, sick_pay=1)
    first, final = asked(plan)
    compared = experiments.compare(*levers.arms(plan), workers=1)
    assert (first.scenario.replicates, first.fits, len(final.fits)) == (1, [], 2)
    for ours, theirs in (
        (final.contrast.differences, compared.differences),
        (final.contrast.doubt.reset_index(drop=True), compared.doubt),
    ):
        pd.testing.assert_frame_equal(ours, theirs.drop(columns="scenario"), check_exact=True)
    groups = compared.group_differences.set_index(["measure", "age_group", "wage_group"])
    for measure in ("net_benefit", "days_isolated"):
        changes = final.contrast.changes_by_group(measure)
        for group, row in groups.loc[measure].iterrows():
            wanted = tuple(row[["difference", "low", "high"]])
            assert changes[group] == pytest.approx(wanted, nan_ok=True)
    assert views.judgement(final).count('class="dot') == 2


def test_a_slider_costs_one_run_beside_a_pinned_plan(us2020, monkeypatch):
    us2020 = us2020.replace({"savings": None})  # so that cash changes nothing else
    pinned = moved(us2020, sick_pay=0.5)
    alone, ran, run = next(asked(pinned)), [], Job.run
    monkeypatch.setattr(Job, "run", lambda job, *more: ran.append(job) or run(job, *more))
    answer = next(asked(moved(pinned, cash=1000), levers.plan_of(pinned)))
    assert (len(ran), answer.against) == (1, "pinned plan")
    assert answer.contrast.base.outcomes.equals(alone.contrast.other.outcomes)
    # Cash changes no choice, so only raising it counts, and the two plans have one path.
    benefit, cost = answer.contrast.rows.loc[["net_benefit", "fiscal_cost"], "difference"]
    assert benefit == pytest.approx(-0.25 * cost / 1500)
    assert names(charts(answer)["exposure"]) == ["baseline", "pinned plan = this plan"]
    assert "sick pay 50%, cash 1,000" in views.judgement(answer)


def test_with_no_policy_there_is_one_line_and_no_table_of_zeros(us2020):
    answer = next(asked(us2020))
    assert {tuple(names(chart)) for chart in charts(answer).values()} == {("baseline",)}
    assert views.judgement(answer) == ""
    assert "Who is paid" not in grids.by_group(answer)
    assert "fiscal_cost" not in views.headline(answer)


def test_every_slider_sets_a_policy_of_its_own_and_clears(us2020):
    every = moved(us2020, **{name: lever.step for name, lever in levers.LEVERS.items()})
    kinds = [lever.kind for lever in levers.LEVERS.values()]
    assert [policy.kind for policy in levers.plan_of(every)] == [*kinds, "quarantine"]
    assert levers.arms(every)[0] == levers.arms(us2020)[1]
    assert levers.plan_of(every.replace(levers.cleared(every))) == ()
    assert levers.plan_in_words(levers.opened(levers.arms(every)[1])) == levers.plan_in_words(every)


def test_a_pin_outlives_a_new_start_only_in_the_same_world():
    plain, paid, other = (
        Scenario.load(EXAMPLES / f"{name}.toml") for name in ("us2020", "us2020_package", "norway")
    )
    assert (levers.share_a_world(plain, paid), levers.share_a_world(plain, other)) == (True, False)


def test_a_moved_control_stops_the_work(us2020):
    (superseded := threading.Event()).set()
    with pytest.raises(SupersededError):
        next(answers(levers.with_pinned(us2020, None), superseded))


def test_2020_is_drawn_behind_its_own_days_only():
    scenario = Scenario(preset="us2020")
    assert observed.observed(scenario)["dead"].by_day[316] == pytest.approx(114, abs=0.1)
    assert list(observed.observed(scenario.replace({"days": 200}))["dead"].by_day) == [41, 132]
    assert observed.observed(scenario.replace({"start_date": "2020-02-01"})) == {}
    evidence = (Path(__file__).parents[3] / "docs" / "evidence.md").read_text("utf-8")
    assert all(f"| {count:,} " in evidence for count in observed.DEATHS.values() if count)
    assert "{:g} (CDC) to {:g}".format(*observed.EVER_INFECTED) in evidence
