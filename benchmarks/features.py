"""Time a million people for a year with some features on. It runs under the release too.

It takes a job's name on each line of its input, and answers with the seconds.
"""

import sys
from time import perf_counter
from typing import Any

from abm import Scenario
from abm.model import simulate

PEOPLE, DAYS = 1_000_000, 365
REPLACEMENT = {"kind": "wage_replacement", "rate": 0.8}
ALONE: dict[str, dict[str, Any]] = {
    "wage replacement": {"policy": [REPLACEMENT]},
    "fatigue": {"behaviour.fatigue": 0.01},
    "logit": {"behaviour.rule": "logit"},
    "layoffs": {"layoffs": {}},
    "layers": {"contacts.structure": "layers"},
}
TIME_LIMIT = {"policy": [REPLACEMENT | {"max_days": 30}]}
TOGETHER = {key: value for each in ALONE.values() for key, value in each.items()}
FEATURES = {
    "plain": {},
    **ALONE,
    "time limit": TIME_LIMIT,
    "together": TOGETHER | TIME_LIMIT | {"severity": {}},
    "preset": {"preset": "us2020", "days": DAYS},
}


def scenario_with(name: str, people: int = PEOPLE) -> Scenario:
    return Scenario().replace({"days": DAYS, **FEATURES[name], "population.size": people})


def seconds(name: str) -> float:
    """Building the people, the days, and every result; after a run that loads the kernels."""
    simulate(scenario_with(name, 300_000).replace({"days": 40}), 0)
    started = perf_counter()
    simulate(scenario_with(name), 0)
    return perf_counter() - started


if __name__ == "__main__":
    for line in sys.stdin:
        print(seconds(line.strip()), flush=True)
