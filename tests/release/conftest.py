"""All that these tests know of the code's insides. When a module moves, only this file changes."""

import pytest
from release_values import RELEASES

from abm.settings import editions, presets
from abm.settings.scenario import starting_point
from agents import InputError
from calibration import limit, validation
from experiments import cli

SMALLER = {
    "experiments.reports.page.images": lambda draw, *forms: dict.fromkeys(forms, b""),
    "experiments.studies.plans.evaluation.COARSE": {"types": 0.05},
    "experiments.studies.plans.evaluation.FINE": {"types": 0.05},
    "experiments.studies.plans.levels.STARTS": 1,
    "abm.types.runner.MANY": 2000,
    "abm.types.people.SAMPLE": 5000,
    "experiments.studies.fitting.DRAWS_PLOTTED": 2,
}


@pytest.fixture(autouse=True)
def among_inputs(monkeypatch, tmp_path):
    """Runs each test in a copy of the inputs, with rough searches and empty figures."""
    RELEASES[-1].copy_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)
    for name, value in SMALLER.items():
        monkeypatch.setattr(name, value)


@pytest.fixture
def presets_as_at_first(monkeypatch):
    """A bare name now means the second edition. Here it means the first, as it did."""

    def forget():
        for known in (editions.ensemble, presets._settings, starting_point):
            known.cache_clear()

    forget()
    monkeypatch.setattr(editions, "NEWEST", 1)
    yield
    forget()


@pytest.fixture
def phi_as_at_first(monkeypatch):
    """A corrected result: `death_share` did not reach φ. All else in those runs is still held."""
    monkeypatch.setattr("abm.settings.fatality.relative_fatality", lambda scenario: 1.0)


@pytest.fixture
def small_validation(monkeypatch):
    """One run of 200 people stands in for each of `validate`'s ensembles."""
    runs, first = validation.Validator._runs, []

    def one_run(self, scenario, size, replicates):
        first[:] = first or runs(self, scenario, 200, 1)
        return first

    monkeypatch.setattr(validation.Validator, "_runs", one_run)
    monkeypatch.setattr(validation, "WRITTEN_OUT_PEOPLE", 100)
    monkeypatch.setattr(
        validation, "limit", lambda scenario, profiles=100: limit(scenario, profiles)
    )


@pytest.fixture
def first_ensemble():
    """The file that holds the fits of the presets' first edition."""
    return editions.folder_of("us2020@1") / "ensemble.json"


@pytest.fixture
def typer_app():
    return cli.app


@pytest.fixture
def validations(monkeypatch):
    """What `stayhome validate` asks for, which is then refused."""
    asked = []

    def validate(**arguments):
        asked.append(arguments)
        raise InputError("that is far enough")

    monkeypatch.setattr("experiments.studies.validation.validate", validate)
    return asked


@pytest.fixture
def explorers(monkeypatch):
    """The scenarios, host, port and browser that `stayhome app` asks for. Nothing is served."""
    asked = []

    def serve(own, host, port, browser, say):
        asked.append((list(own.values()), host, port, browser))

    monkeypatch.setattr("experiments.explorer.server.serve", serve)
    return asked
