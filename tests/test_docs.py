"""Every command and snippet of the manual runs, at reduced size, and every link leads somewhere."""

import json
import re
import runpy
import shlex
import socket
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import finished, mandate, scenario
from manual import blocks

from abm import Scenario
from abm.types import people, runner
from calibration import large_population, validation
from calibration.fitting import inference
from calibration.fitting.group_shares import OnTypes
from calibration.us2020 import members, states, targets
from calibration.world import places
from experiments.running.runner import Runner
from experiments.studies import evidence, fitting, refit, sobol, us2020, world2020
from experiments.studies.plans import across, evaluation, levels, screening, search

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PEOPLE, DAYS = 1500, 25
STATES = ("TX", "NY", "IL", "GA", "MI")  # of which each shipped fit leaves out one
RUN_BY_CI = ("make", "pip")  # .ci/run does these, in environments of their own
OUTSIDE_DATA = {"jhu": "jhu", "us": "us", "data": ""}


def make_inputs(folder):
    """The files that the manual supposes its reader to have."""
    rng, days = np.random.default_rng(1), np.arange(60)
    ages = rng.integers(0, 90, 200)
    people = {"SERIALNO": np.arange(200) // 2, "AGEP": ages, "WAGP": 900 * ages * (ages % 3 > 0)}
    total = np.round(3000 / (1 + np.exp((25 - days) / 4))) + 5
    dates = pd.date_range("2020-03-01", periods=60)
    for name, columns in {
        "people": people,
        "seen": {"date": dates[1:], "cases": np.diff(total)},
        "town": {"date": dates, "confirmed": total, "deaths": 0}
        | {"recovered": np.round(pd.Series(total).ewm(alpha=0.07).mean() - total[0])},
    }.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)


@pytest.fixture
def reduced(monkeypatch, quick_pages):
    load, indices, ensemble = Scenario.load, sobol.sensitivity, validation.Validator._runs

    def small(path, changes=None):
        full = load(path, changes)
        days = full.days if full.start_date else min(full.days, DAYS)
        days = min(days, 2 * DAYS) if full.preset and not full.fit else days
        return full.resized(PEOPLE).replace({"days": days, "replicates": 2})

    def few_runs(self, settings, size, replicates):
        return ensemble(self, settings, 200, 1)

    monkeypatch.setattr(Scenario, "load", small)
    monkeypatch.setattr(large_population, "PROFILES", 100)
    monkeypatch.setattr(validation.Validator, "_runs", few_runs)
    monkeypatch.setattr(sobol, "sensitivity", lambda s, **more: indices(s, **more | {"samples": 4}))
    monkeypatch.setattr(us2020, "Runner", lambda *_: Runner(None, 1, None))
    monkeypatch.setattr(inference.Problem, "descend", lambda self, point, steps: point)
    monkeypatch.setattr(inference.Problem, "refine", lambda self, point, rounds: point)
    monkeypatch.setattr("experiments.studies.estimates.simulation_study", few_epidemics)
    monkeypatch.setattr("experiments.explorer.server.listen", lambda port, _: port.close())
    for module, values in (
        (evaluation, {name: {"types": 0.5} for name in ("COARSE", "FINE")}),
        (evaluation, {"MOST_MEMBERS": {"types": 1}}),
        (levels, {"STARTS": 1}),
        (screening, {"AGES": (0, 65)}),
        (search, {"STEPS": {}, "PROPOSALS": 1, "LIFE_VALUES": [1]}),
        (people, {"SAMPLE": 2000}),
        (runner, {"FEW": 100, "MANY": 200}),
        (evidence, {"PEOPLE": 3000, "REPLICATES": 1, "Runner": lambda *_: Runner(None, 1, None)}),
        (members, {"OTHERS": {"net_loss": members.ALTERNATIVES[:1], "paper": []}}),
        (refit, {"ROUNDS_OF_STATES": 1}),
        (world2020, {"ROUNDS": 1, "Runner": lambda *_: Runner(None, 1, None)}),
        (places, {"TYPES": OnTypes(50)}),
        (places.Files, {"fitting_countries": lambda self: ["KEN", "NGA", "MEX", "ITA", "USA"]}),
        (across, {"TRIED": dict.fromkeys(across.TRIED, (0.1,)), "MOST_TRIGGERS": 1}),
        (states, {"TYPES": 100}),
        (targets, {"NATIONAL_TYPES": OnTypes(100), "FITTING_STATES": STATES}),
        (fitting, {"DRAWS_PLOTTED": 2}),
        (us2020, {"DRAWS": 2}),
        (inference, {"SCREENED_PER_PARAMETER": 1}),
    ):
        for name, value in values.items():
            monkeypatch.setattr(module, name, value)


