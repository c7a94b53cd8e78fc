"""Adding up the agents' own accounts at the end of a run."""

from functools import partial
from typing import Any

import numpy as np
from numba import prange

from abm.choice.choices import Choices
from abm.compiling.jit import compiled, inner_loop
from abm.economy.attendance import Attendance
from abm.economy.jobs import Jobs
from abm.economy.paid_leave import PaidLeave
from abm.economy.savings import HouseholdCash
from abm.economy.treasury import Treasury
from abm.engine.accounts import AccountArrays, days_at_home, days_lost
from abm.engine.blocks import SHORT_BLOCK, SUM_THREADS, share_of
from abm.engine.mechanism import Daily, Engine, idle_notes
from abm.epidemic.hospitals import Hospitals
from abm.epidemic.illness import Illness
from abm.results.census import Census
from abm.results.ending import Ending, Lives
from abm.results.households import Homes, Households, Utility, add_tile
from abm.rules.choice import Fatigue, days_of_inconvenience
from agents.people.population import PerPerson, PerProfile, Population, Selection

Array = np.ndarray


def _days_away(engine: Engine) -> tuple[float, PerPerson | None]:
    """The days of a that one away from the workplace costs, and everyone's number of those."""
    attendance, outings = engine.find(Attendance), engine.scenario.outings
    return (outings.workplace_value, attendance.days_away) if attendance and outings else (0, None)


def isolation_cost(engine: Engine, some: Selection) -> Array:
    accounts, fatigue = engine.accounts, Fatigue.of(engine.scenario.behaviour)
    days = days_of_inconvenience(np.float64(1) * accounts.days_isolated(some.persons), fatigue)
    if accounts.fatigue_offset is not None:
        days += accounts.fatigue_offset[some.persons]
    value, days_away = _days_away(engine)
    if days_away is not None:
        days += np.float64(value) * days_away[some.persons].astype(float)
    return engine.people.inconvenience[some.profiles] * days


def employer_sick_pay(engine: Engine, some: Selection) -> Array:
    leave = engine.find(PaidLeave)
    return engine.people.wage[some.profiles] * (leave.days_paid[some.persons] if leave else 0)


def _by_profile(people: Population, values: PerPerson | None) -> PerProfile:
    totals = np.zeros(people.profiles)
    for persons, profiles in () if values is None else people.tiles():
        totals[profiles] += values[persons]  # type: ignore[index]
    return totals


def lives(engine: Engine, received: PerPerson | None = None) -> Lives:
    people, state, hospitals = engine.people, engine.state, engine.find(Hospitals)
    sums, fatigue = np.zeros((5, people.profiles)), Fatigue.of(engine.scenario.behaviour)
    _add_tiles(engine.accounts.arrays, state.health, state.place, state.infections, fatigue, sums)
    infections, ever_infected, isolated, tired, lost = sums
    deaths, without_a_bed, days_dead = (
        hospitals.deaths() if hospitals else np.zeros((3, people.profiles))
    )
    leave, (value, days_away) = engine.find(PaidLeave), _days_away(engine)
    tired = tired + value * _by_profile(people, days_away)
    return Lives(
        infections=infections.astype(np.int64),
        ever_infected=ever_infected,
        days_isolated=isolated,
        days_of_inconvenience=tired + _by_profile(people, engine.accounts.fatigue_offset),
        days_lost=lost,
        transfers=_by_profile(people, received),
        deaths=deaths,
        deaths_without_a_bed=without_a_bed,
        days_dead=days_dead,
        extra_severity=_by_profile(people, engine.get(Illness).extra_severity),
        employer_pay=people.wage * _by_profile(people, leave.days_paid if leave else None),
    )


def ending(engine: Engine, daily: Daily) -> Ending:
    treasury, jobs = engine.find(Treasury), engine.find(Jobs)
    received = treasury.ledger.everyones() if treasury else None
    by_group, surprises = dict[str, Array](), dict[str, float]()
    overall = {"paid_to_stay_home": engine.get(Choices).paid_to_stay_home}
    for mechanism in engine.mechanisms:
        by_group |= mechanism.measures_by_group()
        overall |= mechanism.measures_of_days(engine.scenario, daily)
        overall |= mechanism.measures_overall(daily)
        idle = idle_notes(
            engine.scenario, engine.people, engine.state.day, mechanism.idle_policies()
        )
        surprises |= idle | mechanism.surprises()
    return Ending(
        scenario=engine.scenario,
        people=engine.people,
        days=engine.state.day,
        lives=lives(engine, received),
        history=engine.get(Census),
        public=treasury,
        households=partial(_households, engine, received),
        by_group=by_group,
        overall=overall,
        by_sector=jobs.days_lost_by_sector() if jobs else {},
        surprises=surprises,
        cash=cash.cashbook() if (cash := engine.find(HouseholdCash)) else None,
    )


