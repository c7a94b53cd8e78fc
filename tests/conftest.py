import os
import sys
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import settings

from abm import Scenario
from abm.compiling.jit import using_threads
from abm.settings import own_code
from experiments import cli

# Tests run side by side, and a thread that spins while it waits takes another test's core.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each child process parses the project again

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(autouse=True)
def nothing_stays_registered():
    with mock.patch.dict(own_code.KINDS), mock.patch.dict(own_code.DAILY_MEASURES):
        yield
    own_code._policy_reader.cache_clear()


@pytest.fixture
def one_thread():
    """Spares a test of many people the compiling of kernels for several."""
    with using_threads(1):
        yield


@pytest.fixture
def data():
    if not DATA.is_dir():
        pytest.skip("needs the public survey and case files, which are not part of this project")
    return DATA


@pytest.fixture
def acs(data):
    return data / "us" / "us_acs2024_persons.csv.gz"


@pytest.fixture
def load(tmp_path):
    """A scenario from the text of its file."""

    def load(text, changes=None):
        (tmp_path / "s.toml").write_text(text, "utf-8")
        return Scenario.load(tmp_path / "s.toml", changes)

    return load


@pytest.fixture
def quick_pages(monkeypatch):
    """Reports without their figures, which take most of a small run's time."""
    monkeypatch.setattr("experiments.reports.page.images", lambda draw, *forms: {"svg": b""})


@pytest.fixture
def stayhome(monkeypatch, capsys, tmp_path):
    """Runs the command in `tmp_path`, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("experiments.running.startup.begin_loading", lambda: None)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["stayhome", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code or 0, *capsys.readouterr()

    return command


@pytest.fixture
def few_types(monkeypatch):
    """The same for a run, a fit and a search, so that each gives what the others do."""
    for name, value in (("runner.MANY", 1000), ("runner.FEW", 1000), ("people.SAMPLE", 5000)):
        monkeypatch.setattr(f"abm.types.{name}", value)
    for name in ("COARSE", "FINE"):
        monkeypatch.setattr(
            f"experiments.studies.plans.evaluation.{name}", {"types": 1, "agents": 400}
        )
