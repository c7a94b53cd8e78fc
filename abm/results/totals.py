"""The loops that add up everyone's accounts at the end of a run."""

from typing import NamedTuple

import numpy as np
from numba import prange

from abm.engine.accounts import AccountArrays, days_at_home, is_employed, share_of_work_lost
from abm.engine.blocks import Blocks, part_of, persons_of, profiles_of
from abm.engine.codes import SUSCEPTIBLE
from abm.engine.jit import compiled, part
from abm.engine.numerics import add_up
from agents.people.population import PerPerson, PerProfile

Array = np.ndarray


class Totals(NamedTuple):
    infections: Array
    expected_deaths: Array
    days_isolated: Array
    income_lost: Array
    transfers: Array


@part
def wages_lost(
    accounts: AccountArrays,
    first_person: int,
    first_profile: int | np.int64,
    health: Array,
    place: Array,
    all_wages: PerProfile,
) -> Array:
    """Of the neighbouring people whose health and place are given."""
    offset, wage = accounts.lost_offset[first_person:], all_wages[first_profile:]
    loss_at_home, days = accounts.loss_at_home[first_profile:], accounts.days
    lost = np.empty(len(health))
    for j in range(len(health)):
        rate = share_of_work_lost(health[j], place[j], loss_at_home[j], accounts.ill_may_work)
        lost[j] = wage[j] * (np.float64(offset[j]) + rate * days)
    return lost


@part
def _count(
    health: Array, place: Array, isolated_offset: Array, days: int, fatality: Array
) -> tuple[float, float, float]:
    infections, isolated = 0, np.int64(0)
    deaths = np.empty(len(health))
    for j in range(len(health)):
        infected = health[j] != SUSCEPTIBLE
        infections += infected
        deaths[j] = infected * fatality[j]
        isolated += np.int64(days_at_home(isolated_offset[j], place[j], days))
    return float(infections), add_up(deaths), float(isolated)


@compiled(parallel=True)
def totals_by_block(
    blocks: Blocks,
    accounts: AccountArrays,
    everyones_health: PerPerson,
    everyones_place: PerPerson,
    received: PerPerson | PerProfile,
    wage: PerProfile,
    fatality: PerProfile,
) -> tuple[Array, ...]:
    """The fields of `Totals`."""
    infections, deaths, isolated = (
        np.empty(len(blocks)),
        np.empty(len(blocks)),
        np.empty(len(blocks)),
    )
    lost, transfers = np.empty(len(blocks)), np.empty(len(blocks))
    for at in prange(len(blocks)):
        block = blocks[at]
        health, place = persons_of(block, everyones_health), persons_of(block, everyones_place)
        offset = persons_of(block, accounts.isolated_offset)
        infections[at], deaths[at], isolated[at] = _count(
            health, place, offset, accounts.days, profiles_of(block, fatality)
        )
        lost[at], transfers[at] = 0.0, add_up(part_of(block, received))
        if is_employed(block.segment):
            first, profile = block.first_person, block.first_profile
            lost[at] = add_up(wages_lost(accounts, first, profile, health, place, wage))
    return infections, deaths, isolated, lost, transfers
