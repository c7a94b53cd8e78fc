"""Fits to several places, to series by sector, to single figures, and under priors."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same, mandate, on_types, scenario

import experiments
from abm import Scenario
from abm.model import simulate
from abm.settings.fit import Figure, Parameter, Series
from abm.settings.inputs import InputReader
from agents import InputError
from calibration.fitting.group_shares import OnTypes
from calibration.fitting.inference import Space, infer
from calibration.fitting.observations import Observed
from calibration.fitting.predictions import predict
from experiments.studies import fitting

PROFILES = 300
TOWNS = {"north": (2.2, 10), "south": (3.4, 25)}  # R0, and the first day of the mandate


@pytest.fixture(autouse=True)
def few_draws(monkeypatch, few_types):
    monkeypatch.setattr(fitting, "DRAWS_PLOTTED", 2)


@pytest.fixture
def towns(tmp_path):
    """Two towns that share κ = 0.6, and whose phones show 40% of those at home."""
    base = scenario(
        PROFILES, 40, [mandate(0.2)], behaviour__rule="logit", disease__initial_infected=0.04
    )
    tables = []
    for name, (r0, start) in TOWNS.items():
        truth = base.replace({"disease.r0": r0, "policy.0.start": start, "behaviour.kappa": 0.6})
        path = on_types(truth).daily
        tables.append(path[["day", "infected"]].assign(town=name, phones=0.4 * (1 - path.exposure)))
    pd.concat(tables).to_csv(tmp_path / "seen.csv", index=False)
    fit = {
        "places": [
            {"name": name, "where": {"town": name}, "changes": {"policy": {"0": {"start": start}}}}
            for name, (_, start) in TOWNS.items()
        ],
        "parameters": [
            {"setting": "behaviour.kappa", "low": 0.2, "high": 3},
            {"setting": "disease.r0", "low": 1, "high": 5, "own": True},
        ],
        "series": [
            {"column": "infected", "measure": "infected", "error": 0.01},
            {"column": "phones", "measure": "at_home", "error": 0.001, "fit_scale": "shared"},
        ],
    }
    return base.replace({"fit": fit}), tmp_path / "seen.csv"


@pytest.mark.slow
def test_places_share_one_setting_and_each_has_its_own(towns, tmp_path, monkeypatch, quick_pages):
    fitted = experiments.fit(*towns, out=tmp_path / "fit")
    estimates = fitted.parameters.set_index("setting").estimate.to_dict()
    truth = {"behaviour.kappa": 0.6} | {f"disease.r0 in {n}": r0 for n, (r0, _) in TOWNS.items()}
    assert estimates == pytest.approx(truth, rel=0.01)
    assert fitted.series.query("measure == 'at_home'").scale.tolist() == pytest.approx(
        [0.4] * 2, 0.01
    )
    south = experiments.check(tmp_path / "fit" / "scenario-south.toml").scenario
    assert (south.policy[0].start, south.disease.r0) == (25, estimates["disease.r0 in south"])
    assert list(fitted.draws) == ["behaviour.kappa", "disease.r0"]

    monkeypatch.setattr("calibration.fitting.inference.Problem.search", None)
    resumed = experiments.fit(*towns, out=tmp_path / "fit")
    assert_same(resumed.parameters, fitted.parameters)
    pd.read_csv(towns[1]).eval("phones = 1.1 * phones").to_csv(towns[1], index=False)
    with pytest.raises(TypeError):  # other data must be searched afresh
        experiments.fit(*towns, out=tmp_path / "fit")


@pytest.mark.slow
def test_workers_give_the_same_fit(towns, monkeypatch):
    monkeypatch.undo()  # workers would not know of the fewer types
    assert_same(experiments.fit(*towns, workers=2).parameters, experiments.fit(*towns).parameters)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"fit.parameters.0.places": ["east"]}, "no place 'east'"),
        ({"fit.places.1.name": "North"}, "same name"),
        ({"fit.places.1.changes": {"disease.r1": 2}}, "in the place south.*disease.r1"),
        ({"fit.places.1.files": ["other.csv"]}, "not among the data files"),
        ({"fit.places.1.where": {"town": "east"}}, "no row has town"),
        ({"fit.series.1.column": "phone"}, "no place has values of 'phone'"),
        ({"fit.parameters.0.prior": [0.1, 1]}, "from low to high"),
        (
            {"fit.figures": [{"measure": "cases", "value": 1, "error": 1, "end": 99}]},
            "within the run",
        ),
        (
            {"fit.figures": [{"measure": "cases", "value": 1, "error": 1, "relative_to": "old"}]},
            "no age group",
        ),
    ],
)
def test_a_wrong_table_is_explained(towns, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        experiments.fit(towns[0].replace(changes), towns[1])


def test_a_series_a_figure_and_a_prior_are_weighed_by_their_precision():
    seen = Observed(
        Series(column="x", measure="at_home", error=2), np.arange(1, 5), np.full(4, 3.0), 1
    )
    figure = Figure(measure="at_home", value=6, error=0.5)
    space = Space([Parameter(setting="x", low=-100, high=100, prior=(-1.96, 1.96))])

    def model(values):
        return [np.full(4, values["x"]), np.array([values["x"]])]

    found = infer(model, model, space, [seen, figure], np.array([0.7]), np.random.default_rng(1))
    assert space.values(found.point)["x"] == pytest.approx((1 * 3 + 4 * 6 + 1 * 0) / 6, abs=1e-3)
    assert 200**2 * found.covariance[0, 0] == pytest.approx(1 / 6, rel=1e-3)


@pytest.mark.parametrize("profiles", [OnTypes(PROFILES), None])
def test_sectors_and_figures_are_what_their_names_say(profiles):
    order = mandate(1, sectors=["retail"], closure=False, start=11, end=20)
    settings = scenario(PROFILES, 30, [order], disease__initial_infected=0)
    settings = settings.replace({"traits.telework_by_quartile": [0] * 4})
    figures = [
        Figure(measure="employment", sectors=["retail"], value=0, error=1, **more)
        for more in ({}, {"summed": "total", "end": 12}, {"summed": "lowest", "end": 12})
    ]
    wanted = [Series(column="x", measure="work_lost", sectors=[s]) for s in ("retail", "health")]
    retail, health, *values = predict(
        settings, InputReader().read(settings), wanted + figures, profiles
    )
    assert retail == pytest.approx(np.repeat([0, 1, 0], 10))
    assert not health.any()
    assert np.concatenate(values) == pytest.approx([-1 / 3, -2, -2 / 7])


def test_a_fit_from_the_first_edition_stays_with_the_member_that_it_was_made_on(tmp_path):
    start = Scenario(preset="calibrated@1", days=20).replace({"disease.initial_infected": 0.005})
    days = np.arange(1, 21)
    seen = pd.DataFrame({"day": days, "infected": 0.005 * 1.03**days})
    seen.to_csv(tmp_path / "seen.csv", index=False)
    fitted = experiments.fit(start, tmp_path / "seen.csv", ranges={"disease.r0": (1, 5)}, workers=1)
    assert fitted.scenario.member == 0
    assert fitted.scenario.behaviour == start.behaviour


@pytest.mark.slow
def test_a_fit_from_a_preset_keeps_an_ensemble_whose_members_all_meet_the_data(load, tmp_path):
    start = Scenario(preset="calibrated", days=20, solver="types", replicates=4)
    start = start.replace({"disease.initial_infected": 0.005})
    truth = start.replace({"member": 3, "disease.r0": 2})
    seen = simulate(truth, 0).daily[["day", "infected"]]
    seen.to_csv(tmp_path / "seen.csv", index=False)
    ranges = {"disease.r0": (1, 5)}
    fitted = load(experiments.fit(start, tmp_path / "seen.csv", ranges=ranges).scenario.to_toml())
    members = [fitted.replace({"member": at}) for at in range(12)]
    assert members[3].disease.r0 == pytest.approx(2, abs=0.005)
    assert np.argmax(fitted.fit.member_weights) == 3
    for member in (members[0], members[-1]):
        own, shared = (
            (simulate(each, 0).daily.infected - seen.infected).abs().mean()
            for each in (member, member.replace({"disease.r0": 2}))
        )
        assert own < shared
    assert fitted.replace({"disease.r0": 2.5}).replace({"member": 3}).disease.r0 == 2.5
    paid = fitted.replace({"policy": [{"kind": "sick_pay", "rate": 1}]})
    assert set(experiments.compare(fitted, paid).doubt.members) == {4}  # one run each
