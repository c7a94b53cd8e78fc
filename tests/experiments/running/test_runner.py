"""Many runs: in other processes, on a real cluster, and after a kill."""

import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from functools import partial
from types import SimpleNamespace

import cloudpickle
import pandas as pd
import psutil
import pytest
from helpers import assert_same, person_file, replacement, scenario

import experiments
from abm import Scenario, register_measure
from abm.settings.inputs import InputReader
from agents import InputError, register_rule
from experiments.running import jobs, pools, runner
from experiments.running.errors import RunError
from experiments.running.journal import Journal
from experiments.running.progress import Meter

VARY = {"behaviour.kappa": [0, 1, 2], "policy.0.rate": [0, 0.8]}

pytestmark = pytest.mark.usefixtures("quick_pages")


@pytest.fixture
def base(tmp_path):
    source = person_file(tmp_path, age=[5, 30, 50, 70], wage=[0, 2e4, 9e4, 1e4])
    return scenario(5000, 30, [replacement(0.5)], population__source=source, replicates=5)


@pytest.fixture
def runs_made(monkeypatch):
    made, run = [], jobs.Job.run
    monkeypatch.setattr(jobs.Job, "run", lambda job, *more: made.append(job) or run(job, *more))
    return made


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.slow
def test_workers_give_the_same_table_with_a_users_rule_and_a_dead_one_gives_a_message(
    base, tmp_path
):
    @register_rule
    def fatal_after_a_month(people):
        if people.day > 30:
            os.kill(os.getpid(), signal.SIGKILL)
        return (people.age - people.payment) / 1000

    base = base.replace({"behaviour.rule": "fatal_after_a_month"})
    assert_same(experiments.sweep(base, VARY, workers=2).table, experiments.sweep(base, VARY).table)
    with pytest.raises(RunError, match="a worker died"):
        experiments.sweep(base, {"days": [31]}, workers=2)


@pytest.mark.slow
def test_a_cluster_gives_the_same_table_though_a_worker_is_killed(base, tmp_path):
    import distributed

    expected = experiments.sweep(base, VARY).table
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    paired = base.replace({"policy": []}), base
    compared = experiments.compare(*paired).headline
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *local]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", str(port))
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        assert_same(experiments.compare(*paired, scheduler=address).headline, compared)

        def midway(share):
            # The workers cannot be reading the file, since it is gone.
            (tmp_path / "people.csv").unlink(missing_ok=True)
            if share > 0.3:
                workers[0].kill()

        table = experiments.sweep(base, VARY, scheduler=address, progress=midway).table
        assert workers[0].wait() == -signal.SIGKILL
    assert_same(table, expected)


@pytest.mark.slow
def test_run_and_compare_give_the_same_tables_on_workers(base, runs_made):
    base = base.replace({"start_date": "2020-03-01", "demand": {}})
    here = experiments.run(base)
    runs_made.clear()
    there = experiments.run(base, workers=2)
    assert runs_made == []
    for table in ("daily", "groups", "outcomes", "sectors"):
        assert_same(getattr(there, table), getattr(here, table))


def test_an_interrupted_comparison_resumes_and_writes_the_same_files(base, tmp_path, runs_made):
    base = base.replace({"start_date": "2020-03-01", "demand": {}})
    arms = base.replace({"policy": []}), base

    def interrupt(share):
        if len(runs_made) == 7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        experiments.compare(*arms, out=tmp_path / "resumed", progress=interrupt)
    runs_made.clear()
    experiments.compare(*arms, out=tmp_path / "resumed")
    assert len(runs_made) == 2 * 2 * 5 - 6  # rules, arms and replicates, less those finished
    experiments.compare(*arms, out=tmp_path / "whole")
    resumed, whole = (
        {file.name: file.read_bytes() for file in (tmp_path / name).iterdir()}
        for name in ("resumed", "whole")
    )
    assert resumed == whole


def test_a_run_that_goes_on_to_twice_the_horizon_gives_what_two_runs_give(base):
    late = replacement(0.3) | {"start": 40}
    arms = base.replace({"policy": []}), base.replace({"policy": [*base.policy, late]})
    short = experiments.compare(*arms)
    long = experiments.compare(*(arm.replace({"days": 60}) for arm in arms))
    rows = [each.headline.query("horizon == 60 and rule == 'paper'") for each in (short, long)]
    assert len(rows[0])
    assert_same(*(each.reset_index(drop=True) for each in rows))
    alone = experiments.run(arms[1])
    assert_same(short.results["other"].outcomes, alone.outcomes)
    assert short.results["other"]._surprises == alone._surprises


