"""Which share of each profile is ordered home on a day."""

import numpy as np

from abm.policies import Mandate
from abm.scenario import Scenario
from agents.population import Population


class Mandates:
    def __init__(self, scenario: Scenario, people: Population) -> None:
        self.policies = [policy for policy in scenario.policy if isinstance(policy, Mandate)]
        self._reached = [policy.reaches(people) for policy in self.policies]
        self._levels = [0.0] * len(self.policies)
        self.share = np.zeros(people.profiles, np.float32)

    @staticmethod
    def levels(scenario: Scenario) -> list[float]:
        """Every share that a mandate can take during the run."""
        return [policy.share for policy in scenario.policy if isinstance(policy, Mandate)]

    def update(self, day: int) -> bool:
        """Whether anything has changed."""
        levels = [policy.share * policy.in_window(day) for policy in self.policies]
        if levels == self._levels:
            return False
        self._levels = levels
        self.share[:] = 0
        for level, reached in zip(levels, self._reached, strict=True):
            np.maximum(self.share, np.float32(level), out=self.share, where=reached)
        return True
