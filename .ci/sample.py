"""A sample of commands that reaches each dependency, in one process so as to load them once.

.ci/lowest runs it in a folder that holds the examples and a user's agents.py.
"""

import contextlib
import io
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import distributed
import mesa
import pandas as pd
import pyreadstat
import rdata

import stayhome
from experiments.cli import app

SMALL = "--set population.size=2000 --set days=30 --set replicates=2"
BASELINE = f"examples/baseline.toml {SMALL} --set disease.initial_infected=0.02"
SWEEP = f"sweep {BASELINE} --set population.source=people.csv --vary disease.r0=2,3"
SWEEP += " --plugin mine.py --set behaviour.rule=timid"
PLUGIN = """
import stayhome

@stayhome.register_rule
def timid(people):
    return people.wage / (people.wage + 2 * people.infection_cost)
"""


def command(line: str) -> None:
    print("stayhome", line, flush=True)
    with contextlib.redirect_stdout(io.StringIO()):
        status = app(line.split(), standalone_mode=False)
    assert not status, status


@contextlib.contextmanager
def cluster() -> Iterator[str]:
    """Started with `python -m`, which makes them search this folder first."""
    local = "--scheduler-file scheduler.json --host 127.0.0.1 --dashboard-address 127.0.0.1:0"
    with contextlib.ExitStack() as stack:
        for line in ("scheduler --port 0", "worker --nthreads 1 --no-nanny"):
            words = f"-m dask {line} {local} --no-dashboard".split()
            process = subprocess.Popen([sys.executable, *words], stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
        with distributed.Client(scheduler_file="scheduler.json", timeout=60) as client:
            client.wait_for_workers(1, timeout=60)
            address = client.scheduler.address
        yield address


def person_files() -> list[str]:
    ages = pd.Series(range(270)) % 90
    people = pd.DataFrame({"age": ages, "wage": 1000.0 * ages * ages.between(22, 64)})
    people.to_csv("people.csv", index=False, encoding="utf-16")
    people.to_parquet("people.parquet")
    pyreadstat.write_sav(people, "people.sav")
    rdata.write_rds("people.rds", people)
    return sorted(map(str, Path().glob("people.*")))


Path("mine.py").write_text(PLUGIN)
for line in ("--help", "init mine.toml", "check mine.toml"):
    command(line)
for file in person_files():
    command(f"check {BASELINE} --set population.source={file}")
command(f"run {BASELINE} --out run")
command(f"sensitivity {BASELINE} --range disease.r0=2:3 --range behaviour.kappa=0:2 --samples 4")
command(f"{SWEEP} --workers 2 --out workers")
with cluster() as address:
    command(f"{SWEEP} --scheduler {address} --out cluster")
assert Path("workers/sweep.csv").read_bytes() == Path("cluster/sweep.csv").read_bytes()

settings = {"scenario": "examples/baseline.toml", "population.size": 2000, "days": 30}
rows = mesa.batch_run(stayhome.StayHomeModel, settings, iterations=2, display_progress=False)
assert rows[0]["susceptible"] != rows[1]["susceptible"]
