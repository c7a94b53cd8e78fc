"""The rows that time features, and that compare this checkout with the last release."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from subprocess import PIPE
from time import perf_counter

from rounds import ratio

HERE = Path(__file__).resolve().parent
EXAMPLES = Path("experiments", "examples")
COMMAND = ("-c", "from experiments.cli import main; main()")
ROUNDS, COMMAND_ROUNDS = 3, int(os.environ.get("COMMAND_ROUNDS", 3))
ON_TYPES = ("--set", "solver=types", "--set", "replicates=12")
# Each job, and the one that it is timed against.
FEATURES = {
    "Wage replacement": ("wage replacement", "plain"),
    "Fatigue": ("fatigue", "plain"),
    "`logit`": ("logit", "plain"),
    "Layoffs": ("layoffs", "plain"),
    "Layers": ("layers", "plain"),
    "The preset's first edition": ("preset", "plain"),
    "Its second edition, against the first": ("second edition", "preset"),
    "Savings, on the first edition": ("preset with savings", "preset"),
    "Shapes, waning, a variant and boosters, against none": ("rich disease", "simple disease"),
}
Row = tuple[str, str]


def _using(checkout: Path) -> dict[str, str]:
    """With bytecode kept, as it is in an install."""
    return os.environ | {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": ""}


@contextmanager
def feature_timer(checkout: Path, *mode: str, **variables: str) -> Iterator[Callable[[str], float]]:
    """Its process stays up, so that no imports come between the two runs of a round."""
    command = [sys.executable, str(HERE / "features.py"), *mode]
    environment = _using(checkout) | variables
    with subprocess.Popen(command, env=environment, stdin=PIPE, stdout=PIPE, text=True) as job:

        def timed(name: str) -> float:
            assert job.stdin and job.stdout
            print(checkout.name, name, file=sys.stderr)
            print(name, file=job.stdin, flush=True)
            return float(job.stdout.readline())

        yield timed


def features() -> Iterator[Row]:
    jobs = dict.fromkeys(job for pair in FEATURES.values() for job in pair)
    with feature_timer(HERE.parent) as timed:
        rounds = [{job: timed(job) for job in jobs} for _ in range(ROUNDS)]
    for name, (job, against) in FEATURES.items():
        yield f"Time with: {name}", ratio((each[job], each[against]) for each in rounds)


def private_parts() -> Iterator[Row]:
    jobs = {"reference": "the reference job", "preset": "the preset"}
    with (
        tempfile.TemporaryDirectory() as cache,
        feature_timer(HERE.parent, "plain", NUMBA_CACHE_DIR=cache) as plain,
        feature_timer(HERE.parent) as tuned,
    ):
        rounds = [{name: (plain(name), tuned(name)) for name in jobs} for _ in range(ROUNDS)]
    for name, job in jobs.items():
        yield f"Gain from Numba's private parts, on {job}", ratio(each[name] for each in rounds)


def _seconds(checkout: Path, *arguments: object, cold: bool = False) -> float:
    print(checkout.name, *arguments, file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        cache = {"NUMBA_CACHE_DIR": f"{folder}/cache"} if cold else {}
        command = [sys.executable, *COMMAND, *map(str, arguments), "--out", f"{folder}/out"]
        environment, started = _using(checkout) | cache, perf_counter()
        subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
        return perf_counter() - started


def against_the_release(release: Path) -> Iterator[Row]:
    """Its time over this checkout's, on the same libraries."""
    with feature_timer(release) as old, feature_timer(HERE.parent) as new:
        for name in ("reference", "preset"):
            yield f"The {name} job", ratio((old(name), new(name)) for _ in range(ROUNDS))
    compare = "compare", EXAMPLES / "us2020.toml", EXAMPLES / "us2020_wage_replacement.toml"
    optimize = "optimize", EXAMPLES / "baseline.toml", "--budget", 1e9
    for filling_the_cache in (compare, (*compare, *ON_TYPES)):
        _seconds(HERE.parent, *filling_the_cache, "--set", "days=5")
    _seconds(release, *compare, "--set", "days=5")
    for checkout in (release, HERE.parent):
        _seconds(checkout, *optimize, "--set", "days=5")
    ours = {
        "`compare`, on types": ON_TYPES,
        "`compare`, on types and the release's preset": (*ON_TYPES, "--set", "preset=us2020@1"),
    }
    rounds = [
        (_seconds(release, *compare), [_seconds(HERE.parent, *compare, *o) for o in ours.values()])
        for _ in range(COMMAND_ROUNDS)
    ]
    for at, name in enumerate(ours):
        yield name, ratio((old, new[at]) for old, new in rounds)
    for name, job, cold in (("`optimize`", optimize, False), ("`demo`, cold", ("demo",), True)):
        pairs = (
            (_seconds(release, *job, cold=cold), _seconds(HERE.parent, *job, cold=cold))
            for _ in range(COMMAND_ROUNDS)
        )
        yield name, ratio(pairs)
