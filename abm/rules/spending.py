"""What a household spends, and how need weighs on its members. Money is per day."""

from typing import Any, NamedTuple

import numpy as np

from abm.compiling.jit import inner_loop
from abm.compiling.numerics import single_exp2, single_log2
from abm.settings.scenario import Scenario
from abm.settings.work import Savings
from agents.people.population import PerProfile, Population
from agents.people.selection import household_income, household_size, in_household

Array = np.ndarray
MOST_FORGONE, FORGONE_BY_INCOME = 0.8, 0.4  # a share of spending, and its elasticity
LN_2 = np.float32(np.log(2))


class Means(NamedTuple):
    """Of some households, as they usually are."""

    income: Array  # y
    size: Array
    cash: Array  # B*
    forgoes: Array  # the share of its spending, if all stay home
    spends_of_windfall: Array  # m


class Habits(NamedTuple):
    """Of all households."""

    spends_of_saved: np.float32  # s
    need_days: np.float32
    # For utility, as in `Welfare`.
    mean_income: np.float32  # of a person
    floor: np.float32
    aversion: np.float32

    @classmethod
    def of(cls, scenario: Scenario, people: Population) -> "Habits":
        assert scenario.savings
        savings, welfare = scenario.savings, scenario.welfare
        mean = np.average(
            np.maximum(people.wage + people.income_besides, 0), weights=people.copies()
        )
        values = savings.spent_otherwise, savings.need_days, mean or 1
        return cls._make(
            map(np.float32, (*values, welfare.income_floor, welfare.inequality_aversion))
        )


def usual_income(people: Population) -> PerProfile:
    return np.maximum(household_income(people), 0)


def _relative_incomes(people: Population) -> Array:
    """To the median household's and the mean one's, among those that have any."""
    income = usual_income(people)
    each = income[np.unique(people.household, return_index=True)[1]]
    each = each[each > 0] if income.any() else np.ones(1)
    return income[:, None] / [np.median(each), each.mean()]


def _given_cash(people: Population) -> PerProfile:
    if people.savings is None:
        return np.full(people.profiles, np.nan)
    return in_household(people, people.savings)


def means_of(people: Population, settings: Savings, normal_draws: PerProfile) -> Means:
    """By profile. B* = y × min(730, 42 × (y / median y) × exp(3.2 z)), unless a file gives it."""
    income, given = people.from_households(usual_income), people.from_households(_given_cash)
    to_median, to_mean = people.from_households(_relative_incomes).T
    days = settings.median_days * to_median * np.exp(settings.spread * normal_draws)
    cash = np.where(np.isnan(given), income * np.minimum(settings.most_days, days), given)
    return Means._make(
        np.ascontiguousarray(each, np.float32)
        for each in (
            *(income, people.from_households(household_size), cash),
            settings.forgone * to_mean**FORGONE_BY_INCOME,
            np.where(cash < income, settings.spent_if_short, settings.spent_otherwise),
        )
    )


@inner_loop
def forgone(income: Any, forgoes: Any, share_at_home: Any) -> Any:
    """F."""
    return income * min(np.float32(MOST_FORGONE), forgoes * share_at_home)


@inner_loop
def extra_spending(
    cash: Any, extra_cash: Any, saved: Any, lost: Any, unspent: Any, of_windfall: Any, income: Any
) -> tuple[Any, Any]:
    """c − y, and whether cash has run out: c = y − F + m (B − B* − G) + s G, between 0 and B +
    today's income. `extra_cash` is B − B*, `saved` G, `lost` y less today's income, and `unspent`
    F − s G. In such differences, a household to which nothing happens stays exactly as it is."""
    wanted, most = of_windfall * (extra_cash - saved) - unspent, cash + extra_cash - lost
    return max(min(wanted, most), -income), wanted > most


@inner_loop
def need(income: Any, cushion: Any, loss: Any, most: Any) -> Any:
    """The factor on the money that a day at home loses: y over the household's income on such a
    day plus B / 30. `cushion` is that B / 30, less what the other members have lost."""
    left = np.maximum(income + cushion - loss, np.float32(1e-9))
    return np.minimum(np.maximum(income / left, np.float32(1)), most)


@inner_loop
def fall_in_utility(usual: Any, now: Any, floor: Any, aversion: Any, slope: Any) -> Any:
    """As in `abm.results.households`, of incomes as shares of the mean, but to five digits. Below
    the floor, utility has the `slope` floor^−aversion."""
    one, zero = np.float32(1), np.float32(0)
    high, low = max(usual, floor), max(now, floor)
    if aversion == one:
        fall = LN_2 * single_log2(high / low)
    else:
        power = one - aversion
        fall = (
            single_exp2(power * single_log2(high)) - single_exp2(power * single_log2(low))
        ) / power
    return fall + slope * (min(usual - floor, zero) - min(now - floor, zero))
