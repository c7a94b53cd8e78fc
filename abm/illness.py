"""The course of each person's infection."""

import math

import numpy as np

from abm import kernels
from abm.codes import INFECTIOUS, Health
from abm.ledger import Ledger
from abm.luck import Luck
from abm.scenario import Scenario
from abm.state import State
from agents.settings import MAX_AGE


def _days_per_log(mean_days: float) -> float:
    """1 / ln(1 − p) for a stage that ends with chance p = 1 / mean_days each day."""
    return 1 / math.log1p(-1 / mean_days) if mean_days > 1 else 0.0


class Illness:
    def __init__(self, scenario: Scenario, state: State, ledger: Ledger, luck: Luck) -> None:
        self._disease, self._state, self._ledger, self._luck = scenario.disease, state, ledger, luck
        keys, days_per_log = np.zeros(len(Health), np.uint64), np.zeros(len(Health))
        for stage in INFECTIOUS:
            keys[stage] = luck.key("recovery")
            days_per_log[stage] = _days_per_log(self._disease.infectious_days)
        chances = np.tile([1.0, 0.0, 0.0], (MAX_AGE + 1, 1))
        ages = np.array(state.people.age)
        self._course = (luck.drawn_as, ages, keys, days_per_log, chances, False)

    def infect_first_cases(self, order: np.ndarray) -> None:
        """Among those who are not ordered home."""
        state, share = self._state, self._disease.initial_infected
        outside = state.people.per_person(order == 0)
        available = int(np.count_nonzero(outside))
        count = min(available, max(round(share * available), int(share > 0)))
        cases = self._luck.pick("first cases", outside, count)
        state.resistance[cases], state.due[cases] = np.inf, 1
        self.progress(day=1)

    def progress(self, day: int) -> None:
        """Bring everyone's health to the morning of `day`."""
        state, ledger = self._state, self._ledger
        kernels.progress(
            *(state.long_runs, ledger.tallies, ledger.books),
            *(state.health, state.place, state.due),
            self._course,
            day,
        )
