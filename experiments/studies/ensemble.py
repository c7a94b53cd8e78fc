"""One scenario, run several times."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from abm.compiling.jit import using_threads
from abm.measures import all_measures
from abm.memory import check_memory
from abm.model import outcomes_on, simulate
from abm.results.outcomes import Outcomes
from abm.settings.inputs import InputReader, Inputs
from abm.settings.scenario import Scenario
from abm.types.runner import check_on_types
from agents.errors import InputError, warn
from calibration.tables import stack
from experiments.running.folder import Contents, Folder, Saveable, claim
from experiments.running.jobs import Job
from experiments.running.progress import Meter, Progress
from experiments.running.runner import Runner
from experiments.studies import attribution, doubt, inert, notes
from experiments.studies.input_notes import input_notes
from experiments.studies.intervals import WEIGHT, estimate, limits_of
from experiments.studies.solvers import seconds_of_a_run

ScenarioLike = Scenario | str | Path
MOST_PEOPLE_SIDE_BY_SIDE = 2_000_000


def as_scenario(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else Scenario.load(scenario)


@dataclass(frozen=True, eq=False)
class Results(Saveable):
    """`daily`, `groups` and `outcomes` have rows for each replicate; `summary` their means.

    So has `sectors`, where jobs can go. `attribution` splits the effects of a scenario with orders
    between choice and orders.
    """

    COMMAND = "run"

    scenario: Scenario
    daily: pd.DataFrame
    groups: pd.DataFrame
    outcomes: pd.DataFrame
    notes: list[str]
    sectors: pd.DataFrame | None = None
    _people_digest: str | None = None
    _drawn: bool = False
    _surprises: tuple[dict[str, float], ...] = ()
    _members: int = 0  # of a preset's ensemble, through which the replicates take turns
    _later: tuple[dict[str, float] | str, ...] = ()  # totals on a later day, or why there are none
    breakdown: pd.DataFrame | None = None  # by `report.by`
    _attribute: Callable[[], pd.DataFrame | str] | None = None  # on types, only when it is needed

    @cached_property
    def _attribution(self) -> pd.DataFrame | str | None:
        """Or why it could not be made."""
        return self._attribute() if self._attribute else None

    @property
    def attribution(self) -> pd.DataFrame | None:
        return self._attribution if isinstance(self._attribution, pd.DataFrame) else None

    def _on_ensemble(self, members: int) -> "Results":
        outcomes = self.outcomes.assign(member=doubt.member_of(self.outcomes["replicate"], members))
        tables = {name: getattr(self, name) for name in ("daily", "groups", "sectors", "breakdown")}
        weighted: dict[str, Any] = {
            name: doubt.with_weights(table, self.scenario, members)
            for name, table in (tables | {"outcomes": outcomes}).items()
            if table is not None
        }
        return replace(self, **weighted, _members=members)

    @property
    def summary(self) -> pd.DataFrame:
        """Each measure's mean and 95% interval."""
        rows = {
            name: estimate(self.outcomes[name], weights=self.outcomes.get(WEIGHT)).within(
                limits_of(measure, self.scenario)
            )
            for name, measure in all_measures().items()
            if name in self.outcomes
        }
        return pd.DataFrame(list(rows.values()), index=pd.Index(rows, name="measure"))

    def _contents(self) -> Contents:
        tables = self._tables("daily", "groups", "outcomes", "sectors", "breakdown", "attribution")
        files = tables | {"scenario.toml": self.scenario}
        summary: dict[str, Any] = {"results": self.summary.to_dict("index"), "notes": self.notes}
        return Contents(files, summary | {"person_records_sha256": self._people_digest})


def _replicate(
    scenario: Scenario, inputs: Inputs, replicate: int, longer: int, each_day: Callable[[], None]
) -> dict[str, Any]:
    """With `longer`, it goes on to that day, and adds the totals there or why it could not."""
    if not longer:
        return vars(simulate(scenario, replicate, inputs, each_day))
    extended = scenario.replace({"days": longer})
    if inputs.daily_measures:  # they see the model, and so its last day
        result = vars(simulate(scenario, replicate, inputs))
        days = outcomes_on([longer], extended, replicate, inputs, each_day)
    else:
        days = outcomes_on([scenario.days, longer], extended, replicate, inputs, each_day)
        result = vars(next(days))
    try:
        return result | {"later": next(days).totals}
    except InputError as error:
        return result | {"later": str(error)}
    finally:
        days.close()


class Replicates(NamedTuple):
    """Of one scenario. With `drawn`, each has settings of its own."""

    scenario: Scenario
    drawn: Sequence[Scenario] = ()
    longer: int = 0  # a later day, on which to take the totals too

    def job(self, replicate: int, reader: InputReader) -> Job:
        own = self.drawn[replicate] if self.drawn else self.scenario
        return Job(
            _replicate, own, reader.read(own), (replicate, self.longer), self.longer or own.days
        )


def runner_for(
    scenarios: Collection[Scenario],
    reader: InputReader,
    folder: Folder,
    workers: int | None,
    scheduler: str | None,
) -> Runner:
    """Unasked, it keeps in this process the runs that fill its threads, and those with a user's
    code, which may look at its own variables."""
    stay_here = any(
        (each.solver == "agents" and each.population.size > MOST_PEOPLE_SIDE_BY_SIDE)
        or Replicates(each).job(0, reader).has_own_code
        for each in scenarios
    )
    workers = 1 if stay_here and workers is None and not scheduler else workers
    # Agents use every core even in one process.
    seconds = sum(s.replicates * seconds_of_a_run(s) for s in scenarios if s.solver == "types")
    return Runner(folder.journal, workers, scheduler, seconds)


