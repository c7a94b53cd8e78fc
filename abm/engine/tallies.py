"""Counting the people who are in some condition today, each with a value that goes by profile."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numba import prange

from abm.compiling.jit import compiled, inner_loop
from abm.compiling.numerics import add_up
from abm.engine.blocks import (
    NO_BYTES,
    NO_FLOATS,
    NO_MARKS,
    SHORT_BLOCK,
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
from abm.engine.state import State
from abm.rules.conditions import AWAY, OUT, Condition
from agents.people.population import PerPerson, PerProfile, PerSegment

Array = np.ndarray


class Tally(NamedTuple):
    total: PerSegment
    not_out_otherwise: PerSegment


class _Who(NamedTuple):
    """Everyone's codes, each with those of them that do not count."""

    health: PerPerson
    other_stages: Array
    place: PerPerson
    other_places: Array
    job: PerPerson
    other_jobs: Array
    eligible: PerPerson


@cache
def _left_out(condition: Condition) -> list[Array]:
    return [
        np.array([code for code in every if code not in own], np.uint8)
        for every, own in zip(Condition(), condition, strict=True)
    ]


def _who(state: State, condition: Condition, eligible: PerPerson | None) -> _Who:
    stages, places, jobs = _left_out(condition)
    job, eligible = or_else(state.job, NO_BYTES), or_else(eligible, NO_MARKS)
    return _Who(state.health, stages, state.place, places, job, jobs, eligible)


def tally(
    state: State,
    stacks: Stacks,
    values: PerProfile,
    condition: Condition,
    eligible: PerPerson | None = None,
    otherwise: tuple[Array, Array] = (NO_BYTES, NO_BYTES),
    counter: PerPerson = NO_BYTES,
    purses: PerPerson = NO_FLOATS,
) -> Tally:
    """`otherwise` holds the choices and orders of another decision than today's. Each person who
    counts has 1 added to their byte of `counter`, and their value to their entry of `purses`."""
    out_in_block = state.out_in_block[: 0 if OUT in condition.place else None]
    who = _who(state, condition, eligible)
    sums = _tally(stacks, state.blocks, out_in_block, values, who, *otherwise, counter, purses)
    return Tally(state.by_segment(stacks, sums[0]), state.by_segment(stacks, sums[1]))


def add_days(
    state: State,
    days: PerPerson,
    steps: PerProfile,
    condition: Condition,
    eligible: PerPerson | None,
) -> None:
    """To the count of each person in the condition, modulo 65,536."""
    _add_days(state.stacks, state.blocks, days, steps, _who(state, condition, eligible))


@inner_loop
def _unmark(marks: Array, codes: Array, left_out: Array) -> None:
    for code in left_out:
        for j in range(len(codes)):
            marks[j] &= codes[j] != code


@inner_loop
def _any(marks: Array) -> bool:
    found = np.uint8(0)
    for j in range(len(marks)):
        found = np.uint8(found | marks[j])
    return bool(found)


@inner_loop
def _mark(block: Block, who: _Who, marks: Array) -> bool:
    """Whether anyone may count."""
    for j in range(block.count):
        marks[j] = 1
    _unmark(marks, persons_of(block, who.place), who.other_places)
    if not _any(marks[: block.count]):
        return False
    _unmark(marks, persons_of(block, who.health), who.other_stages)
    _unmark(marks, persons_of(block, who.job), who.other_jobs)
    eligible = persons_of(block, who.eligible)
    for j in range(len(eligible)):
        marks[j] &= eligible[j]
    return True


@inner_loop
def _weighted(heads: Array, values: Array, products: Array) -> float:
    if not _any(heads):
        return 0.0
    for j in range(len(values)):
        products[j] = heads[j] * values[j]
    return add_up(products)


@inner_loop
def _count_stack(
    stack: Stack,
    blocks: Blocks,
    out_in_block: Array,
    who: _Who,
    chosen: Array,
    ordered: Array,
    counter: PerPerson,
    values: Array,
    purses: PerPerson,
    zeros: Array,
) -> None:
    """By profile, into `zeros`: those who count, and those of them who are not out otherwise."""
    heads, not_out, marks = zeros[0], zeros[1], zeros[2]
    own, out = blocks_in(stack, blocks), blocks_in(stack, out_in_block)
    for at, block in enumerate(own):
        if len(out) and out[at] == block.count:
            continue
        coming = own[min(at + 1, len(own) - 1)]
        fetch(persons_of(coming, who.place))
        fetch(persons_of(coming, counter))
        fetch(part_of(coming, ordered))
        if not _mark(block, who, marks):
            continue
        place, days = persons_of(block, who.place), persons_of(block, counter)
        choices, orders = part_of(block, chosen), part_of(block, ordered)
        for j in range(block.count):
            heads[j] += marks[j]
        for j in range(len(choices)):
            not_out[j] += marks[j] & (((choices[j] | orders[j]) != OUT) | (place[j] == AWAY))
        for j in range(len(days)):
            days[j] += marks[j]
        purse = persons_of(block, purses)
        for j in range(len(purse)):
            purse[j] += np.float32(values[j]) * marks[j]


@compiled(parallel=True)
def _tally(
    stacks: Stacks,
    blocks: Blocks,
    out_in_block: Array,
    values: PerProfile,
    who: _Who,
    chosen: Array,
    ordered: Array,
    counter: PerPerson,
    purses: PerPerson,
) -> Array:
    """`out_in_block` is given where those who are out do not count, to skip whole blocks."""
    sums = np.empty((2, len(stacks)))
    for at in prange(len(stacks)):
        stack = stacks[at]
        heads, products = np.zeros((3, stack.count), np.uint8), np.empty(stack.count)
        own = profiles_of(stack, values)
        _count_stack(stack, blocks, out_in_block, who, chosen, ordered, counter, own, purses, heads)
        for row in range(2):
            sums[row, at] = _weighted(heads[row], own, products)
    return sums


@inner_loop
def _add_in_block(
    block: Block, days: PerPerson, steps: PerProfile, who: _Who, marks: Array
) -> None:
    if _mark(block, who, marks):
        own, step = persons_of(block, days), profiles_of(block, steps)
        for j in range(len(own)):
            own[j] += np.uint16(marks[j] * step[j])


@compiled(parallel=True)
def _add_days(
    stacks: Stacks, blocks: Blocks, days: PerPerson, steps: PerProfile, who: _Who
) -> None:
    for at in prange(len(stacks)):
        marks = np.empty(SHORT_BLOCK, np.uint8)
        for block in blocks_in(stacks[at], blocks):
            _add_in_block(block, days, steps, who, marks)
