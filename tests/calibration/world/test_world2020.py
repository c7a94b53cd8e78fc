"""Mobility in other countries, predicted from their orders, deaths and facts."""

import shutil

import numpy as np
import pandas as pd
import pytest

from abm import Scenario
from agents import InputError
from calibration.world import places, prediction
from experiments.studies import countries
from experiments.studies.world2020 import predict_countries, world_2020


@pytest.fixture
def without_mobility(data, tmp_path):
    folder = tmp_path / "files"
    folder.mkdir()
    for name in ("countries.csv", "sectors.csv"):
        shutil.copy(data / "world" / name, folder)
    weekly = pd.read_csv(data / "world/weekly2020.csv")
    weekly[["iso3", "week", "stringency", "deaths"]].to_csv(folder / "weekly2020.csv", index=False)
    return folder


@pytest.mark.slow
def test_countries_are_predicted_with_no_mobility(
    without_mobility, stayhome, tmp_path, quick_pages
):
    code, out, errors = stayhome(
        "world2020", "files", "--predict", "PER", "kenya", "ABW", "--out", "out"
    )
    assert code == 0, errors
    assert "unknown for ABW" in " ".join(out.split())
    table = pd.read_csv(tmp_path / "out/predicted.csv")
    assert list(table) == ["iso3", "week", "residential", "workplaces"]
    weeks = pd.date_range("2020-03-02", "2020-12-28", freq="7D").strftime("%Y-%m-%d").tolist()
    assert table.week.tolist() == 3 * weeks
    april = table.query("week == '2020-04-13'").set_index("iso3")
    assert (april.residential > 10).all()
    assert (april.workplaces < -25).all()
    with pytest.raises(InputError, match="no country 'Atlantis'"):
        predict_countries(without_mobility, ["Atlantis"])
    with pytest.raises(InputError, match="no column 'residential'"):
        world_2020(without_mobility)


@pytest.mark.slow
def test_left_out_it_beats_the_average_and_the_line_as_the_shipped_scores_say(data):
    scores = world_2020(data).scores
    shipped = pd.DataFrame(prediction.shipped()["scores"])
    assert scores.model.tolist() == pytest.approx(shipped.model.tolist(), abs=0.01)
    overall = scores.query("income_group == 'all'")
    assert (overall.model < overall[["average", "stringency"]].min(axis=1)).all()


def test_each_fitting_country_is_left_out_once(data):
    left_out = [code for fold in prediction.shipped()["folds"] for code in fold["left_out"]]
    assert sorted(left_out) == sorted(places.Files(data).fitting_countries())


def test_the_guesses_know_nothing_of_the_countries_that_are_left_out():
    rows = pd.DataFrame(
        {"iso3": list("AABBCC"), "week": [1, 2] * 3, "stringency": [0, 10, 20, 30, 40, 50]}
    ).assign(series="s", deaths=0, population=1, income_group="LIC")
    rows = rows.assign(gdp_per_head=1, gini=0, children=0, observed=[1, 3, 5, 7, 100, 100])
    guessed = prediction.with_guesses(rows, ["C"])
    assert guessed.average.tolist() == pytest.approx([3, 5])
    assert guessed.stringency.tolist() == pytest.approx([9, 11])
    scores = prediction.scores(guessed.assign(model=[99, 103]))
    assert np.all(scores[["model", "average", "stringency"]].round(6) == [2, 96, 90])


def test_a_report_warns_where_the_model_did_badly_or_was_hardly_tested(monkeypatch):
    row = {"series": "workplaces", "countries": 20, "model": 9, "average": 10, "stringency": 11}
    rows = [row | {"income_group": "HIC"}, row | {"income_group": "UMIC", "model": 10.5}]
    monkeypatch.setattr(countries, "shipped", lambda: {"scores": rows})
    rich, middle, poor = (
        " ".join(countries.notes(Scenario(preset="calibrated", country=name)))
        for name in ("Italy", "Mexico", "India")
    )
    assert "weak" not in rich
    assert "by 10.5 points, where a naive guess missed by 10.0" in middle
    assert "only 0 of them" in poor