def replicate_all(
    wanted: Mapping[Any, Replicates], reader: InputReader, runner: Runner, meter: Meter
) -> dict[Any, Results]:
    """Replicate by replicate, so that the scenarios can share its people."""
    count = max(each.scenario.replicates for each in wanted.values())
    jobs = {(name, k): each.job(k, reader) for k in range(count) for name, each in wanted.items()}
    days = sum(job.days for job in jobs.values()) / len(jobs)
    done = dict(zip(jobs, runner.run(list(jobs.values()), meter, days), strict=True))
    results = {}
    for name, each in wanted.items():
        runs = {k: dict(done[name, k]) for k in range(count)}
        later = tuple(run.pop("later") for run in runs.values() if "later" in run)
        outcomes = {k: Outcomes(**run) for k, run in runs.items()}
        own = _results(each.scenario, reader.read(each.scenario), outcomes, bool(each.drawn))
        results[name] = replace(own, _later=later)
    return results


def _results(scenario: Scenario, inputs: Inputs, runs: dict[int, Outcomes], drawn: bool) -> Results:
    sectors = {k: run.sectors for k, run in runs.items() if run.sectors is not None}
    breakdowns = {k: run.breakdown for k, run in runs.items() if run.breakdown is not None}
    return Results(
        scenario,
        stack({k: run.daily for k, run in runs.items()}, "replicate"),
        stack({k: run.groups for k, run in runs.items()}, "replicate"),
        pd.DataFrame([{"replicate": k, **run.totals} for k, run in runs.items()]),
        notes.model_notes(scenario, inputs),
        stack(sectors, "replicate") if sectors else None,
        inputs.survey.digest if inputs.survey else None,
        drawn,
        tuple(run.surprises for run in runs.values()),
        breakdown=stack(breakdowns, "replicate") if breakdowns else None,
    )


def _doubts(scenario: Scenario, reader: InputReader) -> list[str]:
    if scenario.solver == "agents":
        check_memory(scenario)
    inputs = reader.read(scenario)
    if scenario.solver == "types":
        check_on_types(scenario, inputs)
    doubts = input_notes(scenario, inputs)
    told = {*inputs.notes, *scenario._remarks.keys_by_note}  # when they were read
    warn(note for note in doubts if note not in told)
    return doubts


def prepare(
    scenario: Scenario, reader: InputReader, beside: Sequence[Scenario] = ()
) -> tuple[Inputs, list[str]]:
    """Find every fault of the input before any work, and warn of what is doubtful. Its settings may
    have their effect in the scenarios `beside` it."""
    doubts = _doubts(scenario, reader)
    warn(idle := inert.notes(*((each, reader.read(each)) for each in (scenario, *beside))))
    return reader.read(scenario), doubts + idle


def prepare_all(scenarios: list[Scenario], reader: InputReader) -> tuple[list[Inputs], list[str]]:
    """As `prepare`, but looking for doubts only once among scenarios that would raise the same."""
    doubts: dict[object, list[str]] = {}
    for each in scenarios:
        aims = tuple(
            (p.kind, p.start > each.days, p.ages, p.wage_groups, str(p.where)) for p in each.policy
        )
        key = aims, each.solver, each.population.model_dump_json(), str(each.contacts.matrix)
        if key not in doubts:
            doubts[key] = _doubts(each, reader)
    inputs = [reader.read(each) for each in scenarios]
    warn(idle := inert.notes(*zip(scenarios, inputs, strict=True)))
    return inputs, notes.unique([note for found in doubts.values() for note in found]) + idle


def _worlds_on_agents(scenario: Scenario) -> dict[str, Scenario]:
    """Besides the scenario itself, for its attribution."""
    if not (attribution.is_wanted(scenario) and scenario.report.attribution == "agents"):
        return {}
    return {name: each for name, each in attribution.worlds(scenario).items() if name != "both"}


def run(
    scenario: ScenarioLike,
    *,
    out: str | Path | None = None,
    threads: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run every replicate of a scenario, and save the results to the folder `out` if given."""
    scenario, reader = as_scenario(scenario), InputReader()
    doubts = prepare(scenario, reader)[1]
    with claim(out) as folder, using_threads(threads):
        others = _worlds_on_agents(scenario)
        meter = Meter(progress, scenario.replicates * scenario.days * (1 + len(others)))
        wanted = {name: Replicates(each) for name, each in ({"both": scenario} | others).items()}
        with runner_for([scenario], reader, folder, workers, scheduler) as runner:
            found = replicate_all(wanted, reader, runner, meter)
        results = found["both"]
        if others:
            totals = {name: each.outcomes.to_dict("records") for name, each in found.items()}
            results = replace(results, _attribute=partial(attribution.split, totals))
        elif attribution.is_wanted(scenario):
            on_types = partial(attribution.on_types, scenario, reader.read(scenario))
            results = replace(results, _attribute=on_types)
        ending = notes.unfinished(scenario.days, {"": results.outcomes["final_infected"]})
        ending += notes.paid_for_nothing(results.outcomes["paid_to_stay_home"])
        ending += notes.surprises(results._surprises)
        results.notes[:0] = doubts + ending
        folder.publish(results, with_journal=False)
    return results
