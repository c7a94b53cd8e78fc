"""Loading the companion scenarios, and measuring each replicate of them."""

from collections.abc import Callable, Mapping
from contextlib import closing
from math import sqrt
from typing import Any

import pandas as pd

from abm.model import StayHomeModel
from abm.settings.scenario import Scenario
from experiments.locations import EXAMPLES
from experiments.running.progress import Progress

FOLDER = EXAMPLES / "companions"
VOLUNTARY: dict[str, Any] = {"behaviour.kappa": 1.5}


def load(name: str, size: int | None = None, changes: Mapping[str, Any] | None = None) -> Scenario:
    scenario = Scenario.load(FOLDER / f"{name}.toml", changes)
    return scenario.resized(size) if size else scenario


def sampling(mean: pd.Series, spread: float, people: int) -> float:
    """Four standard errors of a row of `means`, given one run's spread at that many people."""
    return 4 * spread * sqrt(people / (mean["people"] * mean["replicates"]))


def measure_all(
    scenarios: Mapping[tuple[str, str], Scenario],
    measure: Callable[[StayHomeModel], dict[str, float]],
    progress: Progress,
    enough: Callable[[StayHomeModel], bool] = lambda model: False,
) -> pd.DataFrame:
    """A row for each variant, case and replicate. A run ends early once it has `enough`."""
    rows, done = [], 0
    total = sum(each.replicates * each.population.size for each in scenarios.values())
    for (variant, case), scenario in scenarios.items():
        for replicate in range(scenario.replicates):
            with closing(StayHomeModel(scenario, replicate)) as model:
                model.step()
                while model.running and not enough(model):
                    model.step()
                labels = {"variant": variant, "case": case, "replicate": replicate}
                sample = {"replicates": scenario.replicates, "people": scenario.population.size}
                rows.append(labels | sample | measure(model))
            done += scenario.population.size
            progress(done / total)
    return pd.DataFrame(rows)


def means(runs: pd.DataFrame, variant: str) -> pd.DataFrame:
    """By case, over the replicates of one variant."""
    return runs[runs["variant"] == variant].groupby("case", sort=False).mean(numeric_only=True)
