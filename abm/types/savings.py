"""The cash of each type's household.

A type has the housemates of the person in the sample whom it was picked as. Each of them fares as
their own type does, so that lasting bad luck, which types draw, falls on some homes and not on all.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from abm.compiling.jit import compiled
from abm.economy.spending import (
    ACCOUNTS,
    AT_HOME,
    CUSHION,
    EXTRA_SPENT,
    EXTRA_TODAY,
    FIGURES,
    LOST,
    OUT_OF_CASH,
    SHORTFALL,
    Cashbook,
    Circulation,
    Day,
    live_a_day,
    totals_by_profile,
)
from abm.rules.spending import Habits, Means, means_of
from abm.settings.scenario import Scenario
from abm.types.histories import NOBODY, Histories
from abm.types.people import Types
from agents.people.population import Population

Array = np.ndarray


class Housemates(NamedTuple):
    """An entry for each housemate of each type."""

    of: Array  # the type
    fares_as: Array  # the pick that stands for the housemate
    wage: Array
    heads_by_pick: Array


def _housemates(people: Types, heads: Array) -> Housemates:
    sample, own = people.sample, people.row_in_sample
    of, rows = _members(sample)[sample.household[own]].nonzero()
    of, rows = (each[rows != own[of]] for each in (of, rows))
    by_pick = np.bincount(people.drawn_as, heads) + NOBODY
    return Housemates(
        of.astype(np.uint32),
        people.type_of_sample[rows].astype(np.uint32),
        sample.wage[rows],
        by_pick,
    )


@lru_cache(4)
def _members(sample: Population) -> sparse.csr_array:
    """The rows of each household."""
    return sparse.csr_array(
        (np.ones(sample.profiles), (sample.household, np.arange(sample.profiles)))
    )


class TypesCash(Circulation):
    """Those who share a type and a past, such as having lost their job, share a household's."""

    def __init__(
        self, scenario: Scenario, people: Types, heads: Array, histories: Histories
    ) -> None:
        super().__init__(scenario, people, heads)
        assert scenario.savings
        self._people, self._heads, self._histories = people, heads, histories
        self.means = means_of(people, scenario.savings, special.ndtri(people.draws("savings")))
        self._habits, self._housemates = Habits.of(scenario, people), _housemates(people, heads)
        self._accounts = np.zeros((len(ACCOUNTS), people.profiles), np.float32)  # of one past
        self._books = np.zeros((len(ACCOUNTS), people.profiles))  # over everyone of the type
        self._day = np.zeros((len(FIGURES), people.profiles), np.float32)
        self.cushion = np.tile(self.means.cash / self._habits.need_days, (histories.shape[0], 1))

    def _heads_by_past(self) -> Array:
        """The dead are counted with the living of their type."""
        alive = self._histories.alive + NOBODY
        return self._heads * alive / alive.sum(axis=0)

    def live(
        self, work_lost: Array, paid: Array, at_home: Array, wages_lost: float, spent: float
    ) -> dict[str, float]:
        """From totals by past and type. `work_lost` is that of the living."""
        alive, means, day = self._histories.alive, self.means, self._day
        others = _of_housemates(self._housemates, self._people.drawn_as, work_lost, paid, at_home)
        accounts, totals = self._accounts, np.zeros(3)
        for past, heads in enumerate(self._heads_by_past()):
            own_loss, carried = (
                self._people.wage * work_lost[past] - paid[past],
                self._histories.cash[:, past],
            )
            living = alive[past] + NOBODY
            own_loss /= living
            day[LOST] = own_loss + others[0]
            day[AT_HOME] = (at_home[past] / living + others[1]) / means.size
            accounts[:EXTRA_SPENT] = carried
            _live(means, self._habits, accounts, day)
            carried[:] = accounts[:EXTRA_SPENT]
            np.add(day[CUSHION], own_loss, out=self.cushion[past])
            _enter(heads, means.size, accounts, day, self._books, totals)
        return self.close_day(Day(*totals.tolist(), wages_lost), spent)  # type: ignore[call-arg]

    def cashbook(self) -> Cashbook:
        extra_cash, saved = self._histories.cash
        by_past = list(
            zip(self._heads_by_past(), (saved - extra_cash) / self.means.size, strict=True)
        )
        totals = totals_by_profile(self.means, self._heads, self._books)
        return Cashbook._make((*totals, by_past.__iter__))


@compiled(error_model="numpy")
def _live(means: Means, habits: Habits, accounts: Array, day: Array) -> None:
    live_a_day(means, habits, accounts, day)


@compiled(error_model="numpy")
def _of_housemates(
    housemates: Housemates, pick_of: Array, work_lost: Array, paid: Array, at_home: Array
) -> Array:
    """By type: the income that they lose in all, net of payments, and how many are at home."""
    by_pick, found = np.zeros((len(housemates.heads_by_pick), 3)), np.zeros((2, len(pick_of)))
    for past in range(len(paid)):
        for t, pick in enumerate(pick_of):
            by_pick[pick, 0] += work_lost[past, t]
            by_pick[pick, 1] += paid[past, t]
            by_pick[pick, 2] += at_home[past, t]
    for n, pick in enumerate(housemates.fares_as):
        t, each = housemates.of[n], 1 / housemates.heads_by_pick[pick]
        found[0, t] += each * (housemates.wage[n] * by_pick[pick, 0] - by_pick[pick, 1])
        found[1, t] += each * by_pick[pick, 2]
    return found


@compiled(error_model="numpy", fastmath={"reassoc"})
def _enter(
    heads: Array, size: Array, accounts: Array, day: Array, books: Array, totals: Array
) -> None:
    """Move the day's entries from `accounts` to the `books`, and add to the totals of a `Day`."""
    for row in range(EXTRA_SPENT, len(books)):
        today, so_far = accounts[row], books[row]
        for t in range(len(heads)):
            so_far[t] += heads[t] * today[t]
            today[t] = 0
    for at, row in enumerate((EXTRA_TODAY, SHORTFALL, OUT_OF_CASH)):
        total, figures = 0.0, day[row]
        for t in range(len(heads)):
            total += figures[t] * (heads[t] if row == OUT_OF_CASH else heads[t] / size[t])
        totals[at] += total
