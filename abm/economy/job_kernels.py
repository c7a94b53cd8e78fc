"""The daily loops over workers: who has a job to go to, and what work is lost."""

from typing import NamedTuple

import numpy as np
from numba import prange

from abm.compiling.jit import compiled, inner_loop
from abm.economy.customers import idling_steps
from abm.engine.accounts import AccountArrays
from abm.engine.blocks import Block, Blocks, Stack, Stacks, blocks_in, persons_of, profiles_of
from abm.rules.conditions import IN_WORK, NO_CUSTOMERS, UNEMPLOYED, WORKS_AT_HOME
from abm.rules.work import (
    Reason,
    chance_of_being_idled,
    job_under_closure,
    share_of_work_lost,
    why_work_is_lost,
)
from agents.people.population import PerPerson, PerProfile
from agents.people.sectors import NO_SECTOR

Array = np.ndarray
REASONS = len(Reason)


class Threats(NamedTuple):
    """To a job. An array is empty where its feature is off."""

    idling_draw: PerPerson
    exposure: PerProfile
    customers_at_home: float
    exposure_to_shortfall: PerProfile
    shortfall: float
    rank: PerPerson
    closed: PerProfile
    cannot_work_at_home: PerPerson
    loss_at_home: PerProfile
    unemployed: PerPerson
    office_draw: PerPerson
    sent_home: PerProfile
    two_choices: bool


@inner_loop
def _assign_stack(
    stack: Stack, blocks: Blocks, threats: Threats, everyones_job: PerPerson, steps: Array
) -> None:
    """A later status overrules an earlier."""
    exposure, closed = profiles_of(stack, threats.exposure), profiles_of(stack, threats.closed)
    loss, any_closed = profiles_of(stack, threats.loss_at_home), False
    to_shortfall = profiles_of(stack, threats.exposure_to_shortfall)
    for n in range(len(exposure)):
        by_customers = exposure[n], threats.customers_at_home
        steps[n] = idling_steps(
            chance_of_being_idled(*by_customers, to_shortfall[n], threats.shortfall)
        )
    for n in range(len(closed)):
        any_closed |= closed[n] > 0
    for block in blocks_in(stack, blocks):
        job, draw = persons_of(block, everyones_job), persons_of(block, threats.idling_draw)
        job.fill(IN_WORK)
        for n in range(len(draw)):
            job[n] = NO_CUSTOMERS if draw[n] < steps[n] else IN_WORK
        rank = persons_of(block, threats.rank)
        cannot = persons_of(block, threats.cannot_work_at_home)
        for n in range(len(job) if any_closed else 0):
            job[n] = job_under_closure(
                job[n], rank[n] < closed[n], cannot[n], loss[n], threats.two_choices
            )
        office_draw, sent_home = (
            persons_of(block, threats.office_draw),
            profiles_of(stack, threats.sent_home),
        )
        for n in range(len(office_draw)):
            job[n] += np.uint8(
                WORKS_AT_HOME * ((job[n] == IN_WORK) & (office_draw[n] < sent_home[n]))
            )
        unemployed = persons_of(block, threats.unemployed)
        for n in range(len(unemployed)):
            job[n] = np.uint8(job[n] * (not unemployed[n]) + UNEMPLOYED * unemployed[n])


@compiled(parallel=True)
def assign(stacks: Stacks, blocks: Blocks, threats: Threats, job: PerPerson) -> None:
    for at in prange(len(stacks)):
        _assign_stack(stacks[at], blocks, threats, job, np.empty(stacks[at].count, np.uint16))


@inner_loop
def _find_reasons(
    block: Block, accounts: AccountArrays, health: Array, place: Array, job: Array, reasons: Array
) -> None:
    """The accounts take everyone to have a job to go to, and get the difference here."""
    offset = persons_of(block, accounts.lost_offset)
    loss = profiles_of(block, accounts.loss_at_home)
    ill_may_work = accounts.ill_may_work
    for n in range(len(job)):
        reasons[n] = why_work_is_lost(health[n], place[n], job[n], ill_may_work)
    for n in range(len(job)):
        entered = why_work_is_lost(health[n], place[n], IN_WORK, ill_may_work)
        offset[n] += share_of_work_lost(reasons[n], loss[n]) - share_of_work_lost(entered, loss[n])


@inner_loop
def _lose_in_stack(
    stack: Stack,
    blocks: Blocks,
    accounts: AccountArrays,
    health: PerPerson,
    place: PerPerson,
    job: PerPerson,
    all_sectors: PerProfile,
    lost: Array,
    zeros: Array,
) -> None:
    heads, reasons = zeros[:REASONS], zeros[REASONS]
    for block in blocks_in(stack, blocks):
        own_health, own_place = persons_of(block, health), persons_of(block, place)
        _find_reasons(block, accounts, own_health, own_place, persons_of(block, job), reasons)
        for reason in range(REASONS):
            count, code = heads[reason], np.uint8(reason)
            for n in range(block.count):
                count[n] += reasons[n] == code
    sector, loss = profiles_of(stack, all_sectors), profiles_of(stack, accounts.loss_at_home)
    for n in range(stack.count):
        own = lost[sector[n]]
        for reason in range(REASONS):
            own[reason] += heads[reason, n] * np.float64(
                share_of_work_lost(np.uint8(reason), loss[n])
            )


@compiled(parallel=True)
def lose_work(
    stacks: Stacks,
    blocks: Blocks,
    accounts: AccountArrays,
    health: PerPerson,
    place: PerPerson,
    job: PerPerson,
    sector: PerProfile,
) -> Array:
    """Days of work lost today, by stack, sector and reason."""
    lost = np.empty((len(stacks), NO_SECTOR, REASONS))
    for at in prange(len(stacks)):
        lost[at].fill(0)
        zeros = np.zeros((REASONS + 1, stacks[at].count), np.uint8)
        _lose_in_stack(stacks[at], blocks, accounts, health, place, job, sector, lost[at], zeros)
    return lost


@compiled()
def add_stacks(stacks: Stacks, lost: Array, segments: int) -> tuple[Array, Array]:
    """By segment and reason, and by sector and reason."""
    by_segment, by_sector = np.zeros((segments, REASONS)), np.zeros((NO_SECTOR, REASONS))
    for at in range(len(stacks)):
        for sector in range(NO_SECTOR):
            for reason in range(REASONS):
                by_segment[stacks[at].segment, reason] += lost[at, sector, reason]
                by_sector[sector, reason] += lost[at, sector, reason]
    return by_segment, by_sector
