"""The agents' households, each with its cash."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numba import prange

from abm.choice.offers import MorningOffers
from abm.compiling.jit import compiled, inner_loop, usable_cores
from abm.compiling.numerics import add_up
from abm.economy.spending import (
    ACCOUNTS,
    AT_HOME,
    CUSHION,
    EXTRA_CASH,
    EXTRA_TODAY,
    FIGURES,
    LOST,
    OF_THE_DEAD,
    OUT_OF_CASH,
    SAVED_AT_HOME,
    SHORTFALL,
    Cashbook,
    Circulation,
    Day,
    live_a_day,
    totals_by_profile,
)
from abm.economy.treasury import Treasury
from abm.engine.blocks import NO_FLOATS, or_else, range_of
from abm.engine.measure import number, ratio, share
from abm.engine.mechanism import Daily, Engine, Mechanism
from abm.engine.searching import where_at_most
from abm.engine.stateful import SAVED, saved_per_person
from abm.rules.conditions import HOME, is_in, where
from abm.rules.spending import Habits, Means, means_of
from abm.rules.stages import DECEASED
from abm.rules.work import ILLNESS, share_of_work_lost, why_work_is_lost
from abm.settings.scenario import Scenario
from agents.people.population import EVERYONE, PerPerson, PerProfile

Array = np.ndarray
PIECE = 2048  # households, whose figures then stay in the processor's nearest cache
FIGURES_OF_A_DAY = len(FIGURES)
USUAL_HOUSEHOLD = 2  # people, for the estimate of memory


class Members(NamedTuple):
    """By profile."""

    household: PerProfile
    wage: PerProfile
    usual_income: PerProfile
    loss_at_home: PerProfile
    has_paid_leave: PerProfile
    ill_may_work: bool


class People(NamedTuple):
    health: PerPerson
    place: PerPerson
    job: PerPerson | PerProfile
    paid_today: PerPerson  # empty if nothing is ever paid
    cushion: PerPerson


class HouseholdCash(Circulation, Mechanism):
    NAME = "savings"
    ON_TYPES = True
    STATE = {"books": SAVED, "shortfall": SAVED, "cushion": saved_per_person(np.float32)}
    WORKING_BYTES = 4 * len(ACCOUNTS) // USUAL_HOUSEHOLD
    COLUMNS = {
        "spending": "With `[savings]`: households' spending, as a share of normal.",
        "output": "Wages earned, as a share of normal.",
        "out_of_cash": "In a household that spent less than it wished, having no cash left.",
        "fiscal_cost": "All public spending so far, in money.",
        "spending_shortfall": "L_t: spending lost for lack of money, against normal, smoothed.",
        "output_lost_to_shortfall": "The share of normal wages that L_t is estimated to have cost.",
    }
    MEASURES = {
        "spending_change": number(
            "Change in spending per person",
            "With `[savings]`: over the run, against normal.",
            "signed",
        ),
        "mean_out_of_cash": share("Out of cash", "Mean over the days of the share who are."),
        "demand_multiplier": number(
            "Demand multiplier",
            "With `[demand]`: all wages lost, over those not lost through `spending_shortfall`.",
        ),
    }

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.savings is not None

    def __init__(self, engine: Engine) -> None:
        Mechanism.__init__(self, engine)
        people, settings = self.people, self.scenario.savings
        assert settings
        Circulation.__init__(self, self.scenario, people, 1.0 * people.copies())
        self._offers, self._treasury = engine.get(MorningOffers), engine.find(Treasury)
        draws = engine.streams.generator("savings").standard_normal(people.household.max() + 1)
        self.means = means_of(people, settings, draws[people.household])
        self._habits = Habits.of(self.scenario, people)
        # In the order of their first members, so that those at least are found in the cache.
        self._home = pd.factorize(people.household)[0].astype(np.uint32)
        self._wage, self._usual = (
            each.astype(np.float32) for each in (people.wage, people.wage + people.income_besides)
        )
        self._has_paid_leave = self._offers.employer_pay(EVERYONE) > 0
        self._in_work = np.zeros(people.profiles, np.uint8)
        whole, rest = divmod(people.size, people.profiles)
        # The tiles that are whole, and any last one, which cuts its households short.
        self._tiles = [
            (first, last, length, self._by_household(length))
            for first, last, length in ((0, whole, people.profiles), (whole, whole + 1, rest))
            if length
        ]
        pieces = len(self._tiles[0][-1].size) // PIECE
        self.books = np.zeros((whole + bool(rest), pieces, len(ACCOUNTS), PIECE), np.float32)
        self._scratch = np.zeros(
            (min(len(self.books), usable_cores()), 3 * pieces * PIECE), np.float32
        )
        self.cushion: PerPerson = people.per_person(self.means.cash / self._habits.need_days)
        self.state.need = self.means.income, self.cushion
        self._today: dict[str, float] = {}

    def _by_household(self, profiles: int) -> Means:
        home, count = self._home[:profiles], -(-(int(self._home.max()) + 1) // PIECE) * PIECE
        means = Means._make(np.zeros((len(Means._fields), count), np.float32))
        for own, by_profile in zip(means, self.means, strict=True):
            own[home] = by_profile[:profiles]
        if profiles < self.people.profiles:
            members = np.bincount(home, minlength=count)
            means.cash[:] *= members / np.maximum(means.size, 1)
            means.size[:], means.income[:] = (
                members,
                np.maximum(np.bincount(home, self._usual[:profiles], count), 0),
            )
        np.maximum(means.size, 1, out=means.size)
        return means

    def account(self) -> None:
        state, accounts = self.state, self.accounts
        paid = self._treasury.paid_today if self._treasury else NO_FLOATS
        people = People(
            state.health, state.place, or_else(state.job, self._in_work), paid, self.cushion
        )
        members = Members(
            *(self._home, self._wage, self._usual, accounts.loss_at_home),
            *(self._has_paid_leave, accounts.ill_may_work),
        )
        totals = sum(
            _live(
                first,
                length,
                people,
                members,
                means,
                self._habits,
                self.books[first:last],
                self._scratch,
            ).sum(axis=0)
            for first, last, length, means in self._tiles
        )
        self._today = self.close_day(Day(*totals.tolist()), accounts.spent)  # type: ignore[union-attr]
        state.spending_shortfall = self.shortfall

    def after_loading(self) -> None:
        self.state.spending_shortfall = self.shortfall

    def count(self) -> dict[str, float]:
        return self._today

    def of_households(self, persons: Any, account: int, usual: str, times: float) -> Array:
        """An account of their households, on top of a multiple of one of their `Means`."""
        tile, profile = np.divmod(persons, self.people.profiles)
        home, (*_, whole), (first, *_, last) = self._home[profile], self._tiles[0], self._tiles[-1]
        means = np.where(tile >= first, getattr(last, usual)[home], getattr(whole, usual)[home])
        return times * means.astype(float) + self.books[tile, home // PIECE, account, home % PIECE]

    def cashbook(self) -> Cashbook:
        found = np.zeros((len(Cashbook._fields) - 1, self.people.profiles))
        for first, last, length, means in self._tiles:
            sums = self.books[first:last].sum(axis=0, dtype=float).swapaxes(0, 1)
            home, heads = self._home[:length], np.full(length, last - first)
            own = Means._make(each[home] for each in means)
            found[:, :length] += totals_by_profile(own, heads, sums.reshape(len(sums), -1)[:, home])
        return Cashbook._make((*found, self._cash_lost))

    def _cash_lost(self) -> Iterator[tuple[PerProfile, PerProfile]]:
        for first, last, length, means in self._tiles:
            heads = np.arange(self.people.profiles) < length
            for books in self.books[first:last]:
                lost = (books[:, SAVED_AT_HOME].astype(float) - books[:, EXTRA_CASH]).ravel()
                yield heads, (lost / means.size)[self._home]

    @classmethod
    def measures_of_days(cls, scenario: Scenario, daily: Daily) -> dict[str, Any]:
        lost = (1 - daily["output"]).sum()
        directly = max(lost - daily["output_lost_to_shortfall"].sum(), 0)
        return {"demand_multiplier": ratio(lost, np.float64(directly))} if scenario.demand else {}


@inner_loop
def _fill_losses(
    person: int, profile: int, people: People, members: Members, lost: Array, wages_lost: Array
) -> None:
    """Of income, by each of a stretch of people today. None is expected of the dead."""
    health, place, paid = people.health[person:], people.place[person:], people.paid_today[person:]
    job = people.job[person if person < len(people.job) else profile :]
    wage, loss = members.wage[profile:], members.loss_at_home[profile:]
    has_leave = members.has_paid_leave[profile:]
    for j in range(len(lost)):
        reason = why_work_is_lost(health[j], place[j], job[j], members.ill_may_work)
        wages_lost[j] = wage[j] * share_of_work_lost(reason, loss[j])
        is_spared = is_in(DECEASED, health[j]) | ((reason == ILLNESS) & has_leave[j])
        lost[j] = where(is_spared, np.float32(0), wages_lost[j])
    for j in range(min(len(lost), len(paid))):
        lost[j] -= paid[j]


@inner_loop
def _add_members(
    first: int,
    length: int,
    people: People,
    members: Members,
    sums: Array,
    of_the_dead: Array,
    scratch: Array,
) -> float:
    """Into pairs of the income lost and those at home, each added as one complex number, since
    every entry may miss the cache. Each one's loss is left in `cushion`. Gives the wages lost."""
    pairs, as_numbers = scratch[0].view(np.float32), scratch[0].view(np.complex64)
    is_alive, found = scratch[1].view(np.uint8), scratch[2].view(np.uint32)
    wages_lost, total = scratch[1].view(np.float32), 0.0
    for start in range(0, length, PIECE):
        person, home = first + start, members.household[start:]
        lost = people.cushion[person : person + min(PIECE, length - start)]
        health, place = people.health[person:], people.place[person:]
        _fill_losses(person, start, people, members, lost, wages_lost)
        total += add_up(wages_lost[: len(lost)])
        for j in range(len(lost)):
            pairs[2 * j], pairs[2 * j + 1] = lost[j], np.float32(is_in(HOME, place[j]))
        for j in range(len(lost)):
            sums[home[j]] += as_numbers[j]
        for j in range(len(lost)):
            is_alive[j] = not is_in(DECEASED, health[j])
        for j in where_at_most(is_alive[: len(lost)], np.uint8(0), found):
            of_the_dead[home[j]] += members.usual_income[start + j]
    return total