def few_epidemics(draws, progress):
    from calibration.estimation.simulation import simulation_study

    return simulation_study(2)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


LONG_PAGES = ("evidence", "transfers", "welfare", "work", "fitting", "disease", "countries")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=[pytest.mark.slow] * (page.stem in LONG_PAGES))
        for page in PAGES
        if blocks(page)
    ],
)
def test_a_page_runs(page, reduced, stayhome, tmp_path, request):
    make_inputs(tmp_path)
    names, port = {"__name__": "manual"}, free_port()
    with ExitStack() as stack:
        for language, code in blocks(page):
            for folder, source in OUTSIDE_DATA.items():
                if re.search(rf"(?<!-)\b{folder}[/ ]", code) and not (tmp_path / folder).exists():
                    (tmp_path / folder).symlink_to(request.getfixturevalue("data") / source)
            if language == "python":
                exec(code, names)
                if named := re.match(r"# (\S+\.py)", code):
                    (tmp_path / named[1]).write_text(code, "utf-8")
            elif language == "toml":
                named = re.match(r"# (\S+\.toml)", code)
                path = tmp_path / (named[1] if named else "snippet.toml")
                path.write_text(code, "utf-8")
                Scenario.load(path)
            else:
                for line in code.replace("\\\n", "").splitlines():
                    words = shlex.split(re.sub("8786|8765", str(port), line), comments=True)
                    run(words, stayhome, stack, port)


def run(words, stayhome, stack, port):
    if words[0] == "dask":
        # In this process. test_runner.py starts the two commands themselves.
        from distributed import LocalCluster

        if words[1] == "scheduler":
            options = {"processes": False, "protocol": "tcp", "dashboard_address": None}
            where = {"host": "127.0.0.1", "scheduler_port": port}
            stack.enter_context(LocalCluster(n_workers=1, threads_per_worker=1, **options, **where))
    elif words[0] not in RUN_BY_CI:
        assert words[0] == "stayhome"
        quietly = ["--no-browser", f"--port={port}"] if words[1] == "app" else []
        code, out, errors = stayhome(*words[1:], *quietly)
        # With so few people, validate must find misses.
        assert code == (words[1] == "validate"), errors
        assert out


def test_the_notebook_runs_and_shows_a_verdict(quick_pages):
    cells = json.loads((ROOT / "docs" / "start.ipynb").read_text("utf-8"))["cells"]
    first, *others = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    names = {}
    exec(first, names)
    names["settings"] |= {"population.size": PEOPLE, "replicates": 2, "days": 2 * DAYS}
    for code in others:
        exec(code, names)
    assert "net_benefit" in set(names["headline"]["measure"])
    assert names["gains"]["difference"].notna().all()
    assert names["half"].policy[0].kind == "sick_pay"


def test_the_new_policy_in_the_manual_pays_what_it_says():
    names = {"__name__": "manual"}
    exec(next(code for _, code in blocks(ROOT / "docs/extending.md") if "WageFloor" in code), names)
    base = scenario(500, 1, [mandate(1)], disease__initial_infected=0)
    paid = base.replace({"policy": [*base.policy, {"kind": "wage_floor", "floor": 50}]})
    adults = finished(paid).people().query("age >= 18")
    kept = adults.wage * adults.wage_kept
    np.testing.assert_allclose(
        kept + adults.transfers, np.maximum(kept, adults.wage.clip(upper=50))
    )


def test_the_files_and_functions_that_the_manual_names_exist():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    named = re.findall(r"(?:`(?:\w+\.)?(\w+)` in )?`((?:abm|agents|calibration)/[\w/.]+)`", text)
    assert len(named) > 10
    for function, path in named:
        defined = rf"(?:def|class) {function}\("
        assert not function or re.search(defined, (ROOT / path).read_text("utf-8")), function
        assert (ROOT / path).exists()


def test_the_reference_names_every_key():
    reference = (ROOT / "docs" / "scenarios.md").read_text("utf-8")
    for table in Scenario.model_json_schema()["$defs"].values():
        for key in table.get("properties", ()):
            assert re.search(rf"[`\[.]{key}[`\].]", reference), key


def test_the_pages_that_the_source_names_exist():
    for package in ("agents", "abm", "calibration", "experiments"):
        for path in (ROOT / package).rglob("*.*"):
            if path.suffix in (".py", ".toml"):
                for page in re.findall(r"docs/[\w-]+\.md", path.read_text("utf-8")):
                    assert (ROOT / page).is_file(), path


def test_the_generated_pages_are_current():
    for name, page in runpy.run_path(ROOT / "docs" / "generate.py")["PAGES"].items():
        assert (ROOT / "docs" / name).read_text("utf-8") == page(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
