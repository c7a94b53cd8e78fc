"""Poverty and the Gini, from each household's income over the run.

A person's income is their household's, divided by the square root of its size, and never below 0.
The line is half the median of that income without an epidemic. The dead stay in their households
and are counted with them, but have no income of any kind from the day of their death.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numba import prange

from abm.engine.accounts import AccountArrays
from abm.engine.blocks import SUM_THREADS
from abm.engine.jit import compiled, part
from abm.engine.measure import ratio, share, with_total
from abm.engine.mechanism import Engine
from abm.engine.numerics import log2_steps
from abm.epidemic.hospitals import Hospitals
from abm.results.totals import wages_lost
from agents.people.population import PeopleValues, PerPerson, PerProfile, Population

Array = np.ndarray
MEASURES = {
    "poverty_rate": share(
        "Poverty rate",
        "Share whose household income over the run, divided by the square root of its size, is "
        "under half the median without an epidemic.",
    ),
    "poverty_without_epidemic": share(
        "Poverty without an epidemic", "The same share if nobody lost any income or was paid any."
    ),
    "poverty_gap": share("Poverty gap", "Mean shortfall from that line, as a share of it."),
    "gini": share("Gini", "Gini coefficient of that income, from 0 to 1."),
}
# Incomes are binned, since a country's would not fit in memory twice. Bins are under 1% wide and
# keep their exact totals, so the Gini is off by about 0.00001, and 0.0013 if all share one bin.
OCTAVES, BITS_PER_OCTAVE = 16, 7
BINS = OCTAVES << BITS_PER_OCTAVE
PEOPLE, INCOME = range(2)  # what a bin holds


class Usual(NamedTuple):
    """Daily incomes without an epidemic."""

    household: PerProfile
    income: PerProfile
    per_adult: Array  # by household: 1 / √size, or 0 if its income is not known
    line: float
    poor: Array  # by group


class Households(NamedTuple):
    household: PerProfile
    group: PerProfile
    wage: PerProfile
    usual_income: PerProfile  # over the run
    scale: Array  # by household: from its income to a member's, in poverty lines; 0 if not known


_usual: WeakKeyDictionary[Population, Usual] = WeakKeyDictionary()  # runs often share their people


def inequality(engine: Engine, received: PeopleValues) -> dict[str, Array]:
    """Of each group, and then of everyone.

    Where other income is unknown they cover only households with an earner.
    """
    state, people, days = engine.state, engine.people, engine.accounts.days
    if people not in _usual:
        _usual[people] = _without_an_epidemic(people)
    usual = _usual[people]
    # Measured in lines, the poor fill exactly the lower half of the bins.
    scale = usual.per_adult / (days * (usual.line or people.mean_wage))
    households = Households(usual.household, people.group, people.wage, days * usual.income, scale)
    gained = _less_other_income_of_the_dead(engine, received)
    tiles = -(-people.size // people.profiles)
    by_thread = np.zeros((min(tiles, SUM_THREADS), len(people.group_labels), BINS + 1, 2))
    _bin_incomes(engine.accounts.arrays, state.health, state.place, gained, households, by_thread)
    bins = with_total(by_thread.sum(axis=0)[:, :BINS])
    counted = bins[..., PEOPLE].sum(axis=-1)
    below_the_line = bins[:, : BINS // 2 if usual.line else 0].sum(axis=1)
    poor, their_income = below_the_line[:, PEOPLE], below_the_line[:, INCOME]
    return {
        "poverty_rate": ratio(poor, counted),
        "poverty_without_epidemic": ratio(with_total(usual.poor), counted),
        "poverty_gap": ratio(poor - their_income, counted),
        "gini": _gini(bins),
    }


def _less_other_income_of_the_dead(engine: Engine, received: PeopleValues) -> PeopleValues:
    people, hospitals = engine.people, engine.find(Hospitals)
    if hospitals is None or people.other_income is None:
        return received
    gained = people.per_person(received.values)
    dead = people.select(np.flatnonzero(hospitals.days_dead))
    gained[dead.persons] -= people.other_income[dead.profiles] * hospitals.days_dead[dead.persons]
    return PeopleValues(gained, per_person=True)


def _gini(bins: Array) -> Array:
    """One less twice the area under the Lorenz curve, for each row of bins."""
    count, total = bins[..., PEOPLE], bins[..., INCOME]
    area = (count * (2 * np.cumsum(total, axis=-1) - total)).sum(axis=-1)
    return 1 - ratio(area, count.sum(axis=-1) * total.sum(axis=-1))


def _without_an_epidemic(people: Population) -> Usual:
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
    return Usual(home, daily, per_adult, line, by_group)


@part
def _bin_tile(lost: Array, gained: Array, households: Households, bins: Array) -> None:
    home, group, scale = households.household, households.group, households.scale
    income = np.zeros(len(scale))
    for j in range(len(lost)):
        income[home[j]] += households.usual_income[j] - lost[j] + gained[j]
    at, bits = np.empty(len(scale), np.uint16), income.view(np.int64)
    for h in range(len(scale)):
        income[h] = max(income[h] * scale[h], 0.0)
    for h in range(len(scale)):
        step = log2_steps(bits[h], BITS_PER_OCTAVE) + BINS // 2
        at[h] = min(max(step, 0), BINS - 1) if scale[h] > 0 else BINS
    for j in range(len(lost)):
        bins[group[j], at[home[j]], PEOPLE] += 1
        bins[group[j], at[home[j]], INCOME] += income[home[j]]


@compiled(parallel=True)
def _bin_incomes(
    accounts: AccountArrays,
    health: PerPerson,
    place: PerPerson,
    gained: PeopleValues,
    households: Households,
    bins: Array,
) -> None:
    """By thread, group and bin. An income of one line starts bin BINS / 2. One more bin, at the
    end, takes those whose income is not known."""
    wage, profiles = households.wage, len(households.wage)
    tiles = -(-len(health) // profiles)
    for thread in prange(len(bins)):
        for tile in range(np.int64(thread), tiles, len(bins)):
            first, last = tile * profiles, (tile + 1) * profiles
            lost = wages_lost(
                accounts, first, np.int64(0), health[first:last], place[first:last], wage
            )
            own = gained.values[first if gained.per_person else 0 :]
            _bin_tile(lost, own, households, bins[thread])