def test_a_users_measure_sees_the_horizon_that_was_asked_for(base):
    @register_measure
    def days_left(model):
        return model.settings.days - model.day

    paid = base.replace({"daily_measures": ["days_left"], "replicates": 2})
    compared = experiments.compare(paid.replace({"policy": []}), paid)
    assert set(compared.headline.horizon) == {30, 60}
    assert list(compared.results["other"].outcomes.mean_days_left) == [14.5, 14.5]


@pytest.mark.parametrize(
    ("count", "weight", "work_left", "own_code", "done_here"),
    [
        (10, 1, 10, False, 10),
        (30, 0, 0, False, 2),
        (10, 0, 900, False, 10),
        (10, 0.01, 0.3, False, 2),
        (10, 50, 900, False, 10),
        (3, 1, 900, False, 3),
        (10, 1, 900, True, 10),
    ],
)
def test_it_turns_to_a_pool_when_the_whole_study_proves_long(
    base, monkeypatch, runs_made, count, weight, work_left, own_code, done_here
):
    """Each job takes a second, and a pool is worth twenty."""
    monkeypatch.setattr(runner, "SECONDS_WORTH_A_POOL", 20)
    monkeypatch.setattr(runner, "time", SimpleNamespace(monotonic=lambda: len(runs_made)))
    monkeypatch.setattr(runner, "usable_cores", lambda: 2)
    monkeypatch.setattr(
        runner.Runner, "_beside", lambda _, pool, queue, keep: (keep(*each) for each in queue)
    )
    monkeypatch.setattr(jobs.Job, "has_own_code", own_code)
    job, meter = jobs.Job(lambda *_: {}, base, InputReader().read(base), ()), Meter(None, 1000)
    meter.add(1000 - work_left)
    with runner.Runner(None, None, None) as unasked:
        unasked.run([job] * count, meter, weight)
    assert len(runs_made) == done_here


def where_it_ran(scenario, inputs, at, marker, fails_in=None):
    """After its first job, this process waits until the pool has run something."""
    is_here = os.getpid() == int(marker.name)
    if not is_here:
        marker.touch()
    while at and not marker.exists():
        time.sleep(0.01)
    if fails_in == ("here" if is_here else "pool"):
        raise InputError(f"failed {fails_in}")
    return {"at": at, "is_here": is_here}


def test_on_a_long_study_this_process_works_beside_the_pool(base, monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "usable_cores", lambda: 2)
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    inputs, marker = InputReader().read(base), tmp_path / str(os.getpid())

    def run(**more):
        work = partial(where_it_ran, **more)
        some = [jobs.Job(work, base, inputs, (at, marker)) for at in range(30)]
        return unasked.run(some, Meter(None, 1))

    with runner.Runner(None, None, None, seconds=100) as unasked:
        found = run()
        assert [each["at"] for each in found] == list(range(30))
        assert {each["is_here"] for each in found} == {False, True}
        for place in ("here", "pool"):
            marker.unlink()
            with pytest.raises(InputError, match=f"failed {place}"):
                run(fails_in=place)


def stopped_here(scenario, inputs, at, process, journal):
    """This process's second job ends in Ctrl-C, once the journal has the 19 others."""
    if at and os.getpid() == process:
        deadline = time.monotonic() + 90
        while journal.read_bytes().count(b"\n") < 20 and time.monotonic() < deadline:
            time.sleep(0.05)
        raise KeyboardInterrupt
    return {"at": at}


@pytest.mark.slow
def test_the_pools_results_are_kept_during_a_long_job_here(base, monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "usable_cores", lambda: 2)
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    inputs, journal = InputReader().read(base), tmp_path / "runs.jsonl"
    some = [jobs.Job(stopped_here, base, inputs, (at, os.getpid(), journal)) for at in range(20)]
    with pytest.raises(KeyboardInterrupt), runner.Runner(journal, None, None, 100) as unasked:
        unasked.run(some, Meter(None, 1))
    assert journal.read_bytes().count(b'"result"') == 19


def test_code_that_cannot_travel_gets_a_message(base):
    lock = threading.Lock()
    with pytest.raises(RunError, match=r"cannot be sent.*lock.*workers = 1"):
        jobs.Job(lambda *_: {"held": lock.locked()}, base, InputReader().read(base), ()).packed()


