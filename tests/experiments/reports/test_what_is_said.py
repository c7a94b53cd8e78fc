"""Sentences, intervals and units that could mislead."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import replacement, scenario

import experiments
from abm import Scenario
from abm.measures import all_measures
from experiments.reports import page_of, winners
from experiments.reports.run import group_means
from experiments.studies.comparison import paired

FEW = scenario(400, 60, replicates=2, behaviour__kappa=0, disease__infectious_days=3, severity={})


def test_intervals_stay_within_what_a_measure_can_be():
    results = experiments.run(FEW)
    one_died_out = {"attack_rate": [0.0025, 0.4], "infections": [1, 160], "peak_day": [1, 30]}
    results = replace(results, outcomes=results.outcomes.assign(**one_died_out))
    summary = results.summary
    assert summary.loc["attack_rate", ["low", "high"]].tolist() == [0, 1]
    assert summary.loc["infections", ["low", "high"]].tolist() == [0, 400]
    assert summary.loc["peak_day", ["low", "high"]].tolist() == [1, 60]
    swept = experiments.sweep(FEW, {"disease.r0": [1.6, 3]}, workers=1).summary
    for table in (summary.reset_index(), swept, group_means(results)):
        spans = table.measure.map(lambda name: all_measures()[name].span)
        assert not (table.low[spans != "signed"] < 0).any()
        assert not (table.high[spans == "share"] > 1).any()
    rows = pd.DataFrame(paired(results.outcomes.assign(attack_rate=0.0), results.outcomes))
    assert rows.set_index("measure").loc["attack_rate", ["low", "high"]].tolist() == [-1, 1]


def test_the_group_that_gains_above_all_is_the_darkest_on_the_map():
    groups = pd.DataFrame(
        [("40-64", "q4", 1900, 9000), ("65+", "q4", 6000, 1000), ("20-39", "q1", -50, 10_000)],
        columns=["age_group", "wage_group", "difference", "people"],
    ).assign(measure="net_benefit", low=lambda t: t.difference - 9, high=lambda t: t.difference + 9)
    assert "aged 65+ in the top wage quartile (6,000 each, for 5%" in winners.winners("it", groups)


@pytest.mark.parametrize(
    ("changes", "opening"),
    [
        (
            {"preset": "calibrated", "member": 0},
            "Under this one calibration, “other” gains less than",
        ),
        (
            {"fit.parameters": [{"setting": "disease.r0", "low": 1, "high": 4}]},
            "Under this one calibration, “other” gains less than",
        ),
        ({"preset": "calibrated"}, "“other” is not worth its cost"),
    ],
)
def test_a_verdict_needs_parameter_uncertainty(changes, opening):
    base = Scenario(days=3, replicates=6, population={"size": 500}).replace(changes)
    cash = base.replace({"policy": [{"kind": "cash", "amount": 9, "ages": [0, 120]}]})
    text = page_of(experiments.compare(base, cash)).opening[0]
    assert text.startswith(opening) and ("Monte Carlo error alone" in text) == (
        "this one" in opening
    )


def series(folder, **columns):
    pd.DataFrame({"day": np.arange(1, 31), **columns}).to_csv(folder / "seen.csv", index=False)
    return folder / "seen.csv"


def test_more_cases_than_people_are_warned_of(tmp_path):
    settings, cases = scenario(200_000, 30), 7000 + 1000 * (np.arange(30) % 2)
    for people, expected in ((None, 1), (1e6, 0)):
        own = settings.replace({"fit.population": people})
        notes = experiments.check(own, series(tmp_path, cases=cases)).notes
        assert sum("adds up to 112% of the people" in note for note in notes) == expected


def test_check_gives_each_series_in_its_own_unit(tmp_path):
    seen = series(tmp_path, time_away=np.linspace(0, -0.679, 30), cases=np.arange(30) % 5)
    table = page_of(experiments.check(scenario(20_000, 30), seen)).blocks[-1].table
    assert set(table["Value then"]) == {
        "−67.9 % change from normal",
        "20.0 per 100,000 people and day",
    }


def test_a_fits_band_stays_within_its_series_range(tmp_path, monkeypatch):
    monkeypatch.setattr("abm.types.runner.MANY", 200)
    seen = series(tmp_path, deaths=[0, 0, 1, 0, 0] * 6)
    curves = experiments.fit(scenario(20_000, 200, severity={}), seen).curves
    assert curves.low.min() == 0 and (curves.high - curves.fitted > curves.fitted).any()


def test_results_print_under_a_windows_code_page():
    base = scenario(300, 5)
    paid = base.replace({"policy": [replacement(0.5)]})
    for results in (
        experiments.run(base),
        experiments.compare(base, paid),
        experiments.check(base),
    ):
        print(results, file=(stream := io.TextIOWrapper(io.BytesIO(), "cp1252")), flush=True)
        assert type(results).__name__.encode() in stream.buffer.getvalue()
