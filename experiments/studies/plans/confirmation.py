"""Running plans on agents, with seeds that the search did not use."""

from collections.abc import Hashable, Iterator, Mapping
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
MARGIN = 0.003  # of the budget


class Confirmation:
    """On a preset's ensemble, the replicates take turns through its `members`."""

    def __init__(self, base: Scenario, members: int, reader: InputReader, runner: Runner) -> None:
        self.base, self.members, self._reader, self._runner = base, members, reader, runner
        self._spread: Spread = ENSEMBLE if members else False
        self._runs: dict[str, pd.DataFrame] = {}

    def run(self, arms: list[Scenario], meter: Meter, share: float) -> None:
        new = {key: arm for arm in arms if (key := arm.model_dump_json()) not in self._runs}
        replicates = range(self.base.replicates)
        own = [(self._member(arm, k), k) for k in replicates for arm in new.values()]
        jobs = [Job(totals, arm, self._reader.read(arm), (k,)) for arm, k in own]
        results = self._runner.run(jobs, meter, share / max(len(jobs), 1))
        for at, key in enumerate(new):
            runs = pd.DataFrame(results[at :: len(new)]).assign(replicate=replicates)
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
        self, plans: Mapping[Hashable, tuple[Plan, float]], meter: Meter
    ) -> dict[Hashable, Plan]:
        """Each plan, scaled down until its mean cost on agents is within its budget."""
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
            self.run([plan.scenario(self.base) for plan in over.values()], meter, 0)
        return found
