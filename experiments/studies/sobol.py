"""Which settings an outcome hangs on: Sobol indices, through SALib."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.measures import all_measures
from abm.settings.inputs import InputReader, Inputs
from abm.settings.own_code import DAILY_MEASURES
from abm.settings.scenario import Scenario
from abm.settings.sections import MOST_KAPPA
from agents.errors import InputError, suggestion
from agents.people.streams import Streams
from experiments.running.errors import needs_extra
from experiments.running.folder import Contents, Saveable, claim
from experiments.running.jobs import Job, totals
from experiments.running.progress import Meter, Progress
from experiments.running.runner import Runner, check_job_count
from experiments.studies import notes
from experiments.studies.arms import measured_alike, shared_keys
from experiments.studies.comparison import pair_with
from experiments.studies.ensemble import ScenarioLike, as_scenario, prepare_all

Ranges = Mapping[str, tuple[float, float]]

MOST_CHANCE = 0.1
MUCH_CHANCE = (
    "About {:.0%} of the variance is Monte Carlo error, which inflates the indices with "
    "interactions and blurs their order. Raise population.size."
)

# The model's assumptions, by the trait that they shape. The ranges are assumptions too.
ASSUMPTIONS: dict[str, Ranges] = {
    "inconvenience": {
        "traits.inconvenience": (0.125, 0.5),
        "traits.inconvenience_spread": (0.5, 1.5),
    },
    "infection_cost": {
        "traits.infection_cost_scale": (0.5, 2.0),
        "traits.infection_cost_spread": (0.5, 1.5),
        "traits.illness_cost_days": (7.0, 28.0),
        "traits.eta": (0.0, 1.0),
        "traits.wage_floor": (0.1, 0.5),
        "traits.ifr_cap": (0.15, 0.35),
    },
}
SCALES = ("traits.inconvenience", "traits.infection_cost_scale", "traits.illness_cost_days")


@dataclass(frozen=True, eq=False)
class Sensitivity(Saveable):
    """`indices` has a row per setting; `samples` has each point tried, with its `value`."""

    COMMAND = "sensitivity"

    scenario: Scenario
    base: Scenario | None
    outcome: str
    indices: pd.DataFrame
    samples: pd.DataFrame
    notes: list[str]

    def _contents(self) -> Contents:
        files = {
            "sensitivity.csv": self.indices,
            "samples.csv": self.samples,
            "scenario.toml": self.scenario,
            "base.toml": self.base,
        }
        summary = {"outcome": self.outcome, "indices": self.indices, "notes": self.notes}
        return Contents(files, summary)


def default_ranges(scenario: Scenario, inputs: Inputs, base: Scenario | None = None) -> Ranges:
    """The assumptions, less traits that the person file gives and those that the base changes."""
    given = inputs.survey.records.columns() if inputs.survey else {}
    drawn = [ranges for trait, ranges in ASSUMPTIONS.items() if trait not in given]
    if scenario.contacts.structure == "layers":
        drawn.append({"contacts.household_attack_rate": (0.1, 0.4)})
    if (kappa := scenario.behaviour.kappa) and scenario.behaviour.rule != "plateau":
        # Its scale depends on the signal. The paper's mixing needs κ i < 1, so it is not raised.
        top = kappa if scenario.contacts.mixing == "paper" else min(2 * kappa, MOST_KAPPA)
        drawn.append({"behaviour.kappa": (kappa / 2, top)})
    if scenario.preset:  # whose costs are far from the defaults
        values = {key: scenario.setting(key) for ranges in drawn for key in ranges if key in SCALES}
        drawn.append({key: (value / 2, 2 * value) for key, value in values.items() if value})
    return {
        key: bounds
        for ranges in drawn
        for key, bounds in ranges.items()
        if base is None or base.setting(key) == scenario.setting(key)
    }


def _check(scenario: Scenario, ranges: Ranges, outcome: str, samples: int) -> None:
    if outcome not in all_measures():
        raise InputError(f"{outcome!r} is not an outcome. {suggestion(outcome, all_measures())}")
    if samples < 4 or samples & (samples - 1):
        raise InputError(f"samples = {samples}: give a power of two, such as 64 or 256.")
    if not ranges:
        raise InputError("no assumption is left to vary. Give a range, as in disease.r0=2:4.")
    check_job_count(2 * samples * (len(ranges) + 3))
    for key, (low, high) in ranges.items():
        for end in (low, high):
            scenario.replace({key: end})
        if not low < high:
            raise InputError(f"{key}: the range {low:g} to {high:g} must give its lower end first.")


def _indices(problem: dict[str, Any], value: np.ndarray, seed: int) -> pd.DataFrame:
    from SALib.analyze.sobol import analyze

    columns = {
        "S1": "first_order",
        "S1_conf": "first_order_ci",
        "ST": "total",
        "ST_conf": "total_ci",
    }
    found = dict.fromkeys(columns, np.nan)
    if np.ptp(value):
        found = analyze(problem, value, calc_second_order=False, seed=seed, num_resamples=1000)
    return pd.DataFrame(
        {"setting": problem["names"]}
        | dict(zip(("from", "to"), np.transpose(problem["bounds"]), strict=True))
        | {name: found[theirs] for theirs, name in columns.items()}
    ).sort_values("total", ascending=False, kind="stable", ignore_index=True)


def sensitivity(
    scenario: ScenarioLike,
    *,
    outcome: str = "attack_rate",
    base: ScenarioLike | None = None,
    ranges: Ranges | None = None,
    samples: int = 64,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sensitivity:
    """The share of an outcome's variance that each setting explains, when uniform on its range.

    With `base`, the outcome is the paired difference from it: a policy's effect. The base takes
    each value too, except for a policy's setting that it does not share. It takes
    samples × (settings + 3) runs of each. Every sample has its own people and luck, so chance
    is part of the variance.
    """
    with needs_extra("sensitivity", "sensitivity"):
        from SALib.sample.sobol import sample
    scenario, reader = as_scenario(scenario), InputReader()
    paired, doubts = (
        pair_with(scenario, "The base", as_scenario(base), "the scenario") if base else (None, [])
    )
    ranges = default_ranges(scenario, reader.read(scenario), paired) if ranges is None else ranges
    _check(scenario, ranges, outcome, samples)
    problem = {"num_vars": len(ranges), "names": list(ranges), "bounds": list(ranges.values())}
    seed = int(Streams(scenario.seed).generator("sobol").integers(1, 2**31))
    design = pd.DataFrame(
        sample(problem, samples, calc_second_order=False, seed=seed), columns=list(ranges)
    )
    for key, (low, _) in ranges.items():
        if isinstance(scenario.replace({key: low}).setting(key), int):
            design[key] = design[key].round().astype(int)
    own = [name for name in DAILY_MEASURES if outcome == f"mean_{name}"]
    arms = measured_alike([scenario, paired] if paired else [scenario], *own)
    keys = [{key: key for key in ranges}, shared_keys(ranges, scenario, paired) if paired else {}]
    points = [
        arm.replace({own: point[key] for key, own in taken.items()})
        for point in design.to_dict("records")
        for arm, taken in zip(arms, keys, strict=False)
    ]
    inputs, more_doubts = prepare_all(points, reader)
    block = len(points) // samples
    jobs = [Job(totals, point, inputs[at], (at // block,)) for at, point in enumerate(points)]
    # Each sample's first point again, with other luck, shows how much of the variance is chance.
    repeated = [at for at in range(len(points)) if at % block < len(arms)]
    jobs += [Job(totals, points[at], inputs[at], (samples + at // block,)) for at in repeated]
    with claim(out) as folder:
        with Runner(folder.journal, workers, scheduler) as runner:
            results = runner.run(jobs, Meter(progress, len(jobs)))
        values = np.reshape([r.get(outcome, np.nan) for r in results], (-1, len(arms))).astype(
            float
        )
        value = values[:, 0] - values[:, 1] if paired else values[:, 0]
        if not np.isfinite(value).all() or not (paired or np.ptp(value)):
            fault = "does not vary" if np.isfinite(value).all() else "is undefined at some points"
            raise InputError(f"{outcome} {fault}, so it has no indices. Choose another outcome.")
        value, again = value[:-samples], value[-samples:]
        if np.ptp(value):
            chance = np.mean((value[:: len(value) // samples] - again) ** 2) / 2 / value.var()
            doubts += [MUCH_CHANCE.format(min(chance, 1))] * bool(chance > MOST_CHANCE)
        indices = _indices(problem, value, seed)
        doubts += notes.surprises([result["surprises"] for result in results[:: len(arms)]])
        finals = pd.Series([result["final_infected"] for result in results])
        doubts += more_doubts + notes.unfinished(scenario.days, {"": finals})
        doubts += notes.of_the_solver(scenario)
        tried = design.assign(replicate=np.arange(len(value)) * len(arms) // block, value=value)
        result = Sensitivity(scenario, paired, outcome, indices, tried, doubts)
        folder.publish(result)
    return result
