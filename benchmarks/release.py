"""The rows that compare this checkout with the release, on the same libraries."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import perf_counter

HERE = Path(__file__).resolve().parent
EXAMPLES = Path("experiments", "examples")
COMMAND = ("-c", "from experiments.cli import main; main()")
SMALL = "days = 120\nreplicates = 3\n[population]\nsize = 10_000"
ROUNDS, COMMAND_ROUNDS = 5, 3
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
Row = tuple[str, str, str]


def python_in(checkout: Path, *arguments: object, **variables: str) -> tuple[float, bytes]:
    """Its seconds and its output."""
    print(checkout.name, *arguments, file=sys.stderr)
    environment, started = os.environ | {"PYTHONPATH": str(checkout)} | variables, perf_counter()
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
    return perf_counter() - started, done.stdout


def _gain(pairs: list[tuple[float, float]]) -> str:
    before, now = (median(seconds) for seconds in zip(*pairs, strict=True))
    return f"{median(old / new for old, new in pairs):.1f}× ({now:.3g} s against {before:.3g} s)"


def features(release: Path) -> Iterator[Row]:
    def timed(checkout: Path, *names: str) -> dict[str, float]:
        return json.loads(python_in(checkout, HERE / "features.py", *names)[1])

    # In turn, so that a busy spell on the machine slows both alike.
    rounds = [(timed(release, *AIMS), timed(HERE.parent, "preset", *AIMS)) for _ in range(ROUNDS)]
    for name, (job, aim) in AIMS.items():
        yield job, aim, _gain([(old[name], new[name]) for old, new in rounds])
    slower = _gain([(new["preset"], new["plain"]) for _, new in rounds]).partition(" ")[0]
    seconds = median(new["preset"] for _, new in rounds)
    yield (
        "The preset: its time, against the plain run's",
        "8× at most",
        f"{slower} ({seconds:.1f} s)",
    )


def commands(release: Path) -> Iterator[Row]:
    def timed(checkout: Path, *arguments: object, cold: bool = False) -> float:
        with tempfile.TemporaryDirectory() as folder:
            cache = {"NUMBA_CACHE_DIR": f"{folder}/cache"} if cold else {}
            return python_in(checkout, *COMMAND, *arguments, "--out", f"{folder}/out", **cache)[0]

    def in_both(*arguments: object, cold: bool = False) -> tuple[float, float]:
        return timed(release, *arguments, cold=cold), timed(HERE.parent, *arguments, cold=cold)

    base, paid = EXAMPLES / "baseline.toml", EXAMPLES / "wage_replacement.toml"
    for size in (10_000, 300_000):  # fills the cache for one thread and for several
        in_both("compare", base, paid, "--set", f"population.size={size}", "--set", "days=5")
    rounds = [in_both("compare", base, paid) for _ in range(COMMAND_ROUNDS)]
    yield "`compare` of the two, whole command", "3×", _gain(rounds)
    yield "`optimize`, whole command", "1×", _gain([in_both("optimize", base, "--budget", 1e9)])
    with tempfile.TemporaryDirectory() as folder:
        (small := Path(folder) / "small.toml").write_text(SMALL)
        rounds = [in_both("run", small, cold=True) for _ in range(COMMAND_ROUNDS)]
    yield "A small `run` from an empty cache", "1.5×", _gain(rounds)
