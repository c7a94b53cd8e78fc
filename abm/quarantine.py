"""Who is under an order to quarantine. Whether they obey is one of their choices."""

import numpy as np

from abm.codes import Health, Place
from abm.policies import Quarantine
from abm.scenario import Scenario
from abm.state import State


class Quarantines:
    COLUMNS = ("quarantined", "quarantine_broken")

    def __init__(self, scenario: Scenario, state: State) -> None:
        people, self._state = state.people, state
        self._policies = [(p, p.reaches(people)) for p in scenario.of_kind(Quarantine)]
        self.last_day = np.zeros(people.size, np.uint16)  # of each person's order
        # Household h is rows members[firsts[h] : firsts[h] + sizes[h]].
        self._members = np.argsort(people.household, kind="stable")
        self._sizes = np.bincount(people.household)
        self._firsts = np.cumsum(self._sizes) - self._sizes
        self._ordered = np.empty(0, np.int64), np.empty(0)

    def issue(self, cases: np.ndarray) -> None:
        """Order this morning's new cases home. An order lapses when its policy ends."""
        state, profiles = self._state, self._state.people.profiles
        in_force = [pair for pair in self._policies if pair[0].in_window(state.day)]
        for policy, reached in in_force:
            persons = self._with_households(cases) if policy.household else cases
            self._extend(persons[reached[persons % profiles]], state.day + policy.days - 1)
            if policy.until_recovered:
                known = np.flatnonzero(
                    state.confirmed & (state.health >= np.uint8(Health.ASYMPTOMATIC))
                )
                self._extend(known[reached[known % profiles]], state.day)
        persons = np.flatnonzero(self.last_day >= state.day)
        persons = persons[state.health[persons] < Health.HOSPITALISED]
        pressure = np.full(len(persons), -1.0)
        for policy, reached in in_force:
            level = np.inf if policy.enforced else policy.pressure
            np.maximum(pressure, level, out=pressure, where=reached[persons % profiles])
        self._ordered = persons[pressure >= 0], pressure[pressure >= 0]

    def under_order(self) -> tuple[np.ndarray, np.ndarray]:
        """The people ordered to quarantine today, and the pressure on each."""
        return self._ordered

    def shares(self) -> dict[str, float]:
        state = self._state
        broken = np.count_nonzero(state.place[self._ordered[0]] == Place.OUT)
        return {"quarantine_broken": float(broken / state.people.size)}

    def _extend(self, persons: np.ndarray, last_day: int) -> None:
        self.last_day[persons] = np.maximum(self.last_day[persons], last_day)

    def _with_households(self, cases: np.ndarray) -> np.ndarray:
        people = self._state.people
        rows = cases % people.profiles
        homes = people.household[rows]
        sizes = self._sizes[homes]
        place = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        persons = self._members[np.repeat(self._firsts[homes], sizes) + place]
        persons += np.repeat(cases - rows, sizes)
        return persons[persons < people.size]
