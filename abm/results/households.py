"""Each household's income over the run, for poverty, the Gini and the loss weighted by need."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from abm.compiling.jit import compiled
from abm.compiling.numerics import log2_steps, vectorised_log
from abm.engine.measure import ratio, share, weighted_sum, with_total
from abm.rules.conditions import where
from abm.settings.welfare import Welfare
from agents.people.population import PerProfile, Population

Array = np.ndarray
MEASURES = {
    "poverty_rate": share(
        "Relative poverty before taxes",
        "Share whose household income before taxes over the run, divided by the square root of its "
        "size, is under half the median without an epidemic. Official rates are lower, since they "
        "count taxes and benefits in kind.",
    ),
    "poverty_without_epidemic": share(
        "The same without an epidemic", "The same share if nobody lost any income or was paid any."
    ),
    "poverty_gap": share("Poverty gap", "Mean shortfall from that line, as a share of it."),
    "gini": share("Gini", "Gini coefficient of that income, from 0 to 1."),
}
# Incomes are binned, since a country's would not fit in memory twice. Bins are under 1% wide and
# keep their exact totals, so the Gini is off by about 0.00001, and 0.0013 if all share one bin.
# An income of one poverty line starts bin BINS / 2, and one more bin takes those not known.
OCTAVES, BITS_PER_OCTAVE = 16, 7
BINS = OCTAVES << BITS_PER_OCTAVE
PEOPLE, INCOME = range(2)  # what a bin holds


class Poverty(NamedTuple):
    """Without an epidemic. Where other income is unknown, it covers households with an earner."""

    per_adult: Array  # by household: 1 / √size, or 0 if its income is not known
    line: float  # a day
    poor: Array  # by group


class Utility(NamedTuple):
    mean_income: float  # at which a unit of money counts as 1
    floor: float
    aversion: float
    tax_rate: float
    all_incomes_known: bool


class Homes(NamedTuple):
    """Those of one tile. The dead stay in theirs, with no income of any kind."""

    household: PerProfile
    group: PerProfile
    wage: PerProfile
    other_income: PerProfile
    days: int
    # By household: the factor from its income to a member's, in poverty lines; what it would earn
    # if all had the mean income; its own usual income as a share of that; and its utility of this.
    in_lines: Array
    at_the_mean: Array
    usual: Array
    usual_utility: Array


_poverty: WeakKeyDictionary[Population, Poverty] = WeakKeyDictionary()  # runs share their people


class Households:
    """A runner gives each tile to `add_tile`, with `homes` and an entry of `bins` and `need`."""

    def __init__(
        self, people: Population, days: int, settings: Welfare, bill_per_head: float, threads: int
    ) -> None:
        if people not in _poverty:
            _poverty[people] = _without_an_epidemic(people)
        self._people, self._days, self._poverty = people, days, _poverty[people]
        self._other = (
            np.zeros(people.profiles)
            if people.other_income is None
            else np.array(people.other_income)
        )
        self._usual = days * np.maximum(people.wage + self._other, 0)
        total = float(weighted_sum(self._usual, people.copies())) or 1.0
        self.utility = Utility(
            mean_income=total / people.size,
            floor=float(settings.income_floor),
            aversion=float(settings.inequality_aversion),
            tax_rate=bill_per_head * people.size / total,
            all_incomes_known=people.other_income is not None,
        )
        groups = len(people.group_labels)
        self.bins, self.need = np.zeros((threads, groups, BINS + 1, 2)), np.zeros((threads, groups))

    def homes(self, profiles: int) -> Homes:
        """Of the first so many, since a last tile may cut its households short."""
        people, poverty = self._people, self._poverty
        home, count = people.household[:profiles].astype(np.uint32), len(poverty.per_adult)
        at_the_mean = self.utility.mean_income * np.maximum(np.bincount(home, minlength=count), 1)
        usual = np.bincount(home, self._usual[:profiles], count) / at_the_mean
        return Homes(
            *(home, people.group, people.wage, self._other, self._days),
            poverty.per_adult / (self._days * (poverty.line or people.mean_wage)),
            *(at_the_mean, usual, utilities(usual, self.utility)),
        )

    def weighted_loss(self) -> Array:
        """Per person of each group, and then of everyone."""
        people = self._people
        heads = np.bincount(people.group, people.copies(), len(people.group_labels))
        return ratio(with_total(self.need.sum(axis=0)), with_total(heads))

    def inequality(self) -> dict[str, Array]:
        bins = with_total(self.bins.sum(axis=0)[:, :BINS])
        count, total = bins[..., PEOPLE], bins[..., INCOME]
        counted = count.sum(axis=-1)
        poor, their_income = bins[:, : BINS // 2 if self._poverty.line else 0].sum(axis=1).T
        twice_under_lorenz = (count * (2 * np.cumsum(total, axis=-1) - total)).sum(axis=-1)
        return {
            "poverty_rate": ratio(poor, counted),
            "poverty_without_epidemic": ratio(with_total(self._poverty.poor), counted),
            "poverty_gap": ratio(poor - their_income, counted),
            "gini": 1 - ratio(twice_under_lorenz, counted * total.sum(axis=-1)),
        }


def _without_an_epidemic(people: Population) -> Poverty:
    home, other = people.household.astype(np.uint32), people.other_income
    daily = people.wage + (0 if other is None else other)
    covered = (np.bincount(home, people.wage) > 0) | (other is not None)
    per_adult = covered / np.sqrt(np.bincount(home))

    def incomes(profiles: slice) -> Array:
        own = home[profiles]
        return (np.bincount(own, daily[profiles], len(covered)) * per_adult)[own]

    in_whole_tile, known = incomes(slice(None)), covered[home]
    line = max(0.0, float(np.median(in_whole_tile[known])) / 2) if known.any() else 0.0
    whole_tiles, rest = divmod(people.size, people.profiles)
    poor = whole_tiles * (in_whole_tile < line)
    poor[:rest] += incomes(slice(rest)) < line
    by_group = np.bincount(people.group, poor * known * (line > 0), len(people.group_labels))
    return Poverty(per_adult, line, by_group)


@compiled(error_model="numpy")
def utilities(incomes: Array, utility: Utility) -> Array:
    """Of incomes as shares of the mean. Below the floor it goes on in a straight line."""
    floor, aversion, found = utility.floor, utility.aversion, np.empty(len(incomes))
    if aversion == 1:
        for h in range(len(incomes)):
            found[h] = vectorised_log(max(incomes[h], floor))
    else:
        for h in range(len(incomes)):
            found[h] = max(incomes[h], floor) ** (1 - aversion) / (1 - aversion)
    slope = floor**-aversion
    for h in range(len(incomes)):
        found[h] += min(incomes[h] - floor, 0.0) * slope
    return found


@compiled(error_model="numpy")
def add_tile(
    days_lost: Array,
    days_dead: Array,
    received: Array,
    homes: Homes,
    utility: Utility,
    bins: Array,
    need: Array,
) -> None:
    """From each person's days of work lost, days since their death, and transfers."""
    home, wage, other, count = homes.household, homes.wage, homes.other_income, len(homes.usual)
    # Side by side, since a household's members lie far apart, and each misses the cache.
    sums, change, income = np.zeros((count, 2)), np.empty(count), np.empty(count)
    for j in range(len(home)):
        net, own = received[j] - wage[j] * days_lost[j], sums[home[j]]
        own[0] += (wage[j] + other[j]) * homes.days + net - other[j] * days_dead[j]
        own[1] += net + wage[j] * days_dead[j]  # since those wages are in φ
    for h in range(count):
        income[h] = max(sums[h, 0] * homes.in_lines[h], 0.0)
        change[h] = sums[h, 1] / homes.at_the_mean[h] + (1 - utility.tax_rate) * homes.usual[h]
    loss, at, bits = utilities(change, utility), np.empty(count, np.uint16), income.view(np.int64)
    for h in range(count):
        known = utility.all_incomes_known | (homes.usual[h] > 0)
        lost = where(known, homes.usual_utility[h] - loss[h], -change[h])
        sums[h, 0], sums[h, 1] = income[h], utility.mean_income * lost
    for h in range(count):
        step = log2_steps(bits[h], BITS_PER_OCTAVE) + BINS // 2
        at[h] = where(homes.in_lines[h] > 0, min(max(step, 0), BINS - 1), BINS)
    group, running = homes.group, 0.0
    for j in range(len(home)):
        own, into = sums[home[j]], bins[group[j], at[home[j]]]
        into[PEOPLE] += 1
        into[INCOME] += own[0]
        running += own[1]
        if j + 1 == len(home) or group[j + 1] != group[j]:
            need[group[j]], running = need[group[j]] + running, 0.0
