"""Time one of stayhome's own jobs, in a process of its own so that its memory can be read.

python jobs.py NAME PEOPLE
"""

import json
import resource
import sys
from time import perf_counter
from typing import Any

import psutil

from abm import Scenario
from abm.model import simulate

JOBS: dict[str, dict[str, Any]] = {
    "reference": {},
    # The peers' epidemic: nobody isolates, so six times as many fall ill.
    "no_isolation": {"behaviour.kappa": 0},
}


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def measure(name: str, people: int) -> dict[str, float]:
    """Building the people, 120 days, and every result by group; after a small warm-up run."""
    scenario = Scenario().replace({"days": 120, **JOBS[name]})
    simulate(scenario.replace({"population.size": 5000}), 0)
    resident, started = psutil.Process().memory_info().rss, perf_counter()
    totals = simulate(scenario.replace({"population.size": people}), 0).totals
    return {
        "seconds": perf_counter() - started,
        "peak_infected": totals["peak_infected"],
        "bytes_per_person": (peak_bytes() - resident) / people,
    }


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], int(sys.argv[2]))))
