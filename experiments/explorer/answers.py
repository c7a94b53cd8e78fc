"""What the explorer knows of its scenarios: first from one run of each, and then from all."""

import threading
from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

import calibration
from abm.settings.inputs import InputReader
from abm.settings.scenario import Scenario
from calibration.large_population import NoLimit
from experiments.explorer.contrast import Contrast
from experiments.explorer.plans import BASELINE, PINNED, PLAN, Arms
from experiments.explorer.runs import Runs
from experiments.explorer.solving import Setup, set_up
from experiments.explorer.workers import Workers
from experiments.reports.grounds import grounds
from experiments.running.progress import Meter, Progress
from experiments.studies import doubt, notes
from experiments.studies.comparison import taking_turns
from experiments.studies.ensemble import Replicates, Results, replicate_all

QUICK_PROFILES, FINE_PROFILES = 2_000, 30_000  # of the limit


@dataclass(frozen=True, eq=False)
class Answer:
    """Until it is `final`, it has only the first run of each of the setup's arms.

    `limit` is the plan's daily table for an infinite population, or why there is none, or None if
    it was not asked for.
    """

    setup: Setup
    results: dict[str, Results]
    limit: pd.DataFrame | str | None
    final: bool

    @property
    def scenario(self) -> Scenario:
        return self.results[PLAN].scenario

    @property
    def calibrations(self) -> int:
        """Through which the replicates take turns, or will; 0 if they do not."""
        return doubt.members_used(self.setup.arms)

    @cached_property
    def against(self) -> str | None:
        """The arm by which the plan is judged; None if no arm differs from it."""
        others = (name for name in (PINNED, BASELINE) if name in self.results)
        return next((n for n in others if self.results[n].scenario != self.scenario), None)

    @cached_property
    def contrast(self) -> Contrast:
        return self.between(self.against or BASELINE, PLAN)

    def between(self, base: str, other: str) -> Contrast:
        return Contrast(self.results[base], self.results[other], self.calibrations * self.final)

    def notes(self) -> list[str]:
        plan, said = self.results[PLAN], [grounds([self.scenario]).topics["Valuation"]]
        if self.against and self.scenario.preset:
            count = self.calibrations
            said.append(notes.ensemble(count, self.setup.arms[PLAN]) if count else notes.ONE_MEMBER)
        if self.against:
            base = self.contrast.base.scenario
            said += notes.unlike(base, self.scenario, "This plan", f"the {self.against}")
        said += notes.unfinished(self.scenario.days, {"": plan.outcomes["final_infected"]})
        said += notes.paid_for_nothing(plan.outcomes["paid_to_stay_home"])
        said += notes.surprises(plan._surprises)
        if isinstance(self.limit, str):
            said.append(f"No limit is drawn: {self.limit}.")
        return notes.unique(said + self.setup.model_notes)


def _limit(plan: Scenario, profiles: int, runs: Runs) -> pd.DataFrame | str:
    try:
        return calibration.limit(plan, profiles, runs.check)
    except NoLimit as reason:
        return str(reason).partition(".")[0]


def answers(
    arms: Arms,
    workers: Workers,
    superseded: threading.Event,
    confirm: bool = False,
    with_limit: bool = False,
    progress: Progress | None = None,
) -> Generator[Answer, None, None]:
    """The first answer is left out if the final one is ready, or is to `confirm` one on agents."""
    reader = InputReader()
    setup = workers.here.submit(set_up, arms, reader, confirm).result()
    plan, count = setup.arms[PLAN], doubt.members_used(setup.arms)
    wanted = {name: Replicates(arm, taking_turns(arm, count)) for name, arm in setup.arms.items()}
    with Runs(workers, superseded) as runs:

        def limit(profiles: int) -> pd.DataFrame | str | None:
            return (
                workers.here.submit(_limit, plan, profiles, runs).result() if with_limit else None
            )

        rough = limit(QUICK_PROFILES)
        runs.start(each.job(k, reader) for k in range(plan.replicates) for each in wanted.values())
        if not (confirm or runs.are_done or plan.replicates == 1):
            once = {n: Replicates(arm.replace({"replicates": 1})) for n, arm in setup.arms.items()}
            yield Answer(setup, replicate_all(once, reader, runs, Meter(None, 1)), rough, False)
        meter = Meter(progress, len(wanted) * plan.days * plan.replicates)
        found = replicate_all(wanted, reader, runs, meter)
        found = {name: each._on_ensemble(count) if count else each for name, each in found.items()}
        yield Answer(setup, found, limit(FINE_PROFILES), True)
