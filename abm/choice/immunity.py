"""Who knows that they are immune, and so perceives no risk."""

import numpy as np

from abm.engine.codes import RECOVERED
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import derived_per_person
from abm.settings.scenario import Scenario
from agents.people.population import Index, PerPerson


class KnownImmunity(Mechanism):
    NAME = "known_immunity"
    STATE = {"would_have_symptoms": derived_per_person(np.bool_)}
    WORKING_BYTES = 4

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.behaviour.knows_immunity != "nobody"

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self._who = self.scenario.behaviour.knows_immunity
        self.would_have_symptoms: PerPerson | None = None
        if self._who == "symptomatic":
            # It follows from their luck, so a loaded model knows it without having tracked it.
            chance = self.scenario.chances_by_age().symptoms[self.people.age]
            self.would_have_symptoms = self.luck.below("severity", chance)

    def among(self, persons: Index) -> np.ndarray:
        recovered = self.state.health[persons] == RECOVERED
        if self._who == "everyone":
            return recovered
        knows = np.zeros_like(recovered)
        for sign in (self.state.confirmed, self.would_have_symptoms):
            if sign is not None:
                knows |= sign[persons]
        return recovered & knows