def _households(engine: Engine, received: PerPerson | None, bill_per_head: float) -> Households:
    people, state, died_on = engine.people, engine.state, engine.get(Illness).died_on
    if engine.find(PaidLeave):
        from_employers = np.concatenate(
            [employer_sick_pay(engine, tile) for tile in people.tiles()]
        )
        received = from_employers if received is None else from_employers + received
    whole, rest = divmod(people.size, people.profiles)
    found = Households(
        people, state.day, engine.scenario.welfare, bill_per_head, min(whole, SUM_THREADS)
    )
    everyone = (
        *(engine.accounts.arrays, state.health, state.place),
        np.zeros(people.profiles, np.uint16) if died_on is None else died_on,
        np.zeros(people.profiles) if received is None else received,
    )
    for tiles, length in ((np.arange(whole), people.profiles), (np.array([whole]), rest)):
        if length:
            homes = found.homes(length)
            _add_households(tiles, *everyone, homes, found.utility, found.bins, found.need)
    return found


@inner_loop
def _add_piece(
    first: int,
    profile: Any,
    accounts: AccountArrays,
    health: Array,
    place: Array,
    infections: Array,
    fatigue: Fatigue,
    sums: Array,
) -> None:
    count, ever = sums[0, profile:], sums[1, profile:]
    for j in range(len(health)):
        count[j] += infections[j]
        ever[j] += infections[j] > 0
    offset, isolated, tired = accounts.isolated_offset[first:], sums[2, profile:], sums[3, profile:]
    for j in range(len(health)):
        days = np.float64(days_at_home(offset[j], place[j], accounts.days))
        isolated[j] += days
        tired[j] += days_of_inconvenience(days, fatigue)
    offset_lost = accounts.lost_offset[first:]
    loss = accounts.loss_at_home[profile:]
    lost = sums[4, profile:]
    for j in range(len(health)):
        lost[j] += days_lost(accounts, offset_lost[j], health[j], place[j], loss[j])


@compiled(parallel=True)
def _add_tiles(
    accounts: AccountArrays,
    health: PerPerson,
    place: PerPerson,
    infections: PerPerson,
    fatigue: Fatigue,
    sums: Array,
) -> None:
    profiles = sums.shape[1]
    for piece in prange(-(-profiles // SHORT_BLOCK)):
        profile = np.int64(piece) * SHORT_BLOCK
        for first in range(profile, len(health), profiles):
            last = first + min(SHORT_BLOCK, profiles - profile)
            own = health[first:last], place[first:last], infections[first:last]
            _add_piece(first, profile, accounts, own[0], own[1], own[2], fatigue, sums)


@compiled(inline="always")
def _from(first: int, values: PerPerson) -> Array:
    """Where nobody has any, one tile of zeros stands for all."""
    return values[first if first < len(values) else 0 :]


@inner_loop
def _fill_days(
    first: int, accounts: AccountArrays, health: Array, place: Array, died_on: Array, days: Array
) -> None:
    offset, loss, lost, dead = accounts.lost_offset[first:], accounts.loss_at_home, days[0], days[1]
    for j in range(len(lost)):
        lost[j] = days_lost(accounts, offset[j], health[j], place[j], loss[j])
    for j in range(len(dead)):
        dead[j] = (died_on[j] > 0) * (accounts.days + 1 - np.int64(died_on[j]))


@compiled(parallel=True)
def _add_households(
    tiles: Array,
    accounts: AccountArrays,
    health: PerPerson,
    place: PerPerson,
    died_on: PerPerson,
    received: PerPerson,
    homes: Homes,
    utility: Utility,
    bins: Array,
    need: Array,
) -> None:
    for thread in prange(len(bins)):
        days = np.empty((2, len(homes.household)))
        for tile in share_of(thread, len(bins), tiles):
            first = tile * len(homes.wage)
            _fill_days(first, accounts, health[first:], place[first:], _from(first, died_on), days)
            gains = _from(first, received)
            add_tile(days[0], days[1], gains, homes, utility, bins[thread], need[thread])
