"""The course of each person's infection."""

import math

import numpy as np

from abm import kernels
from abm.codes import Health
from abm.luck import Luck
from abm.scenario import Scenario
from abm.state import State


def _days_per_log(mean_days: float) -> float:
    """1 / ln(1 − p) for a stage that ends with chance p = 1 / mean_days each day."""
    return 1 / math.log1p(-1 / mean_days) if mean_days > 1 else 0.0


class Illness:
    def __init__(self, scenario: Scenario, state: State, luck: Luck) -> None:
        self._disease, self._state, self._luck = scenario.disease, state, luck
        self._key = luck.key("recovery")
        # The morning on which each person's present stage ends; 0 before they are infected.
        self.due = np.zeros(state.people.size, np.uint16)

    def infect_first_cases(self, ordered_home: np.ndarray) -> None:
        state, share = self._state, self._disease.initial_infected
        outside = state.people.per_person(~ordered_home)
        available = int(np.count_nonzero(outside))
        cases = min(available, max(round(share * available), int(share > 0)))
        state.health[self._luck.pick("first cases", outside, cases)] = Health.EXPOSED
        self.progress(day=1)

    def progress(self, day: int) -> None:
        """Bring everyone's health to the morning of `day`."""
        state, length = self._state, _days_per_log(self._disease.infectious_days)
        kernels.progress(
            state.chunks, state.health, self.due, self._luck.drawn_as, day, self._key, length
        )
