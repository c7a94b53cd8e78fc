"""A scenario at every combination of some settings' values."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.measures import all_measures
from abm.settings.inputs import InputReader
from abm.settings.scenario import Scenario
from agents.errors import InputError
from experiments.running.folder import Contents, Saveable, claim
from experiments.running.jobs import Job, totals
from experiments.running.progress import Meter, Progress
from experiments.running.runner import Runner, check_job_count
from experiments.studies import notes
from experiments.studies.ensemble import ScenarioLike, as_scenario, prepare_all
from experiments.studies.intervals import band, kept_within
from experiments.studies.verdicts import BENEFITS, LOSSES

MAX_POINTS = 100_000


@dataclass(frozen=True, eq=False)
class Sweep(Saveable):
    """`table` has a row for each point and replicate, led by the settings in `varied`."""

    COMMAND = "sweep"

    scenario: Scenario
    varied: list[str]
    table: pd.DataFrame
    notes: list[str]
    _points: Sequence[Scenario] = ()

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each point and measure, with the mean and its 95% interval."""
        measures = {n: each for n, each in (all_measures() | BENEFITS).items() if n in self.table}
        long = self.table.melt(self.varied, list(measures), "measure")
        table = band(long, [*self.varied, "measure"], "value").reset_index()
        largest = self.table["people"].max(), np.max(self.table.get("days", self.scenario.days))
        once = np.allclose(
            self.table["infections"], self.table["attack_rate"] * self.table["people"]
        )
        limits = np.transpose(
            [measures[name].limits(*largest, once=once) for name in table["measure"]]
        )
        low, high = kept_within(tuple(limits), table["mean"], table["low"], table["high"])
        return table.assign(low=low, high=high)

    def _contents(self) -> Contents:
        files = {
            "sweep.csv": self.table,
            "sweep_summary.csv": self.summary,
            "scenario.toml": self.scenario,
        }
        return Contents(files, {"varied": self.varied, "notes": self.notes})


def _points(scenario: Scenario, vary: Mapping[str, Iterable[Any]]) -> list[Scenario]:
    values = {key: [each] if isinstance(each, str) else list(each) for key, each in vary.items()}
    if not values or not all(values.values()):
        raise InputError("a sweep needs a setting and its values, as in behaviour.kappa=0,1.5,3.")
    if (count := math.prod(map(len, values.values()))) > MAX_POINTS:
        raise InputError(f"that is {count:,} points, and the limit is {MAX_POINTS:,}. Use fewer.")
    check_job_count(count * scenario.replicates)
    return [
        scenario.replace(dict(zip(values, point, strict=True)))
        for point in product(*values.values())
    ]


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def _with_benefits(table: pd.DataFrame, varied: list[str]) -> pd.DataFrame:
    """Against the first values of the policies' settings, with all else and the replicate alike."""
    others = [
        key for key in varied if not key.strip().startswith(("policy", "drop", "economy.budget"))
    ]
    if others == varied:
        return table
    alike = table.groupby([*others, "replicate"], sort=False, dropna=False)
    losses = {name: loss for name, loss in LOSSES.items() if loss in table}
    return table.assign(
        **{name: alike[loss].transform("first") - table[loss] for name, loss in losses.items()}
    )


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Iterable[Any]],
    *,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every combination, as in vary={"behaviour.kappa": [0, 1.5], "policy.0.rate": [0.5, 1]}.

    Replicate k has the same people and luck at every point. With `out`, each run is kept as it
    finishes, and the same call resumes.
    """
    scenario = as_scenario(scenario)
    points = _points(scenario, vary)
    labels = [{key: _cell(point.setting(key)) for key in vary} for point in points]
    if len({tuple(label.values()) for label in labels}) < len(labels):
        raise InputError("a value to vary is listed twice. List each once.")
    inputs, doubts = prepare_all(points, InputReader())
    doubts += notes.unlike_points(points)
    # Replicate by replicate, so that neighbouring jobs can share their people.
    order = sorted((k, at) for at, point in enumerate(points) for k in range(point.replicates))
    check_job_count(len(order))
    jobs = [Job(totals, points[at], inputs[at], (k,)) for k, at in order]
    with claim(out) as folder:
        with Runner(folder.journal, workers, scheduler) as runner:
            results = runner.run(jobs, Meter(progress, len(jobs)))
        doubts += notes.surprises([result.pop("surprises") for result in results])
        rows = sorted(zip(order, results, strict=True), key=lambda row: row[0][::-1])
        table = pd.DataFrame(labels[at] | {"replicate": k} | result for (k, at), result in rows)
        table = _with_benefits(table, list(vary))
        finals = table.groupby(list(vary), sort=False, dropna=False)["final_infected"].mean()
        if going := int((finals >= notes.ENDED_BELOW).sum()):
            doubts.append(
                f"At {going} of {len(points)} points the epidemic has not ended by the last day. "
                "Infections that seem averted may only be delayed."
            )
        doubts += [n for pair in zip(points, inputs, strict=True) for n in notes.model_notes(*pair)]
        result = Sweep(scenario, list(vary), table, notes.unique(doubts), points)
        folder.publish(result)
    return result
