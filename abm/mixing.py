"""Contacts in a well-mixed population."""

import math

import numpy as np

from abm import kernels
from abm.choices import Choices
from abm.codes import Place
from abm.scenario import Scenario
from abm.state import State
from agents.errors import InputError

CERTAIN = 1e3  # more wear than anybody's resistance


def infection_chance(
    scenario: Scenario, day: int, infected: float, infected_out: float, out: float
) -> float:
    """The day's chance of infection for a susceptible at risk, from shares of the population."""
    beta, mixing = scenario.disease.beta, scenario.contacts.mixing
    if out <= 0 and mixing == "paper":
        raise InputError(
            f'on day {day} nobody is out, and contacts.mixing = "paper" divides by the share who '
            'are: the paper needs κ i < 1. Lower behaviour.kappa or the mandate, or use "density".'
        )
    if out <= 0:
        return 0.0
    if mixing == "density":
        return min(1.0, beta * infected_out)
    return min(1.0, beta * (infected if mixing == "paper" else infected_out) / out)


class WellMixed:
    def __init__(self, scenario: Scenario, state: State, choices: Choices) -> None:
        self._scenario, self._state, self._choices = scenario, state, choices
        as_printed = scenario.contacts.mixing == "paper"
        self._at_risk = Place.VOLUNTARY if as_printed else Place.OUT

    def meet(self, shares: dict[str, float]) -> None:
        state = self._state
        chance = infection_chance(
            self._scenario,
            state.day,
            shares["infected"],
            shares["infected_out"],
            shares["exposure"],
        )
        if chance > 0:
            everyone = self._at_risk == Place.VOLUNTARY
            kernels.meet(
                state.runs if everyone else self._choices.runs_not_all_home(),
                state.hands,
                state.place,
                state.resistance,
                state.due,
                np.float32(-math.log1p(-chance) if chance < 1 else CERTAIN),
                np.uint8(self._at_risk),
                state.day,
            )
