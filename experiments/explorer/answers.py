"""What the explorer knows of its scenarios: first from a few runs of each, and then from all."""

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
FIRST_CALIBRATIONS = 4  # on types. Their interval is somewhat wider than that of all twelve.


@dataclass(frozen=True, eq=False)
class Answer:
    """Until it is `final`, it has only the first runs of each of the setup's arms.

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

    @property
    def has_verdict(self) -> bool:
        return self.final or self.scenario.replicates > 1

    @cached_property
    def against(self) -> str | None:
        """The arm by which the plan is judged; None if no arm differs from it."""
        others = (name for name in (PINNED, BASELINE) if name in self.results)
        return next((n for n in others if self.results[n].scenario != self.scenario), None)

    @cached_property
    def contrast(self) -> Contrast:
        return self.between(self.against or BASELINE, PLAN)

    def between(self, base: str, other: str) -> Contrast:
        before, after = self.results[base], self.results[other]
        return Contrast(before, after, after._members)

    def notes(self) -> list[str]:
        plan, said = self.results[PLAN], [grounds([self.scenario]).topics["Valuation"]]
        if self.against and self.scenario.preset:
            count = plan._members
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


def _first_runs(plan: Scenario, calibrations: int) -> int:
    """Enough for a verdict, unless a user's fit has moved the weight to the later calibrations."""
    if plan.solver != "types" or calibrations <= FIRST_CALIBRATIONS:
        return 1
    weights = doubt.weights_of(plan)[:calibrations]
    return FIRST_CALIBRATIONS if weights[:FIRST_CALIBRATIONS].mean() > 0.9 * weights.mean() else 1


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

        def results(replicates: int, progress: Progress | None) -> dict[str, Results]:
            """Of the first so many, as `compare` would give them."""
            arms = {
                n: a.model_copy(update={"replicates": replicates}) for n, a in setup.arms.items()
            }
            first = {n: Replicates(arm, wanted[n].drawn[:replicates]) for n, arm in arms.items()}
            meter = Meter(progress, len(arms) * plan.days * replicates)
            found, used = replicate_all(first, reader, runs, meter), doubt.members_used(arms)
            return {name: each._on_ensemble(used) if used else each for name, each in found.items()}

        if not (confirm or runs.are_done or plan.replicates == 1):
            yield Answer(setup, results(_first_runs(plan, count), None), rough, False)
        yield Answer(setup, results(plan.replicates, progress), limit(FINE_PROFILES), True)
