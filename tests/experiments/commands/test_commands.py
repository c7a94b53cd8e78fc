"""The command line, and what it writes."""

import errno
import json
import os
import pickle
import re
import subprocess
import sys

import pandas as pd
import pytest
from helpers import (
    scenario,
)

import experiments
from agents import InputError
from experiments.running import folder
from experiments.running.errors import RunError

SMALL = "days = 40\nreplicates = 3\n[population]\nsize = 20_000\n"


TRANSFER = '[[policy]]\nkind = "wage_replacement"\nrate = 0.8\n'


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "base.toml").write_text(SMALL)
    (tmp_path / "paid.toml").write_text(SMALL + TRANSFER)


def contents(path):
    return {item.name: item.read_bytes() for item in path.iterdir()}


def test_run_writes_tables_that_its_own_scenario_file_gives_again(stayhome, tmp_path):
    code, out, _ = stayhome("run", "paid.toml", "--out", "a", "--set", "disease.r0=2.5")
    assert code == 0
    assert "Ever infected" in out
    assert stayhome("run", "a/scenario.toml", "--out", "b", "--threads", "1")[0] == 0
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert "r0 = 2.5" in (tmp_path / "a" / "scenario.toml").read_text()
    table, groups = (pd.read_csv(tmp_path / "a" / f"{name}.csv") for name in ("daily", "groups"))
    assert " ".join(table) == (
        "replicate day susceptible infected recovered exposure voluntary mandated "
        "perceived_risk employment_loss work_lost"
    )
    assert " ".join(groups).startswith(
        "replicate age_group wage_group people attack_rate days_isolated income_lost transfers"
    )
    summary = json.loads((tmp_path / "a" / "summary.json").read_text("utf-8"))
    attack = summary["results"]["attack_rate"]
    assert attack["mean"] == pytest.approx(1 - table.susceptible[table.day == 40].mean())
    assert attack["low"] < attack["mean"] < attack["high"]
    assert summary["format_version"] == 1
    assert "mesa" in summary["versions"]
    page = (tmp_path / "a" / "report.html").read_text("utf-8")
    assert [source[:5] for source in re.findall(r'(?:src|href)="([^"]*)', page)] == ["data:"] * 3
    assert (tmp_path / "a" / "figure-1-day-by-day.png").read_bytes().startswith(b"\x89PNG")
    assert "% of people" in (tmp_path / "a" / "figure-1-day-by-day.svg").read_text("utf-8")


@pytest.mark.slow
def test_demo_compares_a_transfer_with_none(stayhome, tmp_path):
    small = ["population.size=5000", "days=60", "replicates=4", "disease.initial_infected=0.01"]
    code, out, _ = stayhome("demo", "--details", *(f"--set={change}" for change in small))
    assert code == 0
    assert "lowers infections under all 4 calibrations" in out
    assert "has not ended by day 60" in out
    assert "under “2020 orders only”" in out and "no policy" not in out
    written = os.listdir(tmp_path / "stayhome-demo")
    assert {"scenario-0-no_policy.toml", "figure-5-no-policy-by-age-and-wage.png"} < {*written}
    assert "figure-9-risks-under-no-policy.svg" in written


