"""Who is at their workplace, where that does not follow from being out."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numba import prange

from abm.compiling.jit import compiled, inner_loop
from abm.engine.accounts import condition
from abm.engine.blocks import NO_DAYS, Blocks, Stacks, blocks_in, or_else, persons_of
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import SAVED, saved_per_person
from abm.rules.conditions import (
    AT_WORKPLACE,
    AWAY,
    EVERY_CONDITION,
    HOME,
    JOBLESS,
    OUT,
    SENT_HOME,
    Job,
    is_in,
    table_of,
)
from abm.rules.work import has_contacts_of_work, is_at_workplace, is_kept_from_work
from abm.settings.scenario import Scenario
from agents.people.population import PerPerson

Array = np.ndarray
JOBS = len(Job)
_, _PLACE, _JOB = EVERY_CONDITION
_AT_WORKPLACE = is_at_workplace(_PLACE, _JOB)
# By health, place and job.
WORKERS_COUNTED = {
    "at_workplace": _AT_WORKPLACE,
    "sent_home": is_in(SENT_HOME, _JOB) & (_PLACE != AWAY),
    "only_at_work": is_in(HOME, _PLACE) & (_JOB == AT_WORKPLACE),
    "kept_from_work": is_kept_from_work(_PLACE, _JOB),
}
MISSES_THE_WORKPLACE = ~_AT_WORKPLACE & ~is_in(JOBLESS, _JOB) & (_PLACE != AWAY)


class AtWork(NamedTuple):
    """A day's workers."""

    # By segment and stage: those who have the contacts of work, less those who make outings.
    more_than_out: Array
    totals: dict[str, float]  # of WORKERS_COUNTED


@cache
def with_contacts_of_work(two_choices: bool) -> Array:
    """By health, place and job."""
    return table_of(lambda health, place, job: has_contacts_of_work(place, job, two_choices))


class Attendance(Mechanism):
    NAME = "attendance"
    ON_TYPES = True
    STATE = {"days_away": saved_per_person(np.uint16), "totals": SAVED}
    COLUMNS = {
        "at_workplace": "Where work can part from outings: share of workers at their workplace.",
        "sent_home": "Share of workers whom their employer or a closure has sent to work at home.",
        "at_home_all_day": "Neither at work nor on outings, and not in hospital or dead.",
    }
    UNKNOWN_BEFORE = ("at_workplace", "at_home_all_day")

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.work_can_part

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self._stacks, two_choices = (
            self.state.stacks_with(self.people.employed),
            self.scenario.outings,
        )
        self.days_away = np.zeros(self.people.size, np.uint16) if two_choices else None
        self.totals: dict[str, float] = {}
        self._more_than_out = with_contacts_of_work(bool(two_choices)) * 1.0 - (_PLACE == OUT)
        self._is_away = MISSES_THE_WORKPLACE.ravel().astype(np.uint16)

    def account(self) -> None:
        state, stacks = self.state, self._stacks
        assert state.job is not None
        people = state.health, state.place, state.job, or_else(self.days_away, NO_DAYS)
        by_stack = _count(stacks, state.blocks, *people, self._is_away).reshape(-1, *_JOB.shape)
        more = np.zeros((self.people.segments, len(_JOB)))
        np.add.at(more, stacks["segment"], np.einsum("shpj,hpj->sh", by_stack, self._more_than_out))
        heads = by_stack.sum(axis=0)
        self.totals = {name: heads[own].sum() for name, own in WORKERS_COUNTED.items()}
        self.today = AtWork(more, self.totals)


@inner_loop
def _count_block(
    health: Array,
    place: Array,
    job: Array,
    days_away: Array,
    is_away: Array,
    codes: Array,
    heads: Array,
) -> None:
    for j in range(len(job)):
        codes[j] = np.uint16(condition(health[j], place[j]) * np.uint16(JOBS) + job[j])
    for j in range(len(job)):
        heads[codes[j]] += 1
    for j in range(len(days_away)):
        days_away[j] += is_away[codes[j]]


@compiled(parallel=True)
def _count(
    stacks: Stacks,
    blocks: Blocks,
    health: PerPerson,
    place: PerPerson,
    job: PerPerson,
    days_away: PerPerson,
    is_away: Array,
) -> Array:
    """By stack and condition."""
    heads = np.empty((len(stacks), len(is_away)))
    for at in prange(len(stacks)):
        codes, own = np.empty(stacks[at].count, np.uint16), np.zeros(len(is_away), np.int32)
        for block in blocks_in(stacks[at], blocks):
            _count_block(
                persons_of(block, health),
                persons_of(block, place),
                persons_of(block, job),
                persons_of(block, days_away),
                is_away,
                codes,
                own,
            )
        for code in range(len(own)):
            heads[at, code] = own[code]
    return heads
