"""Contacts in a well-mixed population."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numba import prange

from abm.engine import luck
from abm.engine.blocks import SHORT_BLOCK, Block, Blocks, persons_of, range_of
from abm.engine.codes import OUT, VOLUNTARY
from abm.engine.floors import chunks_within, floors_for, lower, take_at_most
from abm.engine.jit import compiled, inner_loop
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.searching import span_at_most, where_at_most
from abm.settings.scenario import Scenario
from agents.errors import InputError
from agents.people.population import PerPerson

Array = np.ndarray
BATCH = 8  # blocks whose people are fetched from memory together


class ByPlace(NamedTuple):
    out: float
    home_by_choice: float
    home_by_order: float


class People(NamedTuple):
    place: PerPerson
    resistance: PerPerson
    next_change: PerPerson
    change_floors: Array


class ByBlock(NamedTuple):
    blocks: Blocks
    out: Array  # the number of its people who are out
    hazard: Array  # that all of its people have taken
    floors: Array  # of their resistance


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
        self._floors = floors_for(len(self.state.blocks), SHORT_BLOCK, np.float32)

    def meet(self) -> None:
        state = self.state
        chances = infection_chances(self.scenario, state.day, state.shares, self._path)
        if any(chances):
            hazards = ByPlace._make(np.float32(luck.hazard(chance)) for chance in chances)
            people = People(state.place, state.resistance, state.next_change, state.change_floors)
            by_block = ByBlock(state.blocks, state.out_in_block, state.block_hazard, self._floors)
            _infect(state.threads, by_block, people, hazards, state.day)


@inner_loop
def _expose(place: Array, resistance: Array, hazard: ByPlace) -> None:
    for j in range(len(place)):
        where = place[j]
        at_home = hazard.home_by_choice if where == VOLUNTARY else hazard.home_by_order
        resistance[j] -= hazard.out if where == OUT else at_home


@inner_loop
def _fall_ill(block: Block, first: int, persons: Array, people: People, day: int) -> None:
    """`persons` are counted from the block's `first` person on."""
    resistance = persons_of(block, people.resistance)
    next_change, floors = persons_of(block, people.next_change), people.change_floors[block.tile]
    for n in persons:
        j = first + n
        resistance[j], next_change[j] = np.inf, day + 1
        lower(floors, block.first_profile + j, day + 1)


@inner_loop
def _infect_batch(
    first: int, last: int, by_block: ByBlock, people: People, hazard: ByPlace, day: int, room: Array
) -> None:
    """Take the day's hazard off each person's resistance, and infect those who have none left.

    Resistance starts as Exp(1) and the hazard is −ln(1 − p), so each is infected with chance p, and
    anyone who escapes under one policy also escapes under one with less exposure. A hazard that a
    whole block shares is entered once, which spares writing to each of its people. That is common,
    since people are sorted by μ.

    In such blocks the first pass only lists, in a row of `room` each, the chunks whose floor is
    reached. The second looks into them, by when they have come from memory.
    """
    found, chunk_counts = room[BATCH], room[BATCH + 1]
    for n, at in enumerate(range(first, last)):
        block, floors, chunk_counts[n] = by_block.blocks[at], by_block.floors[at], 0
        resistance = persons_of(block, people.resistance)
        if by_block.out[at] == block.count:
            by_block.hazard[at] += hazard.out
            taken = np.float32(by_block.hazard[at])
            chunk_counts[n] = len(chunks_within(resistance, floors, taken, room[n]))
        elif by_block.out[at] or hazard.home_by_choice:
            floors.fill(0)
            place, taken = persons_of(block, people.place), np.float32(by_block.hazard[at])
            start, stop = (0, len(place)) if hazard.home_by_choice else span_at_most(place, OUT)
            _expose(place[start:stop], resistance[start:stop], hazard)
            persons = where_at_most(resistance[start:stop], taken, found)
            _fall_ill(block, start, persons, people, day)
    for n, at in enumerate(range(first, last)):
        block, floors, chunks = by_block.blocks[at], by_block.floors[at], room[n, : chunk_counts[n]]
        resistance, taken = persons_of(block, people.resistance), np.float32(by_block.hazard[at])
        _fall_ill(block, 0, take_at_most(chunks, resistance, floors, taken, found), people, day)


@compiled(parallel=True)
def _infect(threads: int, by_block: ByBlock, people: People, hazard: ByPlace, day: int) -> None:
    for thread in prange(threads):
        room = np.empty((BATCH + 2, SHORT_BLOCK), np.uint16)
        first, last = range_of(thread, threads, len(by_block.blocks))
        for at in range(first, last, BATCH):
            _infect_batch(at, min(at + BATCH, last), by_block, people, hazard, day, room)
