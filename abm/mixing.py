"""Contacts in a well-mixed population."""

import math
from collections.abc import Mapping

import numpy as np

from abm import kernels
from abm.choices import Choices
from abm.luck import CERTAIN
from abm.scenario import Scenario
from abm.state import State
from agents.errors import InputError


def infection_chances(
    scenario: Scenario, day: int, shares: Mapping[str, float]
) -> tuple[float, float, float]:
    """The day's chance of infection for someone out, at home by choice, and at home by order."""
    beta, mixing, leak = scenario.disease.beta, scenario.contacts.mixing, scenario.contacts.leak
    infected, out = shares["infected"], shares["exposure"]
    if out <= 0 and mixing == "paper":
        raise InputError(
            f'on day {day} nobody is out, and contacts.mixing = "paper" divides by the share who '
            'are: the paper needs κ i < 1. Lower behaviour.kappa or the mandate, or use "density".'
        )
    spreading = shares["infected_out"] + leak * (infected - shares["infected_out"])
    present = out + leak * shares["at_home"]
    if mixing == "density":
        chance = beta * spreading
    elif mixing == "frequency":
        chance = beta * spreading / present if present > 0 else 0.0
    else:
        chance = beta * infected / out
    chance += scenario.disease.imported_per_100k / 1e5
    at_home = min(1.0, leak * chance)
    return min(1.0, chance), min(1.0, chance) if mixing == "paper" else at_home, at_home


class WellMixed:
    def __init__(self, scenario: Scenario, state: State, choices: Choices) -> None:
        self._scenario, self._state, self._choices = scenario, state, choices

    def meet(self, shares: dict[str, float]) -> None:
        state = self._state
        chances = infection_chances(self._scenario, state.day, shares)
        if any(chances):
            at_risk = (
                np.arange(len(state.runs)) if chances[1] else self._choices.runs_not_all_home()
            )
            wear = np.array([-math.log1p(-p) if p < 1 else CERTAIN for p in chances], np.float32)
            people = state.place, state.resistance, state.worn, state.due
            kernels.meet(state.runs, at_risk, state.hands, *people, wear, state.day)
