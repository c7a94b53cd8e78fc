"""Running plans on agents, with seeds that the search did not use."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from abm.settings.inputs import InputReader
from abm.settings.scenario import Scenario
from experiments.running.jobs import Job, totals
from experiments.running.progress import Meter
from experiments.running.runner import Runner
from experiments.studies import doubt
from experiments.studies.comparison import paired
from experiments.studies.intervals import ENSEMBLE, Estimate, Spread, difference, mean_in
from experiments.studies.plans.rules import Plan

MOST_RESCALINGS = 4
FEWEST_BESIDE, PEOPLE_BESIDE = 4, 4_000_000  # replicates, and people over all of them
MARGIN = 0.003  # of the budget


def replicates_beside(scenario: Scenario) -> int:
    """For other budgets and variants. Many people need few, unless calibrations take turns."""
    needed = max(FEWEST_BESIDE, math.ceil(PEOPLE_BESIDE / scenario.population.size))
    return (
        scenario.replicates
        if doubt.members_used({"": scenario})
        else min(needed, scenario.replicates)
    )


class Confirmation:
    """On a preset's ensemble, the replicates take turns through its `members`."""

    def __init__(self, base: Scenario, members: int, reader: InputReader, runner: Runner) -> None:
        self.base, self.members, self._reader, self._runner = base, members, reader, runner
        self._spread: Spread = ENSEMBLE if members else False
        self._runs: dict[str, pd.DataFrame] = {}

    def run(
        self, arms: list[Scenario], meter: Meter, share: float, beside: Sequence[Scenario] = ()
    ) -> None:
        """Those `beside` the main result get only `replicates_beside`."""
        fewer = replicates_beside(self.base)
        wanted = {
            arm.model_dump_json(): (arm, count)
            for some, count in ((beside, fewer), (arms, self.base.replicates))
            for arm in some
        }
        new = {key: each for key, each in wanted.items() if len(self._runs.get(key, ())) < each[1]}
        turns = [(key, k) for k in range(self.base.replicates) for key in new if k < new[key][1]]
        own = [(self._member(new[key][0], k), k) for key, k in turns]
        jobs = [Job(totals, arm, self._reader.read(arm), (k,)) for arm, k in own]
        results = dict(
            zip(turns, self._runner.run(jobs, meter, share / max(len(jobs), 1)), strict=True)
        )
        for key, (_, count) in new.items():
            runs = pd.DataFrame({**results[key, k], "replicate": k} for k in range(count))
            self._runs[key] = doubt.with_weights(runs, self.base, self.members)

    def _member(self, arm: Scenario, replicate: int) -> Scenario:
        follows = self.members and arm.preset and arm.member is None
        return arm.replace({"member": doubt.member_of(replicate, self.members)}) if follows else arm

    def runs(self, arm: Scenario) -> pd.DataFrame:
        return self._runs[arm.model_dump_json()]

    def means(self, arm: Scenario) -> pd.DataFrame:
        """With a row for each member, or else for each replicate."""
        return doubt.by_member(self.runs(arm), self.members) if self.members else self.runs(arm)

    def estimate(self, changes: pd.Series) -> Estimate:
        """Of a value for each row of `means`."""
        weights = doubt.weights_of(self.base)[: self.members] if self.members else None
        return difference(changes, self._spread, weights=weights)

    def cost(self, arm: Scenario) -> float:
        return mean_in(self.runs(arm), "fiscal_cost")

    def paired(self, before: Scenario, after: Scenario) -> Iterator[dict[str, Any]]:
        return paired(self.means(before), self.means(after), self._spread)

    def within_budget(
        self, plans: Mapping[Hashable, tuple[Plan, float]], main: float, meter: Meter
    ) -> dict[Hashable, Plan]:
        """Each plan, scaled down until its mean cost on agents is within its budget. Those at
        other budgets than the `main` one are beside it."""
        found = {key: plan for key, (plan, _) in plans.items()}
        for _ in range(MOST_RESCALINGS):
            over = {}
            for key, plan in found.items():
                cost, budget = self.cost(plan.scenario(self.base)), plans[key][1]
                if cost > budget and plan.paying:
                    # The plan's settings change what the scenario's own policies cost.
                    self.run([unpaid := plan._replace(rules=()).scenario(self.base)], meter, 0)
                    idle = self.cost(unpaid)
                    room = (1 - MARGIN) * budget - idle
                    factor = room / (cost - idle) if room > 0 else 0
                    over[key] = plan.with_values(factor * rule.value for rule in plan.rules)
            found |= over
            arms = {key: plan.scenario(self.base) for key, plan in over.items()}
            self.run(
                [arms[key] for key in arms if plans[key][1] == main], meter, 0, [*arms.values()]
            )
        return found
