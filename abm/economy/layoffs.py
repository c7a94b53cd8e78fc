"""Jobs lost for good, and found again, after Gregory, Menzio and Wiczer (2020)."""

from typing import Any, NamedTuple

import numpy as np
from numba import prange

from abm.choice.offers import MorningOffers
from abm.economy.claims import benefits, furloughed
from abm.economy.work_at_home import WorkAtHome
from abm.engine.blocks import Block, Blocks, or_else, persons_of, profiles_of
from abm.engine.codes import DEAD, ILL, IN_WORK, MANDATED, UNEMPLOYED, VOLUNTARY
from abm.engine.jit import compiled, inner_loop
from abm.engine.measure import share
from abm.engine.mechanism import Daily, Engine, Mechanism
from abm.engine.numerics import bits_at
from abm.engine.stateful import derived_per_person, saved_per_person
from abm.settings.scenario import Scenario
from abm.settings.work import Layoffs, per_day
from agents.people.groups import of_workers
from agents.people.population import PerPerson, PerProfile, Population, Selection
from agents.people.streams import Streams

Array = np.ndarray
DRAWS = 2**32


class Workers(NamedTuple):
    health: PerPerson
    place: PerPerson
    job: PerPerson
    cannot_work_at_home: PerPerson
    never_recalled: PerPerson
    unemployed: PerPerson
    in_new_job: PerPerson
    days_off_work: PerPerson
    drawn_as: PerProfile


class Rules(NamedTuple):
    key: np.uint64  # of today's draws
    highest_draw: np.uint32  # that can change anyone's job
    after_days: np.uint16
    ill_may_work: bool


def kinds_of_worker(people: Population, settings: Layoffs, streams: Streams) -> PerProfile:
    shares = [kind.share for kind in settings.kinds] or [1.0]
    lot = streams.generator("kind of worker").random(people.profiles)[people.drawn_as]
    workers = np.flatnonzero(people.employed)
    wage = people.wage[workers] * settings.kinds_by_wage
    kinds = np.zeros(people.profiles, np.uint8)
    ranks = (np.arange(len(workers)) + 0.5) / max(len(workers), 1)
    cuts = np.cumsum(shares)[:-1] / sum(shares)
    kinds[workers[np.lexsort((lot[workers], wage))]] = np.searchsorted(cuts, ranks)
    return kinds


