"""Sending people where they are ordered, or else where they wish."""

from typing import NamedTuple

import numpy as np
from numba import prange

from abm.engine.accounts import AccountArrays, condition, enter_changes, enter_choices
from abm.engine.blocks import (
    BLOCK,
    SHORT_BLOCK,
    Block,
    Blocks,
    Stack,
    Stacks,
    blocks_in,
    fetch,
    is_on,
    part_of,
    persons_of,
    profiles_of,
    share_of,
)
from abm.engine.codes import OUT, RECOVERED, SUSCEPTIBLE, VOLUNTARY
from abm.engine.instructions import prefetch
from abm.engine.jit import compiled, inner_loop, part
from abm.engine.searching import span_at_most, where_at_most
from agents.people.population import PerPerson, PerProfile

Array = np.ndarray
MANY = 1 / 12  # the share of a block above which it is faster to move it whole
NO = np.uint8(0)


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
    out_in_block: Array
    wishes: PerPerson | PerProfile
    orders: PerPerson | PerProfile
    # If it is given, nothing has changed since yesterday but wishes, which go by profile.
    yesterdays_wishes: PerProfile


class Room(NamedTuple):
    """Scratch arrays of one thread, since an inner loop cannot make any."""

    blocks: Blocks  # copies of the block in hand and of the next, to be narrowed
    stays: Array
    steps: Array
    lists: Array
    loss: Array


@inner_loop
def _count_movers(place: Array, wishes: Array, orders: Array, stays: Array) -> tuple[int, int]:
    """How many will move, and how many more will then be out."""
    staying = more_out = np.int16(0)
    for j in range(len(place)):
        to = destination(wishes[j], orders[j])
        stays[j] = to == place[j]
        staying = np.int16(staying + (to == place[j]))
        more_out = np.int16(more_out + np.int8(np.int8(to == OUT) - np.int8(place[j] == OUT)))
    return len(place) - int(staying), int(more_out)


@inner_loop
def _narrow(block: Block, first: int, last: int) -> None:
    """To these places within it."""
    block.count = max(0, min(block.count, last) - first)
    block.first_person += first
    block.first_profile += first


@inner_loop
def _step(
    health: Array, place: Array, wishes: Array, orders: Array, steps: Array, stays: Array
) -> None:
    """Move the well who only change their minds: by 1 from out to home, and by −1 back."""
    for j in range(len(place)):
        to = destination(wishes[j], orders[j])
        is_well = (health[j] == SUSCEPTIBLE) | (health[j] == RECOVERED)
        step = np.int8(to - place[j]) if is_well & (max(to, place[j]) <= VOLUNTARY) else np.int8(0)
        steps[j] = step
        stays[j] |= step != 0
        place[j] += np.uint8(step)


@inner_loop
def _move_block(
    block: Block, thread: np.int64, accounts: AccountArrays, people: People, room: Room
) -> int:
    """Gives how many more are out, and leaves the block narrowed to where its movers are."""
    wishes, orders = part_of(block, people.wishes), part_of(block, people.orders)
    count, more_out = _count_movers(persons_of(block, people.place), wishes, orders, room.stays)
    if not count:
        return 0
    first, last = span_at_most(room.stays[: block.count], NO)
    _narrow(block, first, last)
    stays = room.stays[first:last]
    health, place = persons_of(block, people.health), persons_of(block, people.place)
    wishes, orders = part_of(block, people.wishes), part_of(block, people.orders)
    if count > MANY * block.count:
        _step(health, place, wishes, orders, room.steps, stays)
        enter_choices(accounts, thread, block, health, room.steps, room.loss)
    movers = where_at_most(stays, NO, room.lists[0])
    before, now = room.lists[1], room.lists[2]
    for n, j in enumerate(movers):
        prefetch(accounts.isolated_offset, block.first_person + j)
        prefetch(accounts.lost_offset, block.first_person + j)
        before[n] = condition(health[j], place[j])
        place[j] = destination(wishes[j], orders[j])
        now[n] = condition(health[j], place[j])
    enter_changes(accounts, thread, block, movers, before, now)
    return more_out


@inner_loop
def _fetch(block: Block, people: People) -> None:
    fetch(persons_of(block, people.place))
    fetch(part_of(block, people.wishes))
    fetch(part_of(block, people.orders))
    fetch(persons_of(block, people.health))


@inner_loop
def _unsettled(stack: Stack, people: People, stays: Array) -> tuple[int, int]:
    """From and up to where in its blocks anyone may move."""
    if not is_on(people.yesterdays_wishes):
        return 0, stack.count
    before, now = profiles_of(stack, people.yesterdays_wishes), profiles_of(stack, people.wishes)
    for j in range(len(now)):
        stays[j] = before[j] == now[j]
    return span_at_most(stays[: len(now)], NO)


@inner_loop
def _move_stack(
    stack: Stack,
    blocks: Blocks,
    thread: np.int64,
    accounts: AccountArrays,
    people: People,
    room: Room,
) -> None:
    first, last = _unsettled(stack, people, room.stays)
    if first == last:
        return
    own, out = blocks_in(stack, blocks), blocks_in(stack, people.out_in_block)
    block, coming = room.blocks[0], room.blocks[1]  # views, which the loop refills
    for at in range(len(own)):
        room.blocks[0], room.blocks[1] = own[at], own[min(at + 1, len(own) - 1)]
        _narrow(block, first, last)
        _narrow(coming, first, last)
        _fetch(coming, people)
        out[at] += _move_block(block, thread, accounts, people, room)


@part
def _move_share(
    stacks: Stacks, blocks: Blocks, thread: np.int64, accounts: AccountArrays, people: People
) -> None:
    room = Room(
        np.empty(2, BLOCK),
        np.empty(SHORT_BLOCK, np.uint8),
        np.empty(SHORT_BLOCK, np.int8),
        np.empty((3, SHORT_BLOCK), np.uint16),
        np.empty(SHORT_BLOCK),
    )
    for stack in stacks:
        _move_stack(stack, blocks, thread, accounts, people, room)


@compiled(parallel=True)
def move(
    stacks: Stacks, blocks: Blocks, threads: int, accounts: AccountArrays, people: People
) -> None:
    for thread in prange(threads):
        _move_share(share_of(thread, threads, stacks), blocks, np.int64(thread), accounts, people)
