"""Run every benchmark beside the peers, and write the tables and the plot of docs/performance.md.

python run.py PEER_PYTHON RELEASE FOLDER [PART ...]
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import release
from matplotlib.figure import Figure
from release import Row
from rounds import ratio

HERE = Path(__file__).parent
MILLION, DAYS, ROUNDS = 1_000_000, 120, 5
# Each peer at a size that it finishes in a minute or two.
PEER_SIZES = {"epiworld": MILLION, "starsim": MILLION, "covasim": MILLION, "mesa": 100_000}
SIZES = (10_000, 100_000, MILLION, 10 * MILLION, 335 * MILLION)
SMALL = "days = 120\nreplicates = 3\n[population]\nsize = 10_000"
AGAINST_LASER = {
    "reference": "Reference job, against LASER",
    "no_isolation": "The same with κ = 0, the peers' epidemic",
    "policies": "With 80% wage replacement and a mandate that ramps",
}


def call(python: str, script: str, *arguments: object) -> Any:
    print(script, *arguments, file=sys.stderr)
    command = [python, str(HERE / script), *map(str, arguments)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def own(*arguments: object) -> Any:
    return call(sys.executable, "jobs.py", *arguments)


def middle(runs: list[dict[str, float]]) -> dict[str, float]:
    return {key: median(run[key] for run in runs) for key in runs[0]}


def against_peers(python: str, plot: Path) -> Iterator[Row]:
    big, times = 10 * MILLION, {}
    for name in (*AGAINST_LASER, "layers"):
        own(name, 300_000)  # fills Numba's cache
    rounds = [
        {"laser": call(python, "peers.py", "laser", big)}
        | {name: own(name, big) for name in AGAINST_LASER}
        for _ in range(ROUNDS)
    ]
    ours, laser = (middle([each[name] for each in rounds]) for name in ("reference", "laser"))
    for name, job in AGAINST_LASER.items():
        yield job, ratio((each["laser"]["seconds"], each[name]["seconds"]) for each in rounds)
    yield (
        "The reference job's memory per person",
        f"{ours['bytes_per_person']:.1f} bytes",
    )
    runs = {size: ours if size == big else own("reference", size) for size in SIZES}
    times["stayhome"] = {n: run["seconds"] for n, run in runs.items()}
    times["laser"] = {big: laser["seconds"]}
    country = runs[SIZES[-1]]
    slowdown = country["seconds"] / SIZES[-1] / (ours["seconds"] / big)
    yield "335 million people: memory", f"{country['peak_bytes'] / 1e9:.1f} GB"
    yield (
        "335 million: time per person, against 10 million",
        f"{slowdown:.2f}× ({country['seconds']:.0f} s)",
    )
    for name, size in PEER_SIZES.items():
        times[name] = {size: call(python, "peers.py", name, size)["seconds"]}
        lead = times[name][size] / times["stayhome"][size]
        yield f"{size:,} people, against {name}", f"{lead:.0f}× ({times[name][size]:.1f} s)"
    scaling_plot(times, plot)
    rich = middle([own("layers", MILLION) for _ in range(ROUNDS)])
    lead = times["covasim"][MILLION] / rich["seconds"]
    yield (
        "Layers, severity, tests and quarantine, against Covasim",
        f"{lead:.0f}× ({rich['seconds']:.2f} s)",
    )
    yield "Their memory per person", f"{rich['bytes_per_person']:.0f} bytes"
    most = own("everything", 10 * MILLION)["bytes_per_person"]
    yield "With jobs, benefits and vaccines too, at 10 million", f"{most:.0f} bytes"


def whole_country() -> Iterator[Row]:
    preset = own("preset", SIZES[-1])
    measured = f"{preset['peak_bytes'] / 1e9:.1f} GB ({preset['seconds']:.0f} s)"
    yield "335 million on the preset's first edition: memory", measured


def many_runs() -> Iterator[Row]:
    rounds = [
        (own("many_runs", 1), own("many_runs", 2), own("reference", 10 * MILLION))
        for _ in range(release.COMMAND_ROUNDS)
    ]
    yield (
        "1,000 runs of 100,000: their time, against as many person-days of the reference",
        ratio((two["seconds"], 10 * reference["seconds"]) for _, two, reference in rounds),
    )
    gain = ratio((one["seconds"], two["seconds"]) for one, two, _ in rounds)
    yield "Gain from the second core", gain
    one = middle([one for one, _, _ in rounds])
    yield "The runner's own time", f"{one['seconds'] / one['simulating_seconds'] - 1:.1%}"
    yield "Memory growth from run 100 to run 1,000", f"{one['memory_growth']:.1%}"


def wall_time(*command: object) -> float:
    started = perf_counter()
    subprocess.run(list(map(str, command)), capture_output=True, check=True)
    return perf_counter() - started


def start_up() -> Iterator[Row]:
    command = Path(sys.executable).with_name("stayhome")
    usage = median(wall_time(command, "--help") for _ in range(ROUNDS))
    yield "`stayhome --help`", f"{usage:.2f} s"
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder) / "small.toml"
        scenario.write_text(SMALL)
        rounds = [
            {
                "imports": wall_time(sys.executable, "-c", "import mesa, numba, matplotlib.pyplot"),
                "run": wall_time(command, "run", scenario, "--out", Path(folder) / "out"),
            }
            for _ in range(ROUNDS)
        ]
    imports, run = middle(rounds).values()
    yield (
        "A small `run`, beyond importing Mesa, Numba and Matplotlib",
        f"{run - imports:.1f} s (imports {imports:.1f} s)",
    )


def machine_limits() -> Iterator[Row]:
    flow, loops = own("bandwidth", 10 * MILLION), own("vectorised", 0)
    step, machine = (flow[f"{whose}_bytes_per_second"] / 1e9 for whose in ("step", "machine"))
    speeds = f"{step:.0f} of the machine's {machine:.0f} GB/s"
    yield (
        "Daily step: bytes moved per person-day",
        f"{flow['bytes_per_person_day']:.1f}, at {speeds}",
    )
    yield "Hot loops vectorised", f"{sum(loops.values())} of {len(loops)}"


def reading() -> Iterator[Row]:
    small, full = (call(sys.executable, "reader.py", rows) for rows in (340_000, 3_400_000))
    yield (
        "Reading 3.4 million persons",
        f"{full['seconds']:.1f} s, {full['peak_bytes'] / 1e9:.2f} GB",
    )
    yield (
        "That time, against a tenth of the rows",
        f"{full['seconds'] / small['seconds']:.1f}×",
    )
    wide = call(sys.executable, "reader.py", 3_400_000, 280)
    yield (
        "The same with the ACS's 287 columns, in place of 19",
        f"{wide['seconds']:.0f} s, {wide['peak_bytes'] / 1e9:.2f} GB",
    )


def scaling_plot(times: dict[str, dict[int, float]], path: Path) -> None:
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.add_subplot(xlabel="people", ylabel="seconds for 120 days, building included")
    for name, points in times.items():
        colour = "#0072B2" if name == "stayhome" else "#555555"
        axes.loglog(list(points), list(points.values()), "o-", color=colour)
        axes.annotate(
            name, list(points.items())[-1], (-7, -3), textcoords="offset points", ha="right"
        )
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    peer_python, released, folder = sys.argv[1], Path(sys.argv[2]).resolve(), Path(sys.argv[3])
    folder.mkdir(parents=True, exist_ok=True)
    parts = {
        "peers": against_peers(peer_python, folder / "scaling.png"),
        "features": release.features(),
        "release": release.against_the_release(released),
        "private": release.private_parts(),
        "country": whole_country(),
        "many": many_runs(),
        "start": start_up(),
        "machine": machine_limits(),
        "reading": reading(),
    }
    for part in sys.argv[4:] or parts:
        with (folder / f"{part}.md").open("w", encoding="utf-8") as table:
            for row in chain([("Job", "Measured"), ("---", "---")], parts[part]):
                for stream in (table, sys.stdout):
                    print(f"| {' | '.join(row)} |", file=stream, flush=True)
