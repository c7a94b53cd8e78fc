"""Time one of stayhome's own jobs, in a process of its own so that its memory can be read.

python jobs.py NAME NUMBER
"""

import json
import re
import resource
import sys
import tempfile
from functools import partial
from time import perf_counter
from typing import Any

import numba
import numpy as np
import psutil

import experiments
from abm import Scenario, StayHomeModel
from abm.engine import chunk_minima, luck, searching, tallies
from abm.epidemic import mixing
from abm.model import simulate
from abm.rules.infection import ByPlace
from abm.settings.inputs import InputReader
from experiments.running import jobs

DAYS = 120
WARM_UP = 300_000  # the fewest people with whom the kernels for several threads are loaded
CHANGES: dict[str, dict[str, Any]] = {
    "reference": {},
    # The peers' epidemic: nobody isolates, so six times as many fall ill.
    "no_isolation": {"behaviour.kappa": 0},
    "policies": {
        "policy": [
            {"kind": "wage_replacement", "rate": 0.8},
            {"kind": "mandate", "share": 0.3, "start": 20, "end": 80, "ramp_days": 14},
        ]
    },
    "preset": {"preset": "us2020@1", "days": DAYS},
    "layers": {
        "contacts.structure": "layers",
        "disease": {"latent_days": 4, "symptomatic_share": 0.65},
        "severity": {"beds_per_100k": 100},
        "policy": [
            {"kind": "testing", "symptomatic": 0.3, "asymptomatic": 0.01},
            {"kind": "quarantine"},
        ],
    },
    "everything": {
        "contacts.structure": "layers",
        "disease": {"latent_days": 4, "symptomatic_share": 0.65},
        "disease.path": [{"start": 40, "factor": 0.8}],
        "severity": {"beds_per_100k": 100},
        "behaviour": {"rule": "logit", "fatigue": 0.01, "when_ill": "choose"},
        "behaviour.children_choose_from": 12,
        "behaviour.news": {"weight": 0.5, "values": [0.01] * DAYS},
        "demand": {},
        "layoffs": {"after_days": 7, "new_job_loss": 0.1},
        "policy": [
            {"kind": "testing", "symptomatic": 0.3, "asymptomatic": 0.01},
            {"kind": "quarantine"},
            {
                "kind": "mandate",
                "share": 1,
                "sectors": ["hospitality", "arts"],
                "start": 20,
                "end": 80,
            },
            {
                "kind": "wage_replacement",
                "rate": 0.8,
                "keeps_job": True,
                "take_up": 0.5,
                "max_days": 60,
            },
            {"kind": "unemployment_benefit", "rate": 0.5, "supplement": 85, "max_days": 90},
            {"kind": "sick_pay", "rate": 1},
            {"kind": "cash", "amount": 1200, "per_child": 500, "once": True, "start": 30},
            {
                "kind": "vaccination",
                "daily_share": 0.005,
                "lowers_perceived_risk": 0.9,
                "start": 60,
            },
        ],
    },
}


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def one_run(name: str, people: int) -> dict[str, float]:
    """Building the people, 120 days, and every result by group; after a small warm-up run."""
    scenario = Scenario().replace({"days": DAYS, **CHANGES[name]})
    simulate(scenario.resized(min(people, WARM_UP)), 0)
    resident, started = psutil.Process().memory_info().rss, perf_counter()
    totals = simulate(scenario.resized(people), 0).totals
    return {
        "seconds": perf_counter() - started,
        "peak_infected": totals["peak_infected"],
        "bytes_per_person": (peak_bytes() - resident) / people,
        "peak_bytes": peak_bytes(),
    }


