"""Sums over the people who are in some condition today, of a value that goes with the profile."""

from typing import NamedTuple

import numpy as np
from numba import prange

from abm.engine.blocks import (
    NO_BYTES,
    NO_MARKS,
    Block,
    Blocks,
    Stack,
    Stacks,
    blocks_in,
    fetch,
    or_else,
    part_of,
    persons_of,
    profiles_of,
)
from abm.engine.codes import AWAY, DEAD, OUT, QUARANTINED, SUSCEPTIBLE, VOLUNTARY
from abm.engine.jit import compiled, inner_loop
from abm.engine.numerics import add_up
from abm.engine.state import State
from agents.people.population import PerPerson, PerProfile, PerSegment

Array = np.ndarray


class Condition(NamedTuple):
    """Ranges of codes, with both ends."""

    first_place: np.uint8 = OUT
    last_place: np.uint8 = AWAY
    first_health: np.uint8 = SUSCEPTIBLE
    last_health: np.uint8 = DEAD


IS_HOME = Condition(VOLUNTARY, QUARANTINED)


class Tally(NamedTuple):
    total: PerSegment
    not_out_otherwise: PerSegment


class _People(NamedTuple):
    health: PerPerson
    place: PerPerson
    out_in_block: Array
    eligible: PerPerson
    other_wishes: PerPerson | PerProfile
    other_orders: PerPerson | PerProfile
    counter: PerPerson


def tally(
    state: State,
    stacks: Stacks,
    values: PerProfile,
    condition: Condition,
    eligible: PerPerson | None = None,
    otherwise: tuple[Array, Array] = (NO_BYTES, NO_BYTES),
    counter: PerPerson = NO_BYTES,
) -> Tally:
    """`otherwise` holds the wishes and orders of another decision than today's. Each person who
    counts has 1 added to their byte of `counter`."""
    eligible = or_else(eligible, NO_MARKS)
    people = _People(state.health, state.place, state.out_in_block, eligible, *otherwise, counter)
    sums = _tally(stacks, state.blocks, values, condition, people)
    return Tally(state.by_segment(stacks, sums[0]), state.by_segment(stacks, sums[1]))


@inner_loop
def _mark(block: Block, condition: Condition, people: _People, marks: Array) -> bool:
    """Whether anyone may count."""
    place, health = persons_of(block, people.place), persons_of(block, people.health)
    anyone = np.uint8(0)
    for j in range(len(place)):
        marks[j] = (place[j] >= condition.first_place) & (place[j] <= condition.last_place)
        anyone = np.uint8(anyone | marks[j])
    if not anyone:
        return False
    if condition.first_health != SUSCEPTIBLE or condition.last_health != DEAD:
        for j in range(len(health)):
            marks[j] &= (health[j] >= condition.first_health) & (health[j] <= condition.last_health)
    eligible = persons_of(block, people.eligible)
    for j in range(len(eligible)):
        marks[j] &= eligible[j]
    return True


@inner_loop
def _weighted(heads: Array, values: Array, room: Array) -> float:
    anyone = np.uint8(0)
    for j in range(len(heads)):
        anyone = np.uint8(anyone | heads[j])
    if not anyone:
        return 0.0
    for j in range(len(values)):
        room[j] = heads[j] * values[j]
    return add_up(room)


@inner_loop
def _tally_stack(
    stack: Stack,
    blocks: Blocks,
    values: PerProfile,
    condition: Condition,
    people: _People,
    zeros: Array,
    products: Array,
) -> tuple[float, float]:
    marks, heads, not_out = zeros[0], zeros[1], zeros[2]
    own, out = blocks_in(stack, blocks), blocks_in(stack, people.out_in_block)
    for at, block in enumerate(own):
        if out[at] == block.count and condition.first_place != OUT:
            continue
        coming = own[min(at + 1, len(own) - 1)]
        fetch(persons_of(coming, people.place))
        fetch(persons_of(coming, people.counter))
        fetch(part_of(coming, people.other_orders))
        if not _mark(block, condition, people, marks):
            continue
        counter = persons_of(block, people.counter)
        wishes, orders = part_of(block, people.other_wishes), part_of(block, people.other_orders)
        for j in range(block.count):
            heads[j] += marks[j]
        for j in range(len(wishes)):
            not_out[j] += marks[j] & ((wishes[j] | orders[j]) != OUT)
        for j in range(len(counter)):
            counter[j] += marks[j]
    each = profiles_of(stack, values)
    return _weighted(heads, each, products), _weighted(not_out, each, products)


@compiled(parallel=True)
def _tally(
    stacks: Stacks, blocks: Blocks, values: PerProfile, condition: Condition, people: _People
) -> Array:
    sums = np.empty((2, len(stacks)))
    for at in prange(len(stacks)):
        zeros, products = np.zeros((3, stacks[at].count), np.uint8), np.empty(stacks[at].count)
        sums[0, at], sums[1, at] = _tally_stack(
            stacks[at], blocks, values, condition, people, zeros, products
        )
    return sums
