"""Everyone's own μ < π, for when people who share a profile can differ."""

from typing import NamedTuple

import numpy as np
from numba import prange

from abm.engine.accounts import days_at_home
from abm.engine.blocks import (
    Block,
    Blocks,
    Stack,
    Stacks,
    blocks_in,
    is_on,
    part_of,
    persons_of,
    profiles_of,
)
from abm.engine.codes import ILL, IN_WORK
from abm.engine.jit import compiled, inner_loop
from abm.engine.numerics import bits_at, single_exp2, single_log2
from agents import rules
from agents.people.population import PerPerson, PerProfile

Array = np.ndarray
Either = PerPerson | PerProfile
YES, NO = np.True_, np.False_  # with True and False, Numba would compile each case apart
stays_home = compiled(inline="always")(rules.stays_home)


class Circumstances(NamedTuple):
    """Besides μ. An array is empty where its feature is off."""

    health: PerPerson
    place: PerPerson
    job: Either
    isolated_offset: PerPerson
    days: int
    # What a day at home adds to μ, in each standing.
    rise: PerProfile
    rise_if_ill: PerProfile
    rise_if_jobless: PerProfile
    tires: bool  # whether any is above 0
    has_standings: bool  # besides the usual one
    risk: Array  # π: one for all, or one per profile
    knows_immunity: PerPerson
    reassurance: PerPerson
    risk_still_perceived: Array  # by reassurance
    pressure: np.float32  # the least that π can be
    pressure_if_ill: np.float32
    softness: np.float32  # 0 unless the rule is `logit`
    logit_key: np.uint64
    drawn_as: PerProfile


class Choice(NamedTuple):
    """μ in each standing under some payments, and room for the wishes that follow."""

    usual: Either
    if_ill: Either
    if_jobless: Either
    wishes: PerPerson


@inner_loop
def _fill_risks(block: Block, people: Circumstances, risk: Array) -> None:
    by_profile = profiles_of(block, people.risk)
    if len(people.risk) == 1:
        risk.fill(people.risk[0])
    else:
        for j in range(len(risk)):
            risk[j] = by_profile[j]
    knows = persons_of(block, people.knows_immunity)
    for j in range(len(knows)):
        risk[j] *= np.float32(not knows[j])
    reassurance = persons_of(block, people.reassurance)
    for j in range(len(reassurance)):
        risk[j] *= people.risk_still_perceived[reassurance[j]]


@inner_loop
def _fill_factors(block: Block, people: Circumstances, factor: Array) -> None:
    """(u / (1 − u))^s, with which μ < π has the chance 1 / (1 + (μ / π)^(1/s)). In three loops,
    since a processor overlaps the rounds of short ones."""
    drawn_as, first = profiles_of(block, people.drawn_as), block.first_person - block.first_profile
    for j in range(len(factor)):
        draw = np.int32(bits_at(people.logit_key, first + drawn_as[j]) >> np.uint32(1))
        # 1 − u is taken before rounding, so that both tails are equally fine.
        below, above = np.float32(draw), np.float32(np.int32(0x7FFFFFFF - draw))
        factor[j] = (below + np.float32(0.5)) / (above + np.float32(0.5))
    for j in range(len(factor)):
        factor[j] = people.softness * single_log2(factor[j])
    for j in range(len(factor)):
        factor[j] = single_exp2(factor[j])


@inner_loop
def _choose_with(
    block: Block,
    people: Circumstances,
    choice: Choice,
    risk: Array,
    factor: Array,
    by_history: np.bool_,
    by_standing: np.bool_,
) -> None:
    health, place = persons_of(block, people.health), persons_of(block, people.place)
    job, offset = part_of(block, people.job), persons_of(block, people.isolated_offset)
    usual, rise = part_of(block, choice.usual), profiles_of(block, people.rise)
    ill, ill_rise = part_of(block, choice.if_ill), profiles_of(block, people.rise_if_ill)
    jobless = part_of(block, choice.if_jobless)
    jobless_rise, wishes = (
        profiles_of(block, people.rise_if_jobless),
        persons_of(block, choice.wishes),
    )
    for j in range(len(wishes)):
        days = np.float32(days_at_home(offset[j], place[j], people.days))
        if_usual, if_ill, if_jobless = usual[j], ill[j], jobless[j]
        if by_history:
            if_usual += rise[j] * days
            if_ill += ill_rise[j] * days
            if_jobless += jobless_rise[j] * days
        mu, pi = if_usual, risk[j]
        if by_standing:
            is_ill = health[j] == ILL
            mu = if_jobless if job[j] != IN_WORK else if_ill if is_ill else if_usual
            pi = max(pi, people.pressure_if_ill if is_ill else people.pressure)
        softened = mu * factor[j]
        wishes[j] = stays_home(softened if by_history & (mu > 0) else mu, pi)


