"""The preset against 2020, and its predictions for states."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import Z, on_types

from abm import Scenario
from abm.settings import editions
from abm.settings.fit import Figure, Parameter
from abm.settings.inputs import InputReader
from abm.types.people import chosen_types
from agents import InputError
from calibration.fitting import linearised, news
from calibration.fitting.group_shares import OnTypes
from calibration.fitting.inference import Problem, Space
from calibration.fitting.noise import noise_of
from calibration.us2020 import measurements, orders, package, prediction, states, targets
from calibration.us2020.files import Files
from calibration.us2020.instrument import Instrument
from experiments.studies.state_predictions import predict_states

FOR_PREDICTING = ("state_orders", "states_*", "deaths_by_age_weekly")


YEAR = package.without(Scenario(preset="us2020"))


@pytest.mark.slow
def test_the_year_as_it_was_meets_the_aims_of_what_it_was_fitted_to_as_agents():
    """The aims are those of docs/evidence.md, and a mean of runs may miss one only by chance."""
    wanted = {name: measurements.OF_THE_YEAR[name] for name in AIMS}
    runs = pd.DataFrame([Instrument(None, k).read(YEAR.resized(60_000), wanted) for k in range(4)])
    low, high = np.array(list(AIMS.values())).T
    assert runs.mean().between(low - Z * runs.sem(), high + Z * runs.sem()).all(), runs.mean()


AIMS = {
    "deaths": (117e-5, 1.4 * 117e-5),
    "infected": (0.12, 0.31),
    "infected by age": (0.3, 0.7),
    **{
        f"q{q}": (fall - 0.04, fall + 0.04)
        for q, fall in enumerate([-0.389, -0.301, -0.202, -0.147], 1)
    },
    "May": (0.25, 0.45),
    "August": (0.14, 0.34),
    "December": (-0.12, -0.07),
}


@pytest.mark.slow
def test_payments_respond_smoothly():
    def averted(**policy):
        paid = package.with_only(YEAR, *package.POLICIES, more=[policy | {"start": "2020-03-27"}])
        return 1 - on_types(paid).totals["infections"] / usual

    usual = on_types(YEAR).totals["infections"]
    assert averted(kind="sick_pay", rate=0.8) > 0.6 * averted(kind="sick_pay", rate=1) > 0
    assert 0 < averted(kind="isolation_payment", amount=2) < 0.1


@pytest.mark.slow
def test_behaviour_follows_given_deaths_for_three_years():
    """The same wave of 3,000 deaths a day each winter, and few in between."""
    deaths = 200 + 2800 * np.exp(-(((np.arange(1095) % 365 - 60) / 30) ** 2))
    per = 331e6 * editions.ensemble()[0]["states"]["behaviour.news.per"]
    settings = {"days": 1095, "behaviour.news": {"values": deaths.tolist(), "per": per}}
    world = Scenario(preset="calibrated").replace(settings | {"disease.r0": 0})
    away = Instrument(OnTypes(1000), 0).read(world, {"": prediction.SERIES["away"]})[""]
    first, second, third = (-year.min() for year in np.reshape(away, (3, 365)))
    assert first > second > third > first / 3
    assert -away[-100] < third / 2


def test_links_are_fitted_without_the_states_that_they_predict():
    """Each state wants one value of one link, and the first fold's want another."""
    space = Space([Parameter(setting="link", low=0, high=1, prior=(0, 1))])
    wanted = {name: 0.4 if at % 5 else 0.9 for at, name in enumerate(targets.FITTING_STATES)}
    linear = {
        name: linearised.Linear([1e3 * (own - 0.45)], [[-1e3]]) for name, own in wanted.items()
    }
    found = linearised.fitted(space, [0.45], linear)
    assert found["shared"]["link"] == pytest.approx(0.5)
    assert [each["shared"]["link"] for each in found["folds"]] == pytest.approx([0.4, *[0.525] * 4])


def test_a_search_with_corrected_slopes_finds_the_bottom_of_a_curved_valley():
    figures = [Figure(measure="cases", value=value, error=1) for value in (0, 1)]
    space = Space([Parameter(setting=name, low=-2, high=2) for name in "xy"])

    def rosenbrock(at):
        return [np.array([10 * (at["y"] - at["x"] ** 2)]), np.array([at["x"]])]

    point = Problem(rosenbrock, space, list(map(noise_of, figures))).refine(space.point([0, 1]), 20)
    assert space.values(point) == pytest.approx({"x": 1, "y": 1}, abs=0.01)


def test_the_presets_orders_are_those_of_the_states(data):
    files, preset = Files(data), Scenario(preset="us2020")
    assert preset.replace(orders.mandates(files.orders, files.population)) == preset
    ohio = orders.mandates(files.orders, files.population[["OH"]])
    assert str(ohio["policy.stay_home.start"]) == "2020-03-23"


