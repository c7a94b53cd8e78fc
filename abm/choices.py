"""Perceiving the risk, and choosing whether to stay home."""

import numpy as np

from abm import kernels
from abm.codes import Place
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
        # The place to which each person is ordered, or OUT.
        self.order = np.zeros(people.size if self._mandates.policies else people.profiles, np.uint8)
        if self._mandates.policies:
            self._rank = luck.uniforms("mandate rank")
        self._issue_orders(1)
        self._willing = np.empty(0, np.uint8)
        self._run_starts, self._kind_of_run = np.unique(state.runs[:, 1], return_inverse=True)

    def perceive(self, infected_yesterday: float) -> None:
        """π = min(1, κ i)."""
        self.perceived_risk = min(1.0, self._kappa * infected_yesterday)

    def choose(self) -> None:
        state, ledger, terms = self._state, self._ledger, self._terms
        new_orders = self._issue_orders(state.day)
        terms.update(state.day, self._lookup)
        ledger.set_loss_at_home(terms.loss_at_home)
        willing = self.willing(terms.threshold)
        yesterday, self._willing = self._willing, willing
        changed = np.empty(0, np.int64)
        if not new_orders and len(willing) == len(yesterday) == state.people.profiles:
            changed = np.flatnonzero(willing != yesterday)
            if not len(changed):
                return
        kernels.move(
            *(state.long_runs, ledger.tallies, ledger.books, state.health, state.place),
            *(willing, self.order, changed),
        )

    def willing(self, threshold: np.ndarray) -> np.ndarray:
        """VOLUNTARY where μ < π (eq. 13), and otherwise OUT."""
        return (threshold < np.float32(self.perceived_risk)).view(np.uint8)

    def runs_not_all_home(self) -> np.ndarray:
        """The runs of people, less those in which everyone is known to have chosen home."""
        if len(self._willing) > self._state.people.profiles:
            return self._state.runs
        someone_out = np.minimum.reduceat(self._willing, self._run_starts) == 0
        return self._state.runs.compress(someone_out[self._kind_of_run], axis=0)

    def thresholds(self) -> np.ndarray:
        """Today's μ, per person or per profile; before the first step, that of day 1."""
        if not self._state.day:
            self._terms.update(1, self._lookup)
        return self._terms.threshold

    def _issue_orders(self, day: int) -> bool:
        """Whether they differ from yesterday's."""
        if not self._mandates.update(day):
            return False
        for persons, rows in self._state.people.tiles():
            ordered = self._rank[persons] < self._mandates.share[rows]
            self.order[persons] = ordered * np.uint8(Place.MANDATED)
        return True

    def _lookup(self, name: str, persons: Index, rows: Index) -> np.ndarray:
        if name == "day":
            return np.asarray(max(self._state.day, 1))
        if name == "perceived_risk":
            return np.full(len(self._state.people.age[rows]), self.perceived_risk)
        if name == "days_isolated":
            return self._ledger.days_isolated(persons)
        return self._state.health[persons]
