"""Young children, who do not choose."""

import numpy as np

from abm.choice.moving import destination
from abm.engine.accounts import is_home
from abm.engine.jit import compiled
from abm.engine.mechanism import Engine, Mechanism
from abm.settings.scenario import Scenario
from agents.people.population import PeopleValues, PerPerson, PerProfile
from agents.people.settings import ADULT


class YoungChildren(Mechanism):
    """They stay home when an adult of their household does, for whatever reason."""

    NAME = "young_children"
    WORKING_BYTES = 1

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.behaviour.children_choose_from > 0

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self.are_young: PerProfile = self.people.age < self.scenario.behaviour.children_choose_from
        self._adult: PerProfile = self.people.age >= ADULT

    def keep_from_choosing(self, wishes: PerPerson) -> None:
        for persons, profiles in self.people.tiles():
            wishes[persons] &= ~self.are_young[profiles]

    def follow_adults(self, wishes: PerPerson, orders: PerPerson | PerProfile) -> None:
        either = PeopleValues(orders, per_person=len(orders) == len(wishes))
        for tile in self.people.tiles():
            own = wishes[tile.persons], either.of(tile)
            _follow(*own, self.people.household, self._adult, self.are_young)


@compiled()
def _follow(
    wishes: np.ndarray,
    orders: np.ndarray,
    household: PerProfile,
    adult: PerProfile,
    young: PerProfile,
) -> None:
    adult_at_home = np.zeros(len(household), np.bool_)
    for j in range(len(wishes)):
        adult_at_home[household[j]] |= adult[j] & is_home(destination(wishes[j], orders[j]))
    for j in range(len(wishes)):
        if young[j]:
            wishes[j] = adult_at_home[household[j]]
