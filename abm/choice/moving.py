"""Sending people where they are ordered, or else where they wish."""

from typing import NamedTuple

import numpy as np
from numba import prange

from abm.engine.accounts import AccountArrays, condition, enter_changes, enter_choices
from abm.engine.blocks import (
    SHORT_BLOCK,
    Block,
    Blocks,
    Stack,
    Stacks,
    blocks_in,
    is_on,
    part_of,
    persons_of,
    profiles_of,
    share_of,
)
from abm.engine.codes import RECOVERED, SUSCEPTIBLE, VOLUNTARY
from abm.engine.jit import compiled, inner_loop
from abm.engine.numerics import where_at_most
from agents.people.population import PerPerson, PerProfile

Array = np.ndarray
MANY = 1 / 12  # the share of a block above which it is faster to move it whole


class Decision(NamedTuple):
    """As Place codes."""

    wishes: PerPerson | PerProfile
    orders: PerPerson | PerProfile  # those that are obeyed


@compiled(inline="always")
def destination(wish: np.uint8, order: np.uint8) -> np.uint8:
    return max(wish, order)


class People(NamedTuple):
    health: PerPerson
    place: PerPerson
    wishes: PerPerson | PerProfile
    orders: PerPerson | PerProfile
    # If it is given, nothing has changed since yesterday but wishes, which go by profile.
    yesterdays_wishes: PerProfile


@inner_loop
def _are_settled(stack: Stack, people: People) -> bool:
    before, now = profiles_of(stack, people.yesterdays_wishes), profiles_of(stack, people.wishes)
    changed = np.uint8(0)
    for j in range(len(before)):
        changed = np.uint8(changed | (before[j] ^ now[j]))
    return is_on(before) and not changed


@inner_loop
def _count_movers(place: Array, wishes: Array, orders: Array, stays: Array) -> int:
    staying = np.int16(0)
    for j in range(len(place)):
        stays[j] = destination(wishes[j], orders[j]) == place[j]
        staying = np.int16(staying + stays[j])
    return len(place) - int(staying)


@inner_loop
def _step(health: Array, place: Array, wishes: Array, orders: Array, steps: Array) -> None:
    """Move the well who only change their minds: by 1 from out to home, and by −1 back."""
    for j in range(len(place)):
        to = destination(wishes[j], orders[j])
        is_well = (health[j] == SUSCEPTIBLE) | (health[j] == RECOVERED)
        step = np.int8(to - place[j]) if is_well & (max(to, place[j]) <= VOLUNTARY) else np.int8(0)
        steps[j] = step
        place[j] += np.uint8(step)


@inner_loop
def _move_block(
    block: Block,
    thread: np.int64,
    accounts: AccountArrays,
    people: People,
    stays: Array,
    steps: Array,
    lists: Array,
    loss: Array,
) -> None:
    """The last four are room to work in."""
    health, place = persons_of(block, people.health), persons_of(block, people.place)
    wishes, orders = part_of(block, people.wishes), part_of(block, people.orders)
    count = _count_movers(place, wishes, orders, stays)
    if count > MANY * block.count:
        _step(health, place, wishes, orders, steps)
        enter_choices(accounts, thread, block, health, steps, loss)
        count = _count_movers(place, wishes, orders, stays)
    if count:
        found, before, now = lists[0], lists[1], lists[2]
        movers = where_at_most(stays[: block.count], np.uint8(0), found)
        for n, j in enumerate(movers):
            before[n] = condition(health[j], place[j])
            place[j] = destination(wishes[j], orders[j])
            now[n] = condition(health[j], place[j])
        enter_changes(accounts, thread, block, movers, before, now)


@compiled(parallel=True)
def move(
    stacks: Stacks, blocks: Blocks, threads: int, accounts: AccountArrays, people: People
) -> None:
    for thread in prange(threads):
        stays, steps = np.empty(SHORT_BLOCK, np.uint8), np.empty(SHORT_BLOCK, np.int8)
        lists, loss = np.empty((3, SHORT_BLOCK), np.uint16), np.empty(SHORT_BLOCK)
        for stack in share_of(thread, threads, stacks):
            if not _are_settled(stack, people):
                for block in blocks_in(stack, blocks):
                    _move_block(
                        block, np.int64(thread), accounts, people, stays, steps, lists, loss
                    )
