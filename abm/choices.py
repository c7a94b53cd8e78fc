"""Perceiving the risk, and choosing whether to stay home."""

import numpy as np

from abm import kernels
from abm.ledger import Index, Ledger
from abm.luck import Luck
from abm.mandates import Mandates
from abm.scenario import Scenario
from abm.state import State
from abm.terms import Terms


class Choices:
    def __init__(
        self, scenario: Scenario, state: State, ledger: Ledger, terms: Terms, luck: Luck
    ) -> None:
        people = state.people
        self._state, self._ledger, self._terms = state, ledger, terms
        self._kappa = scenario.behaviour.kappa
        self.perceived_risk = 0.0
        self._mandates = Mandates(scenario, people)
        self.ordered = np.zeros(people.size if self._mandates.policies else people.profiles, bool)
        if self._mandates.policies:
            self._rank = luck.uniforms("mandate rank")
        self._issue_orders(1)

    def perceive(self, infected_yesterday: float) -> None:
        """π = min(1, κ i)."""
        self.perceived_risk = min(1.0, self._kappa * infected_yesterday)

    def choose(self) -> None:
        state = self._state
        self._issue_orders(state.day)
        self._terms.update(state.day, self._lookup)
        self.place(state.place, self._terms.threshold)

    def place(self, place: np.ndarray, threshold: np.ndarray) -> None:
        """Write where people would be today: at home if ordered to, or if μ < π (eq. 13)."""
        willing = threshold < np.float32(self.perceived_risk)
        kernels.place_people(self._state.chunks, place, willing, self.ordered)

    def thresholds(self) -> np.ndarray:
        """Today's μ, per person or per profile; before the first step, that of day 1."""
        if not self._state.day:
            self._terms.update(1, self._lookup)
        return self._terms.threshold

    def _issue_orders(self, day: int) -> None:
        if self._mandates.update(day):
            for persons, rows in self._state.people.tiles():
                self.ordered[persons] = self._rank[persons] < self._mandates.share[rows]

    def _lookup(self, name: str, persons: Index, rows: Index) -> np.ndarray:
        if name == "day":
            return np.asarray(max(self._state.day, 1))
        if name == "perceived_risk":
            return np.full(len(self._state.people.age[rows]), self.perceived_risk)
        if name == "days_isolated":
            return self._ledger.days_isolated(persons)
        return self._state.health[persons]
