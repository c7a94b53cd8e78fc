"""Dates, observed series and fitting, on data made from known settings."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from helpers import Z, assert_mean, assert_same, daily, mandate, on_types, payment, scenario

import experiments
from abm import Scenario
from abm.model import simulate
from abm.settings.fit import Parameter, Series
from abm.settings.inputs import InputReader
from agents import InputError
from calibration.fitting import growth_curve
from calibration.fitting.group_shares import OnTypes
from calibration.fitting.inference import Space, infer
from calibration.fitting.observations import Observed, read_observations
from calibration.fitting.predictions import predict
from experiments.studies import fitting, us2020

START = date(2020, 3, 1)


def observe(tmp_path, text, series=(), **fit):
    (tmp_path / "seen.csv").write_text(text)
    settings = scenario(1000, 40, start_date=START, fit={"series": list(series), **fit})
    return read_observations(settings, [tmp_path / "seen.csv"])


def test_policies_take_dates_and_tables_give_them():
    dated = scenario(
        500, 12, [mandate(0.5, start=date(2020, 3, 3), end="2020-03-10")], start_date=START
    )
    table = daily(dated)
    assert table.date[table.mandated > 0].tolist() == [f"2020-03-{day:02}" for day in range(3, 11)]
    assert_same(
        table.drop(columns="date"), daily(scenario(500, 12, [mandate(0.5, start=3, end=10)]))
    )
    with pytest.raises(InputError, match=r"policy\.0\.start = 2020-03-03 needs a start_date"):
        scenario(policy=[mandate(0.5, start=date(2020, 3, 3))])


def test_weekly_totals_gaps_and_dates_are_understood(tmp_path):
    text = "Date;Deaths\n07.03.2020;14\n14.03.2020;\n21.03.2020;28\n"
    text += "28.03.2020;7\n04.04.2020;0\n02.05.2020;1"
    (seen,), notes = observe(tmp_path, text)
    assert (seen.days.tolist(), seen.span) == ([7, 21, 28, 35], 7)
    assert seen.values.tolist() == [0.002, 0.004, 0.001, 0]
    assert "outside the run" in notes[0] and "is weekly" in notes[1]


def test_running_totals_averages_and_groups_are_understood(tmp_path):
    rows = [
        f"2020,3,{day},{group},{day**2},{day}%" for day in range(1, 16) for group in ("q1", "all")
    ]
    series = [
        {
            "column": "total",
            "measure": "cases",
            "summed": "cumulative",
            "per": 1e3,
            "wage_group": "q1",
        },
        {"column": "home", "measure": "at_home", "days": 7},
    ]
    text = "\n".join(["year,month,day,wage_group,total,home", *rows])
    (cases, of_q1, of_all), _ = observe(tmp_path, text, series)
    np.testing.assert_allclose(cases.values, (2 * np.arange(2, 16) - 1) / 1000)
    assert (of_q1.name, of_all.name) == ("home, q1", "home")
    assert of_all.days[of_all.independent()].tolist() == [1, 8, 15]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,sales\n1,2", "has none of the columns"),
        ("when,deaths\n1,2", "needs a column date"),
        ("day,deaths\n1,2\n1,3", "row 3, column 'deaths': '3' is a second value"),
        ("day,deaths\n1,2\n2,3", "has 2 values"),
        ("day,at_home\n1,20\n2,30\n3,30\n4,30", "is more than everyone"),
        ("date,deaths\n03/04/2020,1\n03/05/2020,1", "fit.date_order"),
        ("day,age_group,deaths\n1,old,2", "'old' is not one of 0-19"),
    ],
)
def test_a_faulty_series_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        observe(tmp_path, text)


def test_types_and_agents_predict_the_same_series_by_group():
    settings = scenario(
        20_000, 25, [mandate(0.3)], disease__initial_infected=0.03, severity={}, layoffs={}
    )
    wanted = [
        Series(column="", measure="employment", wage_group="q1", delay=3),
        Series(column="", measure="cases", age_group="20-39"),
        Series(column="", measure="away", age_group="40-64", wage_group="q4"),
    ]
    inputs = InputReader().read(settings)
    gaps = [
        np.mean(predict(each, inputs, wanted, None), axis=1)
        - np.mean(predict(each, inputs, wanted, OnTypes(20_000)), axis=1)
        for each in (settings.replace({"seed": seed}) for seed in range(8))
    ]
    for column in np.transpose(gaps):
        assert_mean(column, 0)


@pytest.mark.parametrize("persistence", [0, 0.6])
def test_intervals_cover_known_values(persistence):
    """On a curve that takes no time to run: the inference is the same for any model."""
    days, rng, covered = np.arange(1, 81), np.random.default_rng(0), []
    space = Space(
        [Parameter(setting="size", low=1e-4, high=1), Parameter(setting="rate", low=-0.1, high=0.1)]
    )

    def model(values):
        return [values["size"] * np.exp(values["rate"] * days)]

    truth = {"size": 0.01, "rate": 0.02}
    for _ in range(100):
        noise = [rng.normal(0, 0.1)]
        for _ in days[1:]:
            noise.append(persistence * noise[-1] + rng.normal(0, 0.1 * np.sqrt(1 - persistence**2)))
        seen = Observed(
            Series(column="", measure="cases"), days, model(truth)[0] * np.exp(noise), 1
        )
        low, high = infer(model, model, space, [seen], np.full(2, 0.5), rng).interval()
        covered.append((low <= space.point(truth.values())) & (space.point(truth.values()) <= high))
    assert (np.mean(covered, axis=0) > 0.95 - Z * np.sqrt(0.95 * 0.05 / 100)).all()


@pytest.mark.slow
def test_fit_recovers_known_settings_and_compare_carries_the_doubt(tmp_path, stayhome, monkeypatch):
    monkeypatch.setattr(fitting, "DRAWS_PLOTTED", 3)
    start = scenario(
        20_000, 45, [mandate(0.1, start=20)], start_date=START, disease__initial_infected=0.005
    )
    truth = {"disease.r0": 3.8, "behaviour.kappa": 0.6, "policy.0.share": 0.35}
    path = on_types(start.replace(truth)).daily
    rng = np.random.default_rng(0)
    cases = -20_000 * path.susceptible.diff() * rng.lognormal(0, 0.05, 45)
    path.assign(cases=cases)[["date", "cases"]].to_csv(tmp_path / "cases.csv", index=False)
    path.assign(at_home=1 - path.exposure + rng.normal(0, 0.01, 45))[["day", "at_home"]][
        ::3
    ].to_csv(tmp_path / "home.csv")
    (tmp_path / "s.toml").write_text(start.to_toml())
    ranges = [
        "disease.r0=1:6",
        "behaviour.kappa=0.05:5",
        "policy.0.share=0:0.8",
        "economy.alpha=1:3",
    ]
    arguments = ["s.toml", "--data", "cases.csv", "home.csv", *(f"--range={r}" for r in ranges)]
    code, _, errors = stayhome("fit", *arguments, "--out", "fitted")
    assert (code, "do not pin down economy.alpha" in errors) == (0, True)
    opening = (tmp_path / "fitted" / "report.html").read_text("utf-8").split("<h2>In detail")[0]
    assert "puts the basic reproduction number (disease.r0) at" in opening
    assert "What this rests on" in opening and "Fitted on types" in opening
    found = pd.read_csv(tmp_path / "fitted" / "parameters.csv").set_index("setting")
    for key, value in truth.items():
        standard_error = (found.high[key] - found.low[key]) / 4
        assert abs(found.estimate[key] - value) < Z * standard_error < 0.3 * value
    fitted = Scenario.load(tmp_path / "fitted" / "scenario.toml").replace({"replicates": 2})
    other = fitted.replace({"policy": [mandate(0.7, start=20), payment(5)]})
    result = experiments.compare(fitted, other, draws=tmp_path / "fitted")
    draw = pd.read_csv(tmp_path / "fitted" / "draws.csv").iloc[1].to_dict()
    for name, arm, kept in (("base", fitted, {}), ("other", other, {"policy.0.share": 0.7})):
        expected = simulate(arm.replace(draw | kept), 1).totals["infections"]
        assert result.results[name].outcomes.infections[1] == expected
    assert any("its own draw" in note for note in result.notes)


def test_the_growth_curve_continues_a_gompertz_series():
    growth = np.exp(-1 - 0.05 * np.arange(60))
    cumulative = 10 * np.cumprod(1 + growth)
    new = np.diff(cumulative, prepend=10)
    np.testing.assert_allclose(growth_curve.forecast(new[:40], cumulative[:40], 21, 20), new[40:])


def test_the_us_examples_mandate_is_timed_from_the_states_orders(data):
    shipped = Scenario.load(us2020.SCENARIO)
    timed = {f"policy.0.{key}": value for key, value in us2020.mandate_dates(data / "us").items()}
    assert shipped.replace(timed) == shipped
    assert not any(series.wage_group for series in shipped.fit.series)
