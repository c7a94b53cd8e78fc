"""Time a million people for a year with some features on. It runs under the release too.

It takes a job's name on each line of its input, and answers with the seconds.
"""

import sys
from time import perf_counter
from typing import Any

if sys.argv[1:] == ["plain"]:  # as under a Numba whose private parts have changed
    sys.modules["abm.compiling.numba_internals.instructions"] = None  # type: ignore[assignment]

from abm import Scenario
from abm.model import simulate

PEOPLE, DAYS = 1_000_000, 365
FIRST_EDITION = "us2020@1" if "solver" in Scenario.model_fields else "us2020"  # as in 17d8906
REPLACEMENT = {"kind": "wage_replacement", "rate": 0.8}
ALONE: dict[str, dict[str, Any]] = {
    "wage replacement": {"policy": [REPLACEMENT]},
    "fatigue": {"behaviour.fatigue": 0.01},
    "logit": {"behaviour.rule": "logit"},
    "layoffs": {"layoffs": {}},
    "layers": {"contacts.structure": "layers"},
}
VACCINE = {"kind": "vaccination", "daily_share": 0.005, "start": 60, "uptake": 0.7}
WANING = {"severe_efficacy": 0.7, "delay_days": 14, "protection_days": 150}
SIMPLE_DISEASE = {
    "disease": {"latent_days": 2.5, "infectious_days": 5, "symptomatic_share": 0.6},
    "disease.imported_per_100k": 1,
    "behaviour.kappa": 0.3,
    "severity": {},
    "policy": [VACCINE],
}
RICH_DISEASE = SIMPLE_DISEASE | {
    **{"disease.latent_shape": 2, "disease.infectious_shape": 2, "disease.presymptomatic_days": 2},
    **{"disease.immunity_days": 200, "disease.reinfection_severity": 0.5},
    "disease.asymptomatic_infectiousness": 0.58,
    "disease.season": {"amplitude": 0.27, "peak": 1},
    "disease.path": [{"start": 200, "severity": 1.5, "immunity_lost": 0.3}],
    "severity": {"hospital_shape": 2, "admission_delay_days": 3.5},
    "policy": [VACCINE | WANING, VACCINE | WANING | {"booster": True, "start": 250}],
}
FEATURES = {
    "simple disease": SIMPLE_DISEASE,
    "rich disease": RICH_DISEASE,
    "plain": {},
    "reference": {"days": 120},
    **ALONE,
    "preset": {"preset": FIRST_EDITION, "days": DAYS},
    "second edition": {"preset": "us2020", "days": DAYS},
    "preset with savings": {"preset": FIRST_EDITION, "days": DAYS, "savings": {}},
}


def scenario_with(name: str, people: int = PEOPLE) -> Scenario:
    return Scenario().replace({"days": DAYS, **FEATURES[name], "population.size": people})


def seconds(name: str) -> float:
    """Building the people, the days, and every result; after a run that loads the kernels."""
    simulate(scenario_with(name, 300_000).replace({"days": 40}), 0)
    scenario = scenario_with(name, 10 * PEOPLE if name == "reference" else PEOPLE)
    started = perf_counter()
    simulate(scenario, 0)
    return perf_counter() - started


if __name__ == "__main__":
    for line in sys.stdin:
        print(seconds(line.strip()), flush=True)