@inner_loop
def _live_in_piece(
    first: int,
    means: Means,
    habits: Habits,
    books: Array,
    sums: Array,
    day: Array,
    cushion: Array,
    totals: Array,
) -> None:
    """`cushion` comes with the usual income of each household's dead, and is then filled."""
    last = first + PIECE
    own = Means(
        means.income[first:last],
        means.size[first:last],
        means.cash[first:last],
        means.forgoes[first:last],
        means.spends_of_windfall[first:last],
    )
    pairs, lost, at_home = sums[first:last].view(np.float32), day[LOST], day[AT_HOME]
    for h in range(PIECE):
        lost[h], at_home[h] = pairs[2 * h], pairs[2 * h + 1]
    of_the_dead, given = day[OF_THE_DEAD], cushion[first:last]
    for h in range(PIECE):
        of_the_dead[h] = given[h]
    for h in range(PIECE):
        at_home[h] /= own.size[h]
    live_a_day(own, habits, books, day)
    out_of_cash, left, kept = day[OUT_OF_CASH], day[CUSHION], cushion[first:last]
    for h in range(PIECE):
        out_of_cash[h] *= own.size[h]
        kept[h] = left[h]
    totals[0] += add_up(day[EXTRA_TODAY])
    totals[1] += add_up(day[SHORTFALL])
    totals[2] += add_up(out_of_cash)