@inner_loop
def _choose(
    block: Block, people: Circumstances, choice: Choice, risk: Array, factor: Array
) -> None:
    """The flags are spelt out, so that each case is compiled without what it does not need."""
    by_history = people.tires or people.softness > 0
    by_standing = people.has_standings or people.pressure > 0
    if by_standing:
        _choose_with(block, people, choice, risk, factor, YES, YES)
    elif by_history:
        _choose_with(block, people, choice, risk, factor, YES, NO)
    else:
        _choose_with(block, people, choice, risk, factor, NO, NO)


@inner_loop
def _choose_by_standing(
    stack: Stack, blocks: Blocks, people: Circumstances, choice: Choice, risk: Array, room: Array
) -> None:
    """Where only their standings set people apart, each standing's choice is made once."""
    usual, ill = profiles_of(stack, choice.usual), profiles_of(stack, choice.if_ill)
    jobless, wish_in = profiles_of(stack, choice.if_jobless), room.view(np.uint8)
    for j in range(len(usual)):
        pi, pi_if_ill = max(risk[j], people.pressure), max(risk[j], people.pressure_if_ill)
        wish_in[j] = (
            np.uint8(stays_home(usual[j], pi))
            | np.uint8(stays_home(ill[j], pi_if_ill)) << np.uint8(1)
            | np.uint8(stays_home(jobless[j], pi)) << np.uint8(2)
            | np.uint8(stays_home(jobless[j], pi_if_ill)) << np.uint8(3)
        )
    for block in blocks_in(stack, blocks):
        health, job = persons_of(block, people.health), part_of(block, people.job)
        wishes = persons_of(block, choice.wishes)
        for j in range(len(wishes)):
            bit = np.uint8(2) if health[j] == ILL else np.uint8(1)
            bit = np.uint8(bit * 4) if job[j] != IN_WORK else bit
            wishes[j] = (wish_in[j] & bit) != 0


@inner_loop
def _wish_in_stack(
    stack: Stack, blocks: Blocks, people: Circumstances, paid: Choice, unpaid: Choice, room: Array
) -> None:
    profiles = len(people.drawn_as)
    own_risk = is_on(people.knows_immunity) or is_on(people.reassurance)
    own_mu = (
        max(len(paid.usual), len(paid.if_ill), len(paid.if_jobless), len(unpaid.usual)) > profiles
    )
    if not (own_risk or own_mu or people.tires or people.softness):
        _fill_risks(blocks[stack.first_block], people, room[0])
        _choose_by_standing(stack, blocks, people, paid, room[0], room[1])
        _choose_by_standing(stack, blocks, people, unpaid, room[0], room[1])
        return
    room[1].fill(1)
    for block in blocks_in(stack, blocks):
        risk, factor = room[0, : block.count], room[1, : block.count]
        _fill_risks(block, people, risk)
        if people.softness:
            _fill_factors(block, people, factor)
        _choose(block, people, paid, risk, factor)
        _choose(block, people, unpaid, risk, factor)


@compiled(parallel=True)
def wish(
    stacks: Stacks, blocks: Blocks, people: Circumstances, paid: Choice, unpaid: Choice
) -> None:
    """Two choices at once, since they share the risk and the luck. The second may be empty."""
    for at in prange(len(stacks)):
        room = np.empty((2, stacks[at].count), np.float32)
        _wish_in_stack(stacks[at], blocks, people, paid, unpaid, room)
