"""Who is under an order to quarantine. Whether they obey is one of their choices."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.engine.measure import ratio, share
from abm.engine.mechanism import Daily, Engine, Mechanism, RunningPolicy
from abm.engine.searching import where_above
from abm.engine.stateful import saved_per_person
from abm.rules.conditions import QUARANTINED, is_in
from abm.rules.stages import DETECTABLE, WITHDRAWN
from abm.settings.policies import Quarantine
from abm.settings.scenario import Scenario
from agents.people.population import PerPerson, PerProfile

NO_CASE = "reached no case: none was confirmed among its people in its time"


@dataclass(eq=False)
class QuarantineOrders(RunningPolicy):
    STATE = {"last_day": saved_per_person(np.uint16)}

    policy: Quarantine
    reached: PerProfile
    last_day: PerPerson  # of their order

    def extend(self, persons: np.ndarray, last_day: int) -> None:
        persons = self._among_reached(persons)
        self.last_day[persons] = np.maximum(self.last_day[persons], last_day)

    def holding(self, day: int) -> np.ndarray:
        return self._among_reached(where_above(self.last_day >= day))

    def _among_reached(self, persons: np.ndarray) -> np.ndarray:
        return persons[self.reached[persons % len(self.reached)]]

    def why_idle(self) -> str | None:
        return None if self.last_day.any() else NO_CASE


class Quarantines(Mechanism):
    NAME = "quarantines"
    ON_TYPES = True
    COLUMNS = {
        "quarantined": "Keeping a quarantine.",
        "quarantine_broken": "Out, for work or outings, though ordered to quarantine.",
    }
    MEASURES = {
        "quarantine_compliance": share("Quarantine kept", "Share of ordered days spent at home.")
    }
    WORKING_BYTES = 4

    running: dict[int, QuarantineOrders]

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return bool(scenario.of_kind(Quarantine))

    @classmethod
    def bytes_per_person(cls, scenario: Scenario) -> int:
        orders = len(scenario.of_kind(Quarantine)) * QuarantineOrders.declared_bytes()
        return super().bytes_per_person(scenario) + orders

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        people = self.people
        self.running = {
            at: QuarantineOrders(policy, policy.reached(people), np.zeros(people.size, np.uint16))
            for at, policy in self.scenario.by_position(Quarantine).items()
        }
        # Household h is the profiles members[firsts[h] : firsts[h] + sizes[h]].
        self._members = np.argsort(people.household, kind="stable")
        self._sizes = np.bincount(people.household)
        self._firsts = np.cumsum(self._sizes) - self._sizes
        # The persons under an order today, and the pressure on each; infinite if it is enforced.
        self.ordered, self.pressure = np.empty(0, np.int64), np.empty(0)

    def begin_day(self) -> None:
        """Order this morning's new cases home. An order lapses when its policy ends."""
        state, held, pressures = self.state, [np.empty(0, np.int64)], [np.empty(0)]
        assert state.confirmed is not None and state.newly_confirmed is not None
        in_force = [each for each in self.running.values() if each.policy.in_window(state.day)]
        for orders in sorted(in_force, key=lambda each: -each.policy.force):
            policy, cases = orders.policy, state.newly_confirmed
            persons = self._with_households(cases) if policy.household else cases
            orders.extend(persons, state.day + policy.days - 1)
            if policy.until_recovered:
                unwell = is_in(DETECTABLE, state.health)
                orders.extend(np.flatnonzero(state.confirmed & unwell), state.day)
            persons = orders.holding(state.day)
            held.append(persons[~is_in(WITHDRAWN, state.health[persons])])
            pressures.append(np.full(len(held[-1]), policy.force))
        self.ordered, strictest = np.unique(np.concatenate(held), return_index=True)
        self.pressure = np.concatenate(pressures)[strictest]

    def under_orders(self) -> PerPerson:
        """Today, in hospital or not."""
        return np.any([each.last_day >= self.state.day for each in self.running.values()], axis=0)

    def count(self) -> dict[str, float]:
        broken = np.count_nonzero(self.state.place[self.ordered] != QUARANTINED)
        return {"quarantine_broken": float(broken / self.people.size)}

    @classmethod
    def measures_of_days(cls, scenario: Scenario, daily: Daily) -> dict[str, Any]:
        kept, broken = daily["quarantined"].sum(), daily["quarantine_broken"].sum()
        return {"quarantine_compliance": ratio(kept, kept + broken)}

    def _with_households(self, cases: np.ndarray) -> np.ndarray:
        profiles = cases % self.people.profiles
        homes = self.people.household[profiles]
        sizes = self._sizes[homes]
        member = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        persons = self._members[np.repeat(self._firsts[homes], sizes) + member]
        persons += np.repeat(cases - profiles, sizes)
        return persons[persons < self.people.size]
