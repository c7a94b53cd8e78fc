"""The preset against the evidence of 2020: as shipped, or fitted afresh."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.compiling.jit import usable_cores
from abm.settings import editions
from abm.settings.inputs import InputReader
from abm.settings.scenario import Scenario
from calibration.fitting.places import Site
from calibration.fitting.predictions import trailing_mean
from calibration.tables import stack
from calibration.us2020 import evidence, measurements, prediction, scorecard, targets
from calibration.us2020.files import Files
from calibration.us2020.members import Member
from experiments.running.folder import Contents, Saveable, claim
from experiments.running.jobs import Job
from experiments.running.progress import Meter, Progress
from experiments.running.runner import Runner
from experiments.studies.refit import WORK, as_json, fit_ensemble

PEOPLE, REPLICATES = 400_000, 4
MEASURING = 1  # the work of one job, in the units of a refit's


@dataclass(frozen=True, eq=False)
class Evidence(Saveable):
    COMMAND = "evidence"

    members: list[Member]
    scenario: Scenario  # of the best member
    evidence: pd.DataFrame
    industries: pd.DataFrame
    curves: pd.DataFrame
    left_out: pd.DataFrame
    scores: pd.DataFrame
    scorecard: pd.DataFrame

    @property
    def settings(self) -> pd.DataFrame:
        """With a row for each member."""
        rows = [
            {"misfit": each["misfit"], "weight": each["weight"], "left_out": ""}
            | each["settings"]
            | each.get("states", {})
            | {"time_away_scale": each["time_away_scale"]}
            for each in self.members
        ]
        return pd.DataFrame(rows).rename_axis("member").reset_index()

    def _contents(self) -> Contents:
        tables = ("evidence", "scorecard", "settings", "industries", "curves", "left_out", "scores")
        files = {"ensemble.json": as_json(self.members), "scenario.toml": self.scenario}
        summary = {"evidence": self.evidence, "scorecard": self.scorecard, "scores": self.scores}
        return Contents(self._tables(*tables) | files, summary)


def _curves(
    files: Files, nation: Site, members: list[Member], runs: list[dict[str, Any]]
) -> pd.DataFrame:
    """`runs` has each member on types, and then the best one's replicates of agents."""
    dates = prediction.dates_of(nation.scenario)

    def series(run: dict[str, Any], member: Member) -> pd.Series:
        daily = [np.array(run[name]) for name in prediction.SERIES]
        table = prediction.in_the_trackers_units(daily, member, nation)
        deaths = pd.Series(trailing_mean(np.array(run["daily deaths"]), 7), dates)
        return table.assign(deaths=deaths).unstack()

    fields = pd.concat(map(series, runs, members), axis=1)
    agents = pd.concat([series(run, members[0]) for run in runs[len(members) :]], axis=1)
    deaths = files.national_weekly_deaths / 7 / evidence.PEOPLE
    observed = pd.concat(
        [prediction.observed_in(nation), deaths.rename("deaths")], axis=1, sort=True
    )
    columns = {
        "agents": agents.mean(axis=1),
        "lowest": fields.min(axis=1),
        "highest": fields.max(axis=1),
    }
    table = pd.DataFrame(columns).assign(observed=observed.unstack())
    return table.rename_axis(["series", "date"]).reset_index()


def weigh_evidence(
    folder: str | Path,
    *,
    refit: bool = False,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Evidence:
    files = Files(folder)
    national = targets.national_scenario(files)
    sites = targets.sites(files, national)
    evidence.jobs_by_industry(files)  # so that a missing file is found before the work
    count = len(editions.ensemble())
    meter = Meter(progress, MEASURING * (REPLICATES + count) + refit * WORK)
    if workers is None and not scheduler:  # every job is long
        workers = min(usable_cores(), count)
    with claim(out) as results:
        with Runner(results.journal, workers, scheduler) as runner:
            members = fit_ensemble(national, sites, runner, meter) if refit else editions.ensemble()
            fixed = {"fit": None, "population.size": PEOPLE}
            scenarios = [national.replace(each["settings"] | fixed) for each in members]
            reader, best = InputReader(), scenarios[0]
            runs: list[Any] = [(best, None, replicate) for replicate in range(REPLICATES)]
            runs += [(each, targets.NATIONAL_TYPES, 0) for each in scenarios]
            jobs = [Job(measurements.measure, s, reader.read(s), tuple(how)) for s, *how in runs]
            measured = runner.run(jobs, meter, MEASURING)
        measured = [
            run | {"time_away_scale": member["time_away_scale"]}
            for run, member in zip(measured, members[:1] * REPLICATES + members, strict=True)
        ]
        agents, fields = measured[:REPLICATES], measured[REPLICATES:]
        rule = best.behaviour.logit_of
        left_out = prediction.left_out(sites[1:], members[0], files.population)
        by_industry = pd.concat(evidence.industries(files, run) for run in agents)
        found = Evidence(
            members,
            best,
            evidence.table(evidence.rows(files), agents, fields),
            by_industry.groupby("industry", sort=False).mean().reset_index(),
            _curves(files, sites[0], members, [*fields, *agents]),
            stack({rule: left_out}, "rule"),
            stack({rule: prediction.scores(left_out)}, "rule"),
            evidence.table(scorecard.rows(), agents, fields),
        )
        results.publish(found)
    return found
