"""Contacts in a well-mixed population."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numba import prange

from abm.engine import luck
from abm.engine.blocks import SHORT_BLOCK, Blocks, persons_of, share_of
from abm.engine.codes import AWAY, OUT, VOLUNTARY
from abm.engine.jit import compiled, inner_loop
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.numerics import where_at_most
from abm.settings.scenario import Scenario
from agents.errors import InputError
from agents.people.population import PerPerson

Array = np.ndarray


class ByPlace(NamedTuple):
    out: float
    home_by_choice: float
    home_by_order: float


class People(NamedTuple):
    place: PerPerson
    resistance: PerPerson
    next_change: PerPerson


def infection_chances(
    scenario: Scenario, day: int, shares: Mapping[str, float], path: Array | None
) -> ByPlace:
    """A susceptible's chance of infection today."""
    beta, mixing, leak = scenario.disease.beta, scenario.contacts.mixing, scenario.contacts.leak
    beta *= 1 if path is None else float(path[day])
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
    if_out, if_home = min(1.0, chance), min(1.0, leak * chance)
    return ByPlace(if_out, if_out if mixing == "paper" else if_home, if_home)


class WellMixed(Mechanism):
    NAME = "well_mixed"

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.contacts.structure == "mixed"

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self._path = self.scenario.transmission_by_day()

    def meet(self) -> None:
        state = self.state
        chances = infection_chances(self.scenario, state.day, state.shares, self._path)
        if any(chances):
            hazards = ByPlace._make(np.float32(luck.hazard(chance)) for chance in chances)
            people = People(state.place, state.resistance, state.next_change)
            _infect(state.blocks, state.threads, state.block_hazard, people, hazards, state.day)


@inner_loop
def _extremes(place: Array) -> tuple[np.uint8, np.uint8]:
    """People are sorted by μ, so a block is often all out or all at home."""
    lowest, highest = AWAY, OUT
    for j in range(len(place)):
        lowest, highest = min(lowest, place[j]), max(highest, place[j])
    return lowest, highest


@inner_loop
def _expose(place: Array, resistance: Array, hazard: ByPlace) -> None:
    for j in range(len(place)):
        where = place[j]
        at_home = hazard.home_by_choice if where == VOLUNTARY else hazard.home_by_order
        resistance[j] -= hazard.out if where == OUT else at_home


@inner_loop
def _infect_blocks(
    blocks: Blocks, block_hazard: Array, people: People, hazard: ByPlace, day: int, found: Array
) -> None:
    """Take the day's hazard off each person's resistance, and infect those who have none left.

    Resistance starts as Exp(1) and the hazard is −ln(1 − p), so each is infected with chance p, and
    anyone who escapes under one policy also escapes under one with less exposure. A hazard that a
    whole block shares is entered once, which spares writing to each of its people.
    """
    for at, block in enumerate(blocks):
        place, resistance = persons_of(block, people.place), persons_of(block, people.resistance)
        lowest, highest = _extremes(place)
        if highest == OUT:
            block_hazard[at] += hazard.out
        elif lowest == OUT or hazard.home_by_choice:
            _expose(place, resistance, hazard)
        else:
            continue
        next_change = persons_of(block, people.next_change)
        for j in where_at_most(resistance, np.float32(block_hazard[at]), found):
            resistance[j], next_change[j] = np.inf, day + 1


@compiled(parallel=True)
def _infect(
    blocks: Blocks, threads: int, block_hazard: Array, people: People, hazard: ByPlace, day: int
) -> None:
    for thread in prange(threads):
        own, own_hazard = share_of(thread, threads, blocks), share_of(thread, threads, block_hazard)
        _infect_blocks(own, own_hazard, people, hazard, day, np.empty(SHORT_BLOCK, np.uint16))
