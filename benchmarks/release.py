"""The rows that compare this checkout with the releases, on the same libraries."""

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
SMALL = "days = 120\nreplicates = 3\n[population]\nsize = 10_000"
ROUNDS, COMMAND_ROUNDS = 11, 3
AIMS = {
    "plain": ("A million people for a year, against the release", ""),
    "wage replacement": ("With wage replacement", "2×"),
    "fatigue": ("With fatigue", "2×"),
    "logit": ("With `logit`", "2×"),
    "layoffs": ("With layoffs", "2×"),
    "layers": ("With layers", "2×"),
    "time limit": ("With a time limit on the payment", "3×"),
    "together": ("With all of those, and severity", "3×"),
}
LAST_AIMS = {
    "reference": ("The reference job, against the second release", "0.9×"),
    "preset": ("The preset, likewise", "1×"),
    "types": ("A year of the preset on types, against its mean field of 6,000", "0.67×"),
}
Row = tuple[str, str, str]


def _using(checkout: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(checkout)}


def seconds_in(checkout: Path, *arguments: object, **variables: str) -> float:
    print(checkout.name, *arguments, file=sys.stderr)
    environment, started = _using(checkout) | variables, perf_counter()
    command = [sys.executable, *map(str, arguments)]
    subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
    return perf_counter() - started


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


def features(release: Path) -> Iterator[Row]:
    with feature_timer(release) as old, feature_timer(HERE.parent) as new:
        rounds = [
            {name: (old(name), new(name)) for name in AIMS}
            | {"preset": (new("preset"), new("plain"))}
            | {"disease": (new("rich disease"), new("simple disease"))}
            | {"edition": (new("second edition"), new("preset"))}
            | {"savings": (new("preset with savings"), new("preset"))}
            for _ in range(ROUNDS)
        ]
    for name, (job, aim) in AIMS.items():
        yield job, aim, ratio(each[name] for each in rounds)
    preset = ratio(each["preset"] for each in rounds)
    yield "The preset: its time, against the plain run's", "8× at most", preset
    disease = ratio(each["disease"] for each in rounds)
    yield "Shapes, waning, a variant and boosters: time against none", "2× at most", disease
    edition = ratio(each["edition"] for each in rounds)
    yield "The preset's second edition: its time, against the first's", "", edition
    savings = ratio(each["savings"] for each in rounds)
    yield "The preset with savings: its time, against without", "1.5× at most", savings


def since_the_last(release: Path) -> Iterator[Row]:
    with feature_timer(release) as old, feature_timer(HERE.parent) as new:
        rounds = [{name: (old(name), new(name)) for name in LAST_AIMS} for _ in range(ROUNDS)]
    for name, (job, aim) in LAST_AIMS.items():
        yield job, aim, ratio(each[name] for each in rounds)


def private_parts() -> Iterator[Row]:
    jobs = {"reference": "the reference job", "preset": "the preset"}
    with (
        tempfile.TemporaryDirectory() as cache,
        feature_timer(HERE.parent, "plain", NUMBA_CACHE_DIR=cache) as plain,
        feature_timer(HERE.parent) as tuned,
    ):
        rounds = [
            {name: (plain(name), tuned(name)) for name in jobs} for _ in range(COMMAND_ROUNDS)
        ]
    for name, job in jobs.items():
        yield f"Gain from Numba's private parts, on {job}", "", ratio(each[name] for each in rounds)


def commands(release: Path) -> Iterator[Row]:
    def timed(checkout: Path, *arguments: object, cold: bool = False) -> float:
        with tempfile.TemporaryDirectory() as folder:
            cache = {"NUMBA_CACHE_DIR": f"{folder}/cache"} if cold else {}
            return seconds_in(checkout, *COMMAND, *arguments, "--out", f"{folder}/out", **cache)

    def in_both(*arguments: object, cold: bool = False) -> tuple[float, float]:
        return timed(release, *arguments, cold=cold), timed(HERE.parent, *arguments, cold=cold)

    base, paid = EXAMPLES / "baseline.toml", EXAMPLES / "wage_replacement.toml"
    for size in (10_000, 300_000):  # fills the cache for one thread and for several
        in_both("compare", base, paid, "--set", f"population.size={size}", "--set", "days=5")
    rounds = [in_both("compare", base, paid) for _ in range(COMMAND_ROUNDS)]
    yield "`compare` of the two, whole command", "3×", ratio(rounds)
    rounds = [in_both("optimize", base, "--budget", 1e9) for _ in range(COMMAND_ROUNDS)]
    yield "`optimize`, whole command", "1×", ratio(rounds)
    with tempfile.TemporaryDirectory() as folder:
        (small := Path(folder) / "small.toml").write_text(SMALL)
        rounds = [in_both("run", small, cold=True) for _ in range(COMMAND_ROUNDS)]
    yield "A small `run` from an empty cache", "1.5×", ratio(rounds)
