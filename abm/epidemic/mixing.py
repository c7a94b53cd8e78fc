"""Contacts among well-mixed agents.

Each has a resistance, which starts as Exp(1), and a day takes the hazard −ln(1 − p) off it. So each
is infected with chance p, and anyone who escapes under one policy also escapes under one with less
exposure (Sellke 1983).
"""

from typing import NamedTuple

import numpy as np
from numba import prange

from abm.compiling.jit import compiled, inner_loop
from abm.engine import luck
from abm.engine.accounts import is_employed
from abm.engine.blocks import NO_BYTES, SHORT_BLOCK, Block, Blocks, is_on, persons_of, range_of
from abm.engine.chunk_minima import chunks_within, lower, take_at_most
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.searching import span_at_most, where_at_most
from abm.rules.conditions import OUT, VOLUNTARY, where
from abm.rules.infection import (
    ByPlace,
    beta_by_day,
    chance_of_a_worker,
    infection_chances,
    work_has_parted,
)
from abm.rules.work import has_contacts_of_work
from abm.settings.scenario import Scenario
from agents.people.population import PerPerson

Array = np.ndarray
BATCH = 8  # blocks whose people are fetched from memory together


class People(NamedTuple):
    place: PerPerson
    resistance: PerPerson
    next_change: PerPerson
    change_minima: Array
    job: PerPerson  # empty unless work has parted from outings
    two_choices: bool
    hazard_only_at_work: np.float32
    hazard_only_on_outings: np.float32


class ByBlock(NamedTuple):
    blocks: Blocks
    out: Array  # the number of its people who are out
    hazard: Array  # that all of its people have taken
    minima: Array  # of their resistance


class WellMixed(Mechanism):
    NAME = "well_mixed"
    ON_TYPES = True

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.contacts.structure == "mixed"

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self._beta = beta_by_day(self.scenario, self.people).tolist()

    def meet(self) -> None:
        state = self.state
        chances = infection_chances(self.scenario, state.day, state.shares, self._beta[state.day])
        if any(chances):
            hazards = ByPlace._make(np.float32(luck.hazard(chance)) for chance in chances)
            scenario, job = self.scenario, state.job
            people = People(
                *(state.place, state.resistance, state.next_change, state.change_minima),
                job if job is not None and work_has_parted(scenario, state.shares) else NO_BYTES,
                bool(scenario.outings),
                *(
                    np.float32(
                        luck.hazard(
                            chance_of_a_worker(
                                chances, is_out, not is_out, scenario.contacts.work_share
                            )
                        )
                    )
                    for is_out in (False, True)
                ),
            )
            by_block = ByBlock(
                state.blocks, state.out_in_block, state.block_hazard, state.resistance_minima
            )
            _infect(state.threads, by_block, people, hazards, state.day)


@inner_loop
def _expose(place: Array, resistance: Array, hazard: ByPlace) -> None:
    for j in range(len(place)):
        at_home = hazard.home_by_choice if place[j] == VOLUNTARY else hazard.home_by_order
        resistance[j] -= hazard.out if place[j] == OUT else at_home


@inner_loop
def _infect_workers(
    block: Block, taken: np.float32, people: People, hazard: ByPlace, day: int, found: Array
) -> None:
    place, resistance = persons_of(block, people.place), persons_of(block, people.resistance)
    job = persons_of(block, people.job)
    for j in range(len(place)):
        at_work = has_contacts_of_work(place[j], job[j], people.two_choices)
        if_out = where(at_work, hazard.out, people.hazard_only_on_outings)
        otherwise = where(at_work, people.hazard_only_at_work, hazard.home_by_order)
        resistance[j] -= where(place[j] == OUT, if_out, otherwise)
    _fall_ill(block, 0, where_at_most(resistance, taken, found), people, day)


@inner_loop
def _fall_ill(block: Block, first: int, persons: Array, people: People, day: int) -> None:
    """`persons` are counted from the block's `first` person on."""
    resistance = persons_of(block, people.resistance)
    next_change, minima = persons_of(block, people.next_change), people.change_minima[block.tile]
    for n in persons:
        j = first + n
        resistance[j], next_change[j] = np.inf, day + 1
        lower(minima, block.first_profile + j, day + 1)


@inner_loop
def _infect_mixed_block(
    block: Block, taken: np.float32, people: People, hazard: ByPlace, day: int, found: Array
) -> None:
    """Take the hazard off each one's own resistance: unless it leaks, only if they are out."""
    place, resistance = persons_of(block, people.place), persons_of(block, people.resistance)
    start, stop = (0, len(place)) if hazard.home_by_choice else span_at_most(place, OUT)
    _expose(place[start:stop], resistance[start:stop], hazard)
    _fall_ill(block, start, where_at_most(resistance[start:stop], taken, found), people, day)


@inner_loop
def _infect_batch(
    first: int,
    last: int,
    by_block: ByBlock,
    people: People,
    hazard: ByPlace,
    day: int,
    scratch: Array,
) -> None:
    """A hazard that a whole block shares is entered once, and not for each of its people.

    That is common, since people are sorted by μ. In such blocks the first loop lists the chunks
    that may hold a new case, and the second looks into them, by when they have come from memory.
    """
    found, chunk_counts = scratch[BATCH], scratch[BATCH + 1]
    for n, at in enumerate(range(first, last)):
        block, minima, chunk_counts[n] = by_block.blocks[at], by_block.minima[at], 0
        if is_on(people.job) and is_employed(block.segment):
            minima.fill(0)
            _infect_workers(block, np.float32(by_block.hazard[at]), people, hazard, day, found)
        elif by_block.out[at] == block.count:
            by_block.hazard[at] += hazard.out
            resistance = persons_of(block, people.resistance)
            taken = np.float32(by_block.hazard[at])
            chunk_counts[n] = len(chunks_within(resistance, minima, taken, scratch[n]))
        elif by_block.out[at] or hazard.home_by_choice:
            minima.fill(0)
            _infect_mixed_block(block, np.float32(by_block.hazard[at]), people, hazard, day, found)
    for n, at in enumerate(range(first, last)):
        block = by_block.blocks[at]
        minima = by_block.minima[at]
        chunks = scratch[n, : chunk_counts[n]]
        resistance, taken = persons_of(block, people.resistance), np.float32(by_block.hazard[at])
        _fall_ill(block, 0, take_at_most(chunks, resistance, minima, taken, found), people, day)


@compiled(parallel=True)
def _infect(threads: int, by_block: ByBlock, people: People, hazard: ByPlace, day: int) -> None:
    for thread in prange(threads):
        scratch = np.empty((BATCH + 2, SHORT_BLOCK), np.uint16)
        first, last = range_of(thread, threads, len(by_block.blocks))
        for at in range(first, last, BATCH):
            _infect_batch(at, min(at + BATCH, last), by_block, people, hazard, day, scratch)