def test_each_fitting_state_is_left_out_once():
    left_out = [state for fold in editions.ensemble()[0]["folds"] for state in fold["left_out"]]
    assert sorted(left_out) == sorted(targets.FITTING_STATES)


def test_daily_deaths_add_up_to_each_weeks():
    weekly = pd.Series([0, 7, 70, 14.0], pd.date_range("2020-03-07", periods=4, freq="7D"))
    daily = news.daily_deaths(weekly, pd.date_range("2020-03-08", periods=21))
    assert daily.reshape(3, 7).sum(axis=1) == pytest.approx([7, 70, 14])
    assert daily.min() >= 0


def test_a_states_people_are_like_its_own(data):
    files = Files(data)
    nation = Scenario(preset="us2020")
    people = chosen_types(nation, InputReader().read(nation), 0, states.TYPES)
    old = people.age >= 65
    for state in ("ME", "UT"):
        weight = np.array(states.weighted(files, state, people).shares)[people.drawn_as]
        ages = files.ages.loc[:, 65:].sum(axis=1)
        ratio = ages[state] / files.population[state] / (ages.sum() / files.population.sum())
        assert weight @ old / (people.share @ old) == pytest.approx(ratio, rel=0.01)


def test_states_are_predicted_with_no_mobility_or_employment(data, stayhome, tmp_path, quick_pages):
    (tmp_path / "files/deep").mkdir(parents=True)
    for path in (p for name in FOR_PREDICTING for p in data.glob(f"us2020/{name}.csv")):
        shutil.copy(path, tmp_path / "files/deep")
    code, out, _ = stayhome("us2020", "files", "--predict", "NJ", "wy", "CA", "--out", "out")
    assert code == 0
    assert "no table of jobs for CA" in out
    table = pd.read_csv(tmp_path / "out/predicted.csv")
    assert list(table) == ["state", "date", "away", "emp", *(f"emp_incq{q}" for q in range(1, 5))]
    days = pd.date_range("2020-03-01", "2020-12-20").strftime("%Y-%m-%d").tolist()
    assert table.date.tolist() == 3 * days
    april = table.query("date == '2020-04-20'").set_index("state")
    assert -0.4 < april.away["NJ"] < april.away["WY"] < -0.1
    assert (april.emp_incq1 < april.emp_incq4).all()
    code, _, errors = stayhome("us2020", "files", "--predict", "Ohio", "--out", "out")
    assert (code, "no state 'OHIO'" in errors) == (2, True)
    code, _, errors = stayhome("us2020", "files", "--evidence", "--out", "out")
    assert (code, "has no us2020_mobility" in errors) == (2, True)


def test_scores_are_as_worked_out_by_hand():
    rows = pd.DataFrame(
        {"state": list("ABC"), "people": [9e6, 3e6, 1e6], "observed": [1.0, 2, 3]}
        | {"predicted": [2.0, 1, 9], "guess": 2.0, "fold": [0, 0, 1]}
    ).assign(series="emp", date=pd.Timestamp("2020-04-15"))
    found = prediction.scores(rows).set_index("series").loc["emp"].to_dict()
    assert found == pytest.approx(
        {"average": (6 / 12 + 6) / 2, "by_state": 1, "correlation": -1}
        | {"average_guess": (9 / 12 + 1) / 2, "by_state_guess": 0.5}
        | {"correlation_all": np.corrcoef([1, 2, 3], [2, 1, 9])[0, 1]}
    )


def with_one_file_changed(data, folder, name, change):
    for pattern in FOR_PREDICTING:
        for path in data.rglob(f"{pattern}.csv"):
            table = pd.read_csv(path, dtype=str)
            (change(table) if name in path.name else table).to_csv(folder / path.name, index=False)
    return folder


@pytest.mark.parametrize(
    ("name", "change", "complaint"),
    [
        ("week_of_death", lambda t: t.query("state != 'UT' or date != '2020-05-02'"), "2020-05-02"),
        ("by_age_2019", lambda t: t.query("state == 'UT'"), "needs every state"),
        ("teleworkable", lambda t: t.query("state == 'UT'"), "needs every state"),
        ("teleworkable", lambda t: t.assign(teleworkable=None), "no row for UT"),
        ("teleworkable", lambda t: t.assign(teleworkable=37), "from 0 to 1"),
        ("orders", lambda t: t.query("state == 'UT'"), "no state has a date for stay_home"),
        ("orders", lambda t: pd.concat([t, t.tail(1)]), "two rows for WY"),
    ],
)
def test_a_table_that_would_mislead_is_refused(data, tmp_path, name, change, complaint):
    with pytest.raises(InputError, match=complaint):
        predict_states(with_one_file_changed(data, tmp_path, name, change), ["UT"])


def test_deaths_that_end_early_get_a_note(data, tmp_path):
    with_one_file_changed(data, tmp_path, "week_of_death", lambda t: t.query("date < '2020-07'"))
    assert "deaths end on 2020-06-27" in predict_states(tmp_path, ["UT"]).notes[-1]