def test_the_verdict_comes_first_and_the_detail_on_request(stayhome, quick_pages):
    line = ["compare", "base.toml", "paid.toml", "--out", "results", "--set=population.size=2000"]
    brief, whole = (stayhome(*line, *more)[1] for more in ((), ["--details"]))
    assert "its net benefit is" in brief.splitlines()[0]
    assert "has not ended" in brief and "With no preset" in brief
    report, rest = brief.splitlines()[-2:]
    assert re.fullmatch("Report: results.report.html", report)
    tables = [len(re.findall("(?m)^─", each)) for each in (brief, whole)]
    assert tables[0] == 1 and f"{tables[1] - 1} more tables" in rest
    assert f"{whole.count('Note:') - brief.count('Note:')} more note" in rest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.toml"], "nowhere.toml: cannot be read"),
        (["base.toml", "--set", "disease.ro=2"], "Did you mean 'r0'?"),
        (["base.toml", "--set", "disease.r0"], "needs a key and a value"),
        (["base.toml", "--set", "behaviour.rule=papr"], "Did you mean 'paper'?"),
        (["base.toml", "--set", "population.source=absent.csv"], "there is no file"),
        (["base.toml", "--set", "population.source=paid.toml"], "there is no column 'age'"),
        (["base.toml", "--set", "population={size=2e9, max_profiles=2e9}"], "GB is free"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(stayhome, tmp_path, arguments, message):
    code, out, errors = stayhome("run", *arguments, "--out", "results")
    assert (code, out, len(errors.splitlines())) == (2, "", 1)
    assert message in errors
    assert sorted(os.listdir(tmp_path)) == ["base.toml", "paid.toml"]


def test_doubtful_policies_and_surprising_models_are_flagged(stayhome, quick_pages, tmp_path):
    changes = ["--set=policy.0.ages=[110,120]", "--set=contacts.mixing=frequency"]
    code, out, errors = stayhome("run", "paid.toml", "--out", "results", *changes)
    assert code == 0
    assert "Warning: policy.0 (wage_replacement) reaches nobody" in errors
    page = (tmp_path / "results" / "report.html").read_text("utf-8")
    assert "reaches nobody" in page
    assert "94.5%" in page and "94.5%" in out


def test_a_failed_run_leaves_earlier_results(stayhome, quick_pages, tmp_path):
    stayhome("run", "base.toml", "--out", "results")
    before = contents(tmp_path / "results")
    doomed = [
        "--set=contacts.mixing=paper",
        "--set=behaviour.kappa=1e6",
        "--set=population.source=paper",
    ]
    code, _, errors = stayhome("run", "base.toml", "--out", "results", *doomed)
    assert (code, "nobody is out" in errors) == (2, True)
    assert contents(tmp_path / "results") == before
    assert stayhome("run", "paid.toml", "--out", "results")[0] == 0
    assert contents(tmp_path / "results") != before


def test_ctrl_c_says_where_the_finished_runs_are(stayhome, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(folder.Folder, "publish", interrupted)
    code, _, errors = stayhome("sweep", "base.toml", "--vary", "disease.r0=1,2", "--out", "swept")
    assert (code, "swept keeps the finished runs" in errors) == (130, True)


def test_a_full_disk_leaves_earlier_results(quick_pages, tmp_path, monkeypatch):
    results = experiments.run(scenario(days=5), out=tmp_path / "results")
    before = contents(tmp_path / "results")

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(RunError, match="No space left"):
        results.save(tmp_path / "results")
    assert contents(tmp_path / "results") == before
    assert sorted(os.listdir(tmp_path)) == ["base.toml", "paid.toml", "results"]


def test_results_that_a_kill_left_aside_come_back(quick_pages, tmp_path):
    experiments.run(scenario(days=5), out=tmp_path / "results")
    before = contents(tmp_path / "results")
    (tmp_path / "results").rename(tmp_path / ".results.stayhome-old")
    with folder.claim(tmp_path / "results"):
        assert contents(tmp_path / "results") == before


@pytest.mark.parametrize("with_results", [False, True])
def test_other_peoples_files_are_never_overwritten(stayhome, quick_pages, tmp_path, with_results):
    (tmp_path / "results").mkdir()
    if with_results:
        stayhome("run", "base.toml", "--out", "results")
    (tmp_path / "results" / ("notes.txt" if with_results else "daily.csv")).write_text("mine")
    before = contents(tmp_path / "results")
    code, _, errors = stayhome("run", "paid.toml", "--out", "results")
    assert (code, "will not overwrite" in errors) == (2, True)
    assert contents(tmp_path / "results") == before


def test_two_runs_cannot_write_one_folder(tmp_path):
    with folder.claim(tmp_path / "results"), pytest.raises(InputError, match="another run"):
        experiments.run(scenario(), out=tmp_path / "results")


@pytest.mark.slow
def test_a_scenarios_name_stays_text(stayhome, tmp_path):
    name = "=SUM(1)<i>$_$[red]\x1b"
    (tmp_path / f"{name}.toml").write_text(SMALL + "[disease]\nr0 = 2")
    code, out, _ = stayhome("compare", "base.toml", f"{name}.toml", "--out", "results")
    assert code == 0
    assert "[red]?" in out and "\x1b" not in out
    assert set(pd.read_csv(tmp_path / "results" / "differences.csv").scenario) == {f"'{name}"}
    assert "<i>" not in (tmp_path / "results" / "report.html").read_text("utf-8")


def test_results_show_themselves_in_a_notebook():
    results = experiments.run(scenario(500, 5))
    fragment = results._repr_html_()
    assert fragment.count("<img") == 3 and "<body" not in fragment
    assert "500 synthetic US people" in fragment
    assert results.plot().axes[0].get_ylabel() == "% of people"
    assert "<svg" in results.plot(1)._repr_svg_()


def test_results_that_were_saved_can_be_pickled(tmp_path, quick_pages):
    results = experiments.run(scenario(500, 5), out=tmp_path / "out")
    assert pickle.loads(pickle.dumps(results)).outcomes.equals(results.outcomes)


def test_help_imports_neither_mesa_nor_numba():
    code = (
        "import sys; from experiments.cli import app\n"
        "app(['run', '--help'], standalone_mode=False)\n"
        "assert not {'mesa', 'numba', 'pandas'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "--threads" in done.stdout
