"""The cash of each type's household.

A type has the housemates of the person in the sample whom it was picked as. Each of them fares as
their own type does, so that lasting bad luck, which types draw, falls on some homes and not on all.
"""

import numpy as np
from scipy import sparse, special

from abm.compiling.jit import compiled
from abm.economy.spending import (
    ACCOUNTS,
    AT_HOME,
    CUSHION,
    EXTRA_CASH,
    EXTRA_SPENT,
    EXTRA_TODAY,
    FIGURES,
    LOST,
    OUT_OF_CASH,
    SAVED_AT_HOME,
    SHORTFALL,
    Cashbook,
    Circulation,
    Day,
    live_a_day,
    totals_by_profile,
)
from abm.engine.measure import weighted_sum
from abm.rules.spending import Habits, Means, means_of
from abm.settings.scenario import Scenario
from abm.types.histories import NOBODY, Histories
from abm.types.people import Types

Array = np.ndarray


def _housemates(people: Types) -> sparse.csr_array:
    """Each type's, among the rows of the sample."""
    sample = people.sample
    rows = np.arange(sample.profiles)
    members = sparse.csr_array((np.ones(len(rows)), (sample.household, rows)))
    own = np.ones(people.profiles), (np.arange(people.profiles), people.row_in_sample)
    return members[sample.household[people.row_in_sample]] - sparse.csr_array(
        own, (people.profiles, len(rows))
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
        self._habits, sample = Habits.of(scenario, people), people.sample
        pick_of_row = np.ones(sample.profiles), (np.arange(sample.profiles), people.type_of_sample)
        to_picks, housemates = sparse.csr_array(pick_of_row), _housemates(people)
        self._housemates = housemates @ to_picks
        self._their_wages = housemates.multiply(sample.wage).tocsr() @ to_picks
        self._heads_by_pick = np.bincount(people.drawn_as, heads) + NOBODY
        self._books = np.zeros((len(ACCOUNTS), people.profiles))  # over everyone of the type
        self._day = np.zeros((len(FIGURES), people.profiles), np.float32)
        self.cushion = np.tile(self.means.cash / self._habits.need_days, (histories.shape[0], 1))

    def _by_pick(self, totals: Array) -> Array:
        return np.bincount(self._people.drawn_as, totals.sum(axis=0)) / self._heads_by_pick

    def _heads_by_past(self) -> Array:
        """The dead are counted with the living of their type."""
        alive = self._histories.alive + NOBODY
        return self._heads * alive / alive.sum(axis=0)

    def live(
        self, work_lost: Array, paid: Array, at_home: Array, wages_lost: float, spent: float
    ) -> dict[str, float]:
        """From totals by past and type. `work_lost` is that of the living."""
        alive, means, day = self._histories.alive + NOBODY, self.means, self._day
        others_lose = self._their_wages @ self._by_pick(
            work_lost
        ) - self._housemates @ self._by_pick(paid)
        others_at_home = self._housemates @ self._by_pick(at_home)
        own_losses, totals = (self._people.wage * work_lost - paid) / alive, np.zeros(3)
        for past, (own_loss, heads) in enumerate(
            zip(own_losses, self._heads_by_past(), strict=True)
        ):
            day[LOST] = own_loss + others_lose
            day[AT_HOME] = (at_home[past] / alive[past] + others_at_home) / means.size
            accounts, carried = (
                np.zeros(self._books.shape, np.float32),
                self._histories.cash[:, past],
            )
            accounts[EXTRA_CASH], accounts[SAVED_AT_HOME] = carried
            _live(means, self._habits, accounts, day)
            carried[:] = accounts[EXTRA_CASH], accounts[SAVED_AT_HOME]
            self._books[EXTRA_SPENT:] += heads * accounts[EXTRA_SPENT:]
            self.cushion[past] = day[CUSHION] + own_loss
            totals[:2] += weighted_sum(day[[EXTRA_TODAY, SHORTFALL]], heads / means.size)
            totals[2] += weighted_sum(day[OUT_OF_CASH], heads)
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