def test_the_worker_of_a_pool_is_told_to_start_none(base, monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    with pytest.raises(InputError, match="Leave workers out"):
        experiments.run(base, workers=2)


def test_a_scheduler_that_is_not_there_is_reported(base, monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            experiments.sweep(base, VARY, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_worker_with_other_code_is_refused(base):
    job = jobs.Job(jobs.totals, base, InputReader().read(base), (0,))
    with pytest.raises(RunError, match="another version"):
        jobs.run_on_worker(job.packed(), job.inputs.survey, "other code")


@pytest.mark.parametrize(("stop", "workers"), [(signal.SIGKILL, 2), (signal.SIGINT, 1)])
@pytest.mark.slow
def test_a_stopped_sweep_resumes_to_the_same_table(
    base, tmp_path, stayhome, runs_made, stop, workers
):
    base = base.replace({"replicates": 20})
    (tmp_path / "s.toml").write_text(base.to_toml())
    arguments = ["sweep", "s.toml", "--vary", "behaviour.kappa=0,1,2,3", "--out", "swept"]
    # A job in the background of a shell starts with Ctrl-C ignored.
    code = "import signal; signal.signal(2, signal.default_int_handler)\n"
    code += "from experiments.cli import main; main()"
    command = [sys.executable, "-c", code, *arguments, f"--workers={workers}"]
    process, journal = (
        subprocess.Popen(command, stderr=subprocess.DEVNULL),
        tmp_path / "swept" / "runs.jsonl",
    )
    wait_until(lambda: journal.exists() and journal.read_bytes().count(b"\n") > 10)
    children = psutil.Process(process.pid).children()
    while process.poll() is None:  # Python drops a Ctrl-C that comes within a finaliser
        process.send_signal(stop)
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.5)
    assert process.returncode != 0
    assert not (tmp_path / "swept" / "sweep.csv").exists()
    with journal.open("ab") as stream:
        stream.write(b'{"key": "cut sho')
    assert stayhome(*arguments)[0] == 0
    assert 0 < len(runs_made) <= 70
    resumed = pd.read_csv(tmp_path / "swept" / "sweep.csv")
    unbroken = experiments.sweep(base, {"behaviour.kappa": [0, 1, 2, 3]}).table
    pd.testing.assert_frame_equal(resumed, unbroken, rtol=1e-12, atol=0)
    wait_until(lambda: not any(map(still_running, children)))


def still_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_only_what_changed_is_run_again(base, tmp_path, runs_made):
    def runs(settings, values):
        runs_made.clear()
        experiments.sweep(settings, {"behaviour.kappa": values}, out=tmp_path / "swept")
        return len(runs_made)

    assert [runs(base, [1]), runs(base, [1]), runs(base, [1, 2])] == [5, 0, 5]
    assert runs(base.replace({"replicates": 6}), [1]) == 1
    source = tmp_path / "people.csv"
    before = source.stat()
    source.write_text(source.read_text().replace("70", "71"))
    os.utime(source, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert runs(base, [1]) == 5


def test_every_setting_changes_the_key():
    base = Scenario().replace({"policy": [replacement(0.5, end=9, cap=5, budget=5, max_days=5)]})
    inputs = InputReader().read(base)

    def leaves(node, path=()):
        for name, value in node.items() if isinstance(node, dict) else enumerate(node):
            if isinstance(value, dict | list):
                yield from leaves(value, (*path, name))
            else:
                yield (*path, name), value

    def altered(node, path):
        if not path:
            return f"{node}!"
        if isinstance(node, tuple):
            return (*node[: path[0]], altered(node[path[0]], path[1:]), *node[path[0] + 1 :])
        return node.model_copy(update={path[0]: altered(getattr(node, path[0]), path[1:])})

    paths = [path for path, _ in leaves(base.model_dump(mode="json")) if path != ("replicates",)]
    with pytest.warns(UserWarning, match="serializ"):
        keys = {jobs.Job(jobs.totals, altered(base, path), inputs, (0,)).key() for path in paths}
    keys |= {jobs.Job(jobs.totals, base, inputs, (k,)).key() for k in (0, 1)}
    assert len(keys) == len(paths) + 2 > 50


def test_a_journal_from_a_newer_version_is_left_alone(tmp_path):
    (tmp_path / "runs.jsonl").write_text(json.dumps({"generator": "stayhome", "format_version": 2}))
    with pytest.raises(InputError, match="newer stayhome"):
        Journal(tmp_path / "runs.jsonl")