class LabourMarket(Mechanism):
    """What happens in a day holds from the next morning."""

    NAME = "labour_market"
    STATE = {
        "unemployed": saved_per_person(np.bool_),
        "in_new_job": saved_per_person(np.bool_),
        "days_off_work": saved_per_person(np.uint16),  # in a row
        "never_recalled": derived_per_person(np.bool_),  # if they are laid off
    }
    COLUMNS = {
        "laid_off": "Share of workers who are alive, have lost their job and found no other."
    }
    MEASURES = {
        "final_laid_off": share("Jobless on the last day", "With `[layoffs]`: share of workers.")
    }
    WORKING_BYTES = 3

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.layoffs is not None

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        assert self.scenario.layoffs
        self._settings, self._offers = self.scenario.layoffs, engine.get(MorningOffers)
        self._at_home, self._recall_loss = (
            engine.get(WorkAtHome),
            per_day(self._settings.recall_loss),
        )
        self._kind = kinds_of_worker(self.people, self._settings, engine.streams)
        self._finding, self._losing, self._settling = (
            np.array(self._settings.daily_by_kind(chance))
            for chance in ("job_finding", "new_job_loss", "settling")
        )
        highest = np.maximum(self._finding, self._recall_loss + self._losing + self._settling).max()
        self._highest_draw = np.uint32(min(highest * DRAWS, DRAWS - 1))
        self._blocks = self.state.blocks_with(self.people.employed)
        permanent_share = np.full(self.people.profiles, self._settings.permanent_share)
        self.never_recalled = self.luck.below("recall", permanent_share)
        self._workers = float(of_workers(self.accounts.people).sum()) or np.inf
        self.unemployed: PerPerson = np.zeros(self.people.size, bool)
        self.in_new_job: PerPerson = np.zeros(self.people.size, bool)
        self.days_off_work: PerPerson = np.zeros(self.people.size, np.uint16)

    def account(self) -> None:
        """A kernel follows everyone's spell off work, and finds the few whose job may change."""
        state, key = self.state, self.luck.key(f"job on day {self.state.day}")
        assert state.job is not None
        workers = Workers(
            *(state.health, state.place, state.job, self._at_home.cannot, self.never_recalled),
            *(self.unemployed, self.in_new_job, self.days_off_work, self.luck.drawn_as),
        )
        after_days, may_change = (
            np.uint16(self._settings.after_days),
            np.zeros(len(state.job), bool),
        )
        rules = Rules(key, self._highest_draw, after_days, self.accounts.ill_may_work)
        _follow_spells(self._blocks, workers, rules, may_change)
        persons = np.flatnonzero(may_change)
        some, draws = self.people.select(persons), _draws(key, self.luck.positions(persons))
        jobless = self.unemployed[persons]
        at_risk = ~jobless & ~furloughed(self._offers, state, some)
        self._find_jobs(some.where(jobless), draws[jobless])
        self._lose_jobs(some.where(at_risk), draws[at_risk])

    def _find_jobs(self, some: Selection, draws: Array) -> None:
        wage, chance = self.people.wage[some.profiles], self._finding[self._kind[some.profiles]]
        replaced = benefits(self._offers, some) / np.where(wage > 0, wage, np.inf)
        found = some.where(draws < chance * (1 + replaced) ** -self._settings.benefit_elasticity)
        self.unemployed[found.persons], self.in_new_job[found.persons] = False, True

    def _lose_jobs(self, some: Selection, draws: Array) -> None:
        """The lowest draws lose the recall; the next lose a new job; and the next settle in it."""
        persons, kind = some.persons, self._kind[some.profiles]
        is_new, chance = self.in_new_job[persons], self._recall_loss
        no_recall = np.where(self.never_recalled[persons], 1, chance)
        no_recall *= self.days_off_work[persons] > self._settings.after_days
        loses = no_recall + (1 - no_recall) * self._losing[kind] * is_new
        self.unemployed[persons] = draws < loses
        self.in_new_job[persons] = is_new & (
            draws >= loses + (1 - no_recall) * self._settling[kind]
        )

    def count(self) -> dict[str, float]:
        job, away = self.state.job, or_else(self.state.away, np.empty(0, np.int64))
        assert job is not None
        dead = job[away[self.state.health[away] == DEAD]]
        jobless = np.count_nonzero(job == UNEMPLOYED) - np.count_nonzero(dead == UNEMPLOYED)
        return {"laid_off": jobless / self._workers}

    def measures_overall(self, daily: Daily) -> dict[str, Any]:
        return {"final_laid_off": daily["laid_off"][-1]}


@compiled()
def _draws(key: np.uint64, positions: Array) -> Array:
    draws = np.empty(len(positions))
    for j in range(len(positions)):
        draws[j] = (bits_at(key, positions[j]) + 0.5) / DRAWS
    return draws


@inner_loop
def _count_days_off(block: Block, workers: Workers, rules: Rules) -> None:
    """Only those that can cost the job, which illness and quarantine cannot."""
    health, place = persons_of(block, workers.health), persons_of(block, workers.place)
    job, cannot = persons_of(block, workers.job), persons_of(block, workers.cannot_work_at_home)
    days_off = persons_of(block, workers.days_off_work)
    for n in range(len(job)):
        isolating = (place[n] == VOLUNTARY) | (place[n] == MANDATED)
        isolating &= (health[n] != ILL) | (not rules.ill_may_work)
        is_off = (job[n] != UNEMPLOYED) & ((job[n] != IN_WORK) | (isolating & cannot[n]))
        days_off[n] = np.uint16(days_off[n] + 1) * np.uint16(is_off & (health[n] != DEAD))


@inner_loop
def _mark(block: Block, workers: Workers, rules: Rules, may_change: Array) -> None:
    drawn_as, first = profiles_of(block, workers.drawn_as), block.first_person - block.first_profile
    for n in range(len(may_change)):
        may_change[n] = bits_at(rules.key, first + drawn_as[n]) <= rules.highest_draw
    health, days_off = persons_of(block, workers.health), persons_of(block, workers.days_off_work)
    jobless, is_new = persons_of(block, workers.unemployed), persons_of(block, workers.in_new_job)
    never_recalled = persons_of(block, workers.never_recalled)
    for n in range(len(may_change)):
        long_off = days_off[n] > rules.after_days
        by_chance = may_change[n] & (jobless[n] | is_new[n] | long_off)
        may_change[n] = (health[n] != DEAD) & (by_chance | (long_off & never_recalled[n]))


@compiled(parallel=True)
def _follow_spells(blocks: Blocks, workers: Workers, rules: Rules, may_change: PerPerson) -> None:
    for at in prange(len(blocks)):
        _count_days_off(blocks[at], workers, rules)
        _mark(blocks[at], workers, rules, persons_of(blocks[at], may_change))