def many_runs(workers: int) -> dict[str, float]:
    """A sweep of 100 values and 10 replicates of 100,000 people, each run kept on disk."""
    scenario = Scenario().replace({"days": DAYS, "population.size": 100_000})
    simulate(scenario, 0, InputReader().read(scenario))
    inside, resident, run = [0.0], [], jobs.Job.run

    def timed(job: jobs.Job) -> dict[str, Any]:
        started = perf_counter()
        result = run(job)
        inside[0] += perf_counter() - started
        return result

    def note(share: float) -> None:
        resident.append(psutil.Process().memory_info().rss)
        finished[0] = perf_counter()

    jobs.Job.run = timed  # type: ignore[method-assign]
    vary, finished = {"behaviour.kappa": np.linspace(1, 2, 100)}, [0.0]
    with tempfile.TemporaryDirectory() as folder:
        started = perf_counter()
        experiments.sweep(scenario, vary, out=f"{folder}/sweep", workers=workers, progress=note)
    return {
        "seconds": finished[0] - started,
        "simulating_seconds": inside[0],
        "memory_growth": resident[-1] / resident[100] - 1,
    }


@numba.njit(parallel=True)
def _stream(values: np.ndarray) -> None:
    for j in numba.prange(len(values)):
        values[j] += np.float32(1)


def bandwidth(people: int) -> dict[str, float]:
    """The bytes that a day must move, against those that this machine moves in a second."""
    values, seconds = np.zeros(100_000_000, np.float32), []
    for _ in range(6):
        started = perf_counter()
        _stream(values)
        seconds.append(perf_counter() - started)
    scenario = Scenario().replace({"days": DAYS})
    simulate(scenario.resized(5000), 0)
    model, moved, stepping = StayHomeModel(scenario.resized(people)), 0.0, 0.0
    state = model._world.state
    while model.running:
        sizes, out = state.blocks["count"], state.out_in_block
        all_out, mixed = out == sizes, (out > 0) & (out < sizes)
        # Sweeps: the chunks' minima; and in mixed blocks, place read and resistance rewritten.
        moved += (2 * people + 4 * sizes[all_out].sum()) / chunk_minima.CHUNK
        moved += sizes[mixed].sum() + 8 * out[mixed].sum()
        health, place, started = state.health.copy(), state.place.copy(), perf_counter()
        model.step()
        stepping += perf_counter() - started
        # A change of health fetches four scattered lines and writes three back.
        moved += 7 * 64 * np.count_nonzero(health != state.health)
        # Movers lie together: 8 bytes, twice.
        moved += 16 * np.count_nonzero(place != state.place)
    return {
        "machine_bytes_per_second": 2 * values.nbytes / min(seconds[1:]),
        "bytes_per_person_day": float(moved) / people / DAYS,
        "step_bytes_per_second": float(moved) / stepping,
    }


def _kernel_around(loop: Any) -> Any:
    return numba.njit(lambda *arguments: loop(*arguments))


def vectorised(_: int) -> dict[str, bool]:
    """Whether LLVM's code for each hot loop, compiled into a kernel, has vector types."""
    byte, single, double = (np.zeros(64, kind) for kind in (np.uint8, np.float32, np.float64))
    found = np.zeros(64, np.uint16)
    loops = {
        mixing._expose: (byte, single, ByPlace(*single[:3])),
        luck._draw_tile: (np.uint64(1), 0, np.zeros(64, np.int32), True, single),
        searching._list_at_most: (single, np.float32(0), found, np.False_),
        tallies._unmark: (byte.copy(), byte, byte[:2]),
        tallies._weighted: (byte, double, double.copy()),
    }
    results = {}
    for loop, arguments in loops.items():
        fresh = _kernel_around(loop)
        fresh(*arguments)
        results[loop.__name__] = bool(
            re.search(r"<\d+ x (float|double|i8)>", fresh.inspect_llvm(fresh.signatures[0]))
        )
    return results


if __name__ == "__main__":
    named: dict[str, Any] = {name: partial(one_run, name) for name in CHANGES}
    named |= {job.__name__: job for job in (many_runs, bandwidth, vectorised)}
    print(json.dumps(named[sys.argv[1]](int(sys.argv[2]))))
