"""Households' cash and spending, as both runners keep them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from abm.compiling.jit import inner_loop
from abm.economy.customers import tilt_by_wage
from abm.engine.measure import weighted_sum
from abm.rules.spending import Habits, Means, extra_spending, fall_in_utility, forgone
from abm.rules.work import MOST_IDLED
from abm.settings.scenario import Scenario
from agents.people.population import PerProfile, Population

Array = np.ndarray
# The rows of households' accounts. All are 0 while nothing happens.
EXTRA_CASH, SAVED_AT_HOME, EXTRA_SPENT, UTILITY_LOST, DAYS_OUT_OF_CASH = ACCOUNTS = range(5)
# The rows of a day's figures: three that a runner fills in, and what then follows.
LOST, AT_HOME, OF_THE_DEAD, EXTRA_TODAY, SHORTFALL, OUT_OF_CASH, CUSHION = FIGURES = range(7)


@inner_loop
def live_a_day(means: Means, habits: Habits, accounts: Array, day: Array) -> None:
    """`day` has each household's income lost net of payments, its share at home, and the usual
    income of its dead, which it no longer expects."""
    lost, at_home, of_the_dead = day[LOST], day[AT_HOME], day[OF_THE_DEAD]
    extra, shortfall, out_of_cash = day[EXTRA_TODAY], day[SHORTFALL], day[OUT_OF_CASH]
    extra_cash, saved, cushion = accounts[EXTRA_CASH], accounts[SAVED_AT_HOME], day[CUSHION]
    income, cash, size, count = means.income, means.cash, means.size, len(means.income)
    forgoes, of_windfall, unspent = means.forgoes, means.spends_of_windfall, cushion
    per_money = at_home  # which by then has been used
    # In short loops, since one with all these arrays is not vectorised.
    for h in range(count):
        left = max(income[h] - of_the_dead[h], np.float32(0))
        unspent[h] = forgone(left, forgoes[h], at_home[h]) - habits.spends_of_saved * saved[h]
        shortfall[h] = left
    for h in range(count):
        terms = cash[h], extra_cash[h], saved[h], lost[h], unspent[h], of_windfall[h], shortfall[h]
        extra[h], out_of_cash[h] = extra_spending(*terms)
    for h in range(count):
        extra_cash[h] -= lost[h] + extra[h]
    for h in range(count):
        saved[h] += unspent[h]
        shortfall[h] = -unspent[h] - extra[h]
    per_day = np.float32(1) / habits.need_days
    for h in range(count):
        cushion[h] = (cash[h] + extra_cash[h]) * per_day - lost[h]
    spent, days_out, utility_lost = (
        accounts[EXTRA_SPENT],
        accounts[DAYS_OUT_OF_CASH],
        accounts[UTILITY_LOST],
    )
    for h in range(count):
        extra[h] -= of_the_dead[h]
        spent[h] += extra[h]
    for h in range(count):
        days_out[h] += out_of_cash[h]
    floor, aversion, one = habits.floor, habits.aversion, np.float32(1)
    slope = np.float32(floor**-aversion)
    for h in range(count):
        per_money[h] = one / (habits.mean_income * size[h])
    for h in range(count if aversion == one else 0):  # a loop of its own, which is much faster
        usual, now = income[h] * per_money[h], (income[h] - shortfall[h]) * per_money[h]
        fall = fall_in_utility(usual, now, floor, one, slope)
        utility_lost[h] += habits.mean_income * size[h] * fall
    for h in range(0 if aversion == one else count):
        usual, now = income[h] * per_money[h], (income[h] - shortfall[h]) * per_money[h]
        fall = fall_in_utility(usual, now, floor, aversion, slope)
        utility_lost[h] += habits.mean_income * size[h] * fall


class Day(NamedTuple):
    """Totals over everyone."""

    extra_spending: float
    shortfall: float
    out_of_cash: float  # people
    wages_lost: float


class Circulation:
    """Spending that is lost for lack of money, and the day's columns."""

    def __init__(self, scenario: Scenario, people: Population, heads: PerProfile) -> None:
        assert scenario.savings
        self._settings, self._people_in_all = scenario.savings, float(heads.sum())
        self._wages = float(weighted_sum(people.wage, heads)) or np.inf
        incomes = np.maximum(people.wage + people.income_besides, 0)
        self._incomes = float(weighted_sum(incomes, heads)) or np.inf
        self._idled_wages = 0.0  # as a share of all, for a unit of shortfall
        if scenario.demand:
            tilted = people.wage * tilt_by_wage(people, scenario.demand)
            self._idled_wages = (
                self._settings.pass_through * float(weighted_sum(tilted, heads)) / self._wages
            )
        self.shortfall = 0.0  # L

    def close_day(self, day: Day, fiscal_cost: float) -> dict[str, float]:
        before, today = self.shortfall, max(0.0, day.shortfall / self._incomes)
        self.shortfall += (today - before) / self._settings.smoothing_days
        # Those whom it idles would have lost as much of their wages as the others have.
        output, idled = (
            1 - day.wages_lost / self._wages,
            min(self._idled_wages * before, MOST_IDLED),
        )
        return {
            "spending": 1 + day.extra_spending / self._incomes,
            "output": output,
            "out_of_cash": day.out_of_cash / self._people_in_all,
            "fiscal_cost": fiscal_cost,
            "spending_shortfall": self.shortfall,
            "output_lost_to_shortfall": output * idled / (1 - idled),
        }


class Cashbook(NamedTuple):
    """At the end of a run: totals over the people of each profile, who share their household's."""

    usual_income: PerProfile  # a day
    extra_spent: PerProfile
    utility_lost: PerProfile
    days_out_of_cash: PerProfile
    # For each set of people who have fared alike: their number, and each one's part of B* + G − B.
    cash_lost: Callable[[], Iterator[tuple[PerProfile, PerProfile]]]


def totals_by_profile(means: Means, heads: PerProfile, accounts: Array) -> list[PerProfile]:
    """Those of a `Cashbook`, from the sum of the accounts of each one's household."""
    money = heads * means.income, accounts[EXTRA_SPENT], accounts[UTILITY_LOST]
    return [*(each / means.size for each in money), accounts[DAYS_OUT_OF_CASH]]
