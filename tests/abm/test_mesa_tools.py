"""The model under Mesa's `batch_run` and `SolaraViz`, in whichever Mesa is installed."""

import inspect

import mesa
import numpy as np
import pytest
from helpers import daily, scenario

import experiments
from abm import StayHomeModel
from agents import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings(
    "ignore:The `iterations`:DeprecationWarning", "error::agents.InputWarning"
)
newer_mesa = pytest.mark.skipif(
    "rng" not in inspect.signature(mesa.batch_run).parameters, reason="needs Mesa 3.4"
)
BASE = scenario(2000, 8, disease__initial_infected=0.05)


def batch(parameters, model=StayHomeModel, **more):
    rows = mesa.batch_run(model, {"scenario": [BASE]} | parameters, display_progress=False, **more)
    return [(row["day"], row["susceptible"], row["infected"]) for row in rows]


def alone(changes=(), replicate=0):
    last = daily(BASE.replace(dict(changes)), replicate).iloc[-1]
    return 8, last.susceptible, last.infected


def test_iterations_are_the_replicates_of_a_run():
    outcomes = experiments.run(BASE.replace({"replicates": 4})).daily.query("day == 8")
    expected = list(zip(outcomes.day, outcomes.susceptible, outcomes.infected, strict=True))
    assert batch({}, iterations=4) == expected
    assert len(set(expected)) == 4


@pytest.mark.parametrize("kind", [str, lambda path: path])
def test_settings_vary_from_a_file(tmp_path, kind):
    (path := tmp_path / "s.toml").write_text(BASE.to_toml(), "utf-8")
    rows = batch({"scenario": kind(path), "disease.r0": np.array([2, 4]), "seed": 7}, iterations=2)
    assert rows == [alone({"disease.r0": r0, "seed": 7}, k) for k in (0, 1) for r0 in (2, 4)]


def test_a_subclass_has_iterations_too():
    class Mine(StayHomeModel):
        def __init__(self, scenario, r0, rng=None):
            super().__init__(scenario.replace({"disease.r0": r0}), rng=rng)

    assert batch({"r0": 2}, Mine, iterations=2) == [alone({"disease.r0": 2}, k) for k in (0, 1)]


def test_a_study_within_a_batch_keeps_its_own_replicates():
    seen = []

    class Asking(StayHomeModel):
        def __init__(self, scenario, rng=None):
            seen.append(experiments.run(scenario).daily.infected.tolist())
            super().__init__(scenario)

    batch({}, Asking, iterations=2)
    assert seen[0] == seen[1]


def test_chosen_replicates_are_kept_and_repeats_are_warned_of():
    assert batch({"replicate": [3, 0]}) == [alone(replicate=3), alone()]
    with pytest.warns(InputWarning, match="all the same run, since replicate is given"):
        assert batch({"replicate": 0}, iterations=2) == [alone()] * 2
    with pytest.warns(InputWarning, match='since rng is given|overwrites the parameter "rng"'):
        batch({"rng": 5}, iterations=2)


@newer_mesa
def test_mesas_own_seeds_and_scenarios():
    from mesa.experimental.scenarios import Scenario

    assert batch({}, rng=np.array([5, 6])) == [alone({"seed": 5}), alone({"seed": 6})]
    model = StayHomeModel(Scenario(rng=5, days=3, **{"population.size": 50}))
    assert (model.settings.seed, model.settings.days, len(model.people())) == (5, 3, 50)


def test_a_generator_is_a_seed():
    seeds = [StayHomeModel(BASE, rng=np.random.default_rng(k)).settings.seed for k in (1, 1, 2)]
    assert seeds[0] == seeds[1] != seeds[2]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"scenario": BASE}, "Put it in a list"),
        ({"scenario": 3}, "a Scenario or the path of its file, not int"),
        ({"disease.ro": 2}, "r0"),
    ],
)
def test_faulty_parameters_are_named(parameters, message):
    with pytest.raises(InputError, match=message):
        batch(parameters)


@pytest.mark.filterwarnings("ignore::UserWarning:solara.validate_hooks")  # about Mesa's code
@pytest.mark.parametrize("stated", [False, True])
def test_solara_viz_steps_and_resets(stated, tmp_path):
    import ipyvuetify
    import solara
    from mesa.visualization import Slider, SolaraViz

    other, path = BASE.replace({"days": 5}), tmp_path / "other.toml"
    path.write_text(other.to_toml())  # the newest Mesa takes no objects as parameters
    parameters = {
        "disease.r0": Slider("R0", 3.0, 1.0, 5.0, 0.5),
        "rng": {"type": "InputText", "value": "42"},
    }
    model = solara.reactive(StayHomeModel(BASE, 2))
    page = SolaraViz(model, model_params=parameters | ({"scenario": str(path)} if stated else {}))
    _, shown = solara.render(solara.AppLayout(children=[page]), handle_error=False)
    try:
        shown.find(ipyvuetify.Btn, children=["Step"]).widget.click()
        assert model.value.day == 1
        shown.find(ipyvuetify.Slider, label="R0").widget.v_model = 4.5
        shown.find(ipyvuetify.Btn, children=["Reset"]).widget.click()
    finally:
        shown.close()
    expected = (other if stated else BASE).replace({"disease.r0": 4.5, "seed": 42})
    assert (model.value.settings, model.value.day) == (expected, 0)
    assert model.value.replicate == (0 if stated else 2)


def test_a_seed_of_none_keeps_the_scenarios():
    assert StayHomeModel(scenario(100, 2, seed=7), seed=None).settings.seed == 7