@inner_loop
def _share_cushions(home: PerProfile, of_household: Array, own: Array) -> None:
    for j in range(len(own)):
        own[j] += of_household[home[j]]


@compiled(parallel=True)
def _live(
    first_tile: int,
    length: int,
    people: People,
    members: Members,
    means: Means,
    habits: Habits,
    books: Array,
    scratch: Array,
) -> Array:
    """Gives each tile's totals, as in `Day`. `scratch` has a row for each thread."""
    totals, homes = np.empty((len(books), 4)), len(means.size)
    for thread in prange(len(scratch)):
        sums, cushions = (
            scratch[thread, : 2 * homes].view(np.complex64),
            scratch[thread, 2 * homes :],
        )
        day, small = (
            np.empty((FIGURES_OF_A_DAY, PIECE), np.float32),
            np.empty((3, PIECE), np.uint64),
        )
        from_tile, to_tile = range_of(thread, len(scratch), len(books))
        for tile in range(from_tile, to_tile):
            first, own = (first_tile + tile) * len(members.wage), totals[tile]
            scratch[thread].fill(0)
            own.fill(0)
            own[3] = _add_members(first, length, people, members, sums, cushions, small)
            for piece in range(books.shape[1]):
                _live_in_piece(
                    piece * PIECE, means, habits, books[tile, piece], sums, day, cushions, own
                )
            _share_cushions(members.household, cushions, people.cushion[first : first + length])
    return totals
