"""Finding the few who reach a payment's time limit today, in one sweep."""

from typing import NamedTuple

import numpy as np
from numba import prange

from abm.engine.accounts import Accounts, days_at_home
from abm.engine.blocks import LONG_BLOCK, NO_DAYS, Block, Blocks, is_on, or_else, persons_of
from abm.engine.jit import compiled, inner_loop
from abm.engine.state import State
from abm.settings.policies import MAX_DAYS
from abm.settings.transfers import Paid, TimeLimited
from agents.people.population import PerPerson

Array = np.ndarray
_ZEROS = np.zeros(LONG_BLOCK, np.uint16)


class Counts(NamedTuple):
    """Of days, modulo 65,536. An empty array stands for zeros."""

    place: PerPerson
    isolated_offset: PerPerson
    days: int
    more: PerPerson
    less: PerPerson
    zeros: Array
    first_paid: np.uint16
    most_paid: np.uint16


def crossing(
    state: State,
    accounts: Accounts,
    policy: TimeLimited,
    entitled: PerPerson,
    more: PerPerson | None,
    less: PerPerson | None,
) -> Array:
    """True where `entitled` is no longer so, by the days at home + more − less."""
    counts_home = policy.paid is not Paid.WITHOUT_WORK
    counts = Counts(
        place=state.place,
        isolated_offset=accounts.isolated_offset if counts_home else NO_DAYS,
        days=accounts.days if counts_home else 0,
        more=or_else(more, NO_DAYS),
        less=or_else(less, NO_DAYS),
        zeros=_ZEROS,
        first_paid=np.uint16(policy.after_days),
        most_paid=np.uint16(policy.max_days or MAX_DAYS + 1),
    )
    marks = np.empty(len(entitled), bool)
    _mark(state.long_blocks, counts, entitled, marks)
    return marks


@inner_loop
def _mark_block(block: Block, counts: Counts, entitled: Array, marks: Array) -> None:
    place, zeros = persons_of(block, counts.place), counts.zeros
    offset = persons_of(block, counts.isolated_offset) if is_on(counts.isolated_offset) else zeros
    more = persons_of(block, counts.more) if is_on(counts.more) else zeros
    less = persons_of(block, counts.less) if is_on(counts.less) else zeros
    for j in range(len(marks)):
        days = days_at_home(offset[j], place[j], counts.days) + more[j] - less[j]
        marks[j] = (np.uint16(days - counts.first_paid) < counts.most_paid) != entitled[j]


@compiled(parallel=True)
def _mark(blocks: Blocks, counts: Counts, entitled: PerPerson, marks: PerPerson) -> None:
    for at in prange(len(blocks)):
        block = blocks[at]
        _mark_block(block, counts, persons_of(block, entitled), persons_of(block, marks))
