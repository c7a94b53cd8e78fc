"""Jobs lost for good, and found again, after Gregory, Menzio and Wiczer (2020)."""

from typing import Any, NamedTuple

import numpy as np
from numba import prange

from abm.choice.offers import MorningOffers
from abm.compiling.jit import compiled, inner_loop
from abm.compiling.numerics import bits_at
from abm.economy.claims import benefits, keeping_jobs
from abm.economy.work_at_home import WorkAtHome
from abm.engine.blocks import Block, Blocks, persons_of, profiles_of
from abm.engine.measure import share
from abm.engine.mechanism import Daily, Engine, Mechanism
from abm.engine.searching import where_above
from abm.engine.stateful import derived_per_person, saved_per_person
from abm.rules.conditions import is_in
from abm.rules.stages import ALIVE
from abm.rules.work import chance_of_finding_a_job, chances_of_leaving_a_job, puts_the_job_at_risk
from abm.settings.scenario import Scenario
from abm.settings.work import Layoffs, per_day
from agents.people.population import PerPerson, PerProfile, Population, ranks_among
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
    kind: PerProfile
    wage: PerProfile


class Rules(NamedTuple):
    key: np.uint64  # of today's draws
    highest_draw: np.uint32  # that can change anyone's job
    after_days: np.uint16
    ill_may_work: bool
    benefit_elasticity: float
    recall_loss: float  # this and the next are daily chances
    by_kind: Array  # of finding a job, of losing a new one, and of settling in it


def kinds_of_worker(people: Population, settings: Layoffs, streams: Streams) -> PerProfile:
    shares = [kind.share for kind in settings.kinds] or [1.0]
    lot = streams.generator("kind of worker").random(people.profiles)[people.drawn_as]
    workers = np.flatnonzero(people.employed)
    wage = people.wage[workers] * settings.kinds_by_wage
    kinds = np.zeros(people.profiles, np.uint8)
    in_order = workers[np.lexsort((lot[workers], wage))]
    cuts = np.cumsum(shares)[:-1] / sum(shares)
    kinds[in_order] = np.searchsorted(cuts, ranks_among(people.weights[in_order]))
    return kinds


class LabourMarket(Mechanism):
    """What happens in a day holds from the next morning."""

    NAME = "labour_market"
    ON_TYPES = True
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
    WORKING_BYTES = 11  # an order can put most jobs at risk on one day

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.layoffs is not None

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        assert self.scenario.layoffs
        self._settings, self._offers = self.scenario.layoffs, engine.get(MorningOffers)
        self._at_home = engine.get(WorkAtHome)
        self._recall_loss = per_day(self._settings.recall_loss)
        self._kind = kinds_of_worker(self.people, self._settings, engine.streams)
        finding, losing, settling = self._by_kind = np.array(
            [
                self._settings.daily_by_kind(name)
                for name in ("job_finding", "new_job_loss", "settling")
            ]
        )
        highest = np.maximum(finding, self._recall_loss + losing + settling).max()
        self._highest_draw = np.uint32(min(highest * DRAWS, DRAWS - 1))
        self._blocks = self.state.blocks_with(self.people.employed)
        permanent_share = np.full(self.people.profiles, self._settings.permanent_share)
        self.never_recalled = self.luck.below("recall", permanent_share)
        self.unemployed: PerPerson = np.zeros(self.people.size, bool)
        self.in_new_job: PerPerson = np.zeros(self.people.size, bool)
        self.days_off_work: PerPerson = np.zeros(self.people.size, np.uint16)

    def account(self) -> None:
        state, settings = self.state, self._settings
        assert state.job is not None
        workers = Workers(
            *(state.health, state.place, state.job, self._at_home.cannot, self.never_recalled),
            *(self.unemployed, self.in_new_job, self.days_off_work),
            *(self.luck.drawn_as, self._kind, self.people.wage),
        )
        rules = Rules(
            key=self.luck.key_for("job turnover", state.day),
            highest_draw=self._highest_draw,
            after_days=np.uint16(settings.after_days),
            ill_may_work=self.accounts.ill_may_work,
            benefit_elasticity=float(settings.benefit_elasticity),
            recall_loss=self._recall_loss,
            by_kind=self._by_kind,
        )
        may_change = np.zeros(self.people.size, bool)
        _follow_spells(self._blocks, workers, rules, may_change)
        persons = where_above(may_change)
        some = self.people.select(persons)
        kept, benefit = np.zeros(len(persons), bool), benefits(self._offers, some)
        for amount, condition, eligible, *_ in keeping_jobs(self._offers):
            pays = condition.holds(state.health[persons], state.place[persons], state.job[persons])
            kept |= pays & (amount[some.profiles] > 0) & (eligible is None or eligible[persons])
        _turn_over(persons, kept, benefit, workers, rules)

    @classmethod
    def measures_of_days(cls, scenario: Scenario, daily: Daily) -> dict[str, Any]:
        return {"final_laid_off": daily["laid_off"][-1]}


@compiled(error_model="numpy")
def _turn_over(
    persons: Array, is_furloughed: Array, benefit: Array, workers: Workers, rules: Rules
) -> None:
    for n, j in enumerate(persons):
        profile = j % len(workers.wage)
        draw = (bits_at(rules.key, j - profile + workers.drawn_as[profile]) + 0.5) / DRAWS
        kind, wage = workers.kind[profile], workers.wage[profile]
        finding = rules.by_kind[0, kind]
        losing = rules.by_kind[1, kind]
        settling = rules.by_kind[2, kind]
        if workers.unemployed[j]:
            if draw < chance_of_finding_a_job(finding, benefit[n], wage, rules.benefit_elasticity):
                workers.unemployed[j], workers.in_new_job[j] = False, True
        elif not is_furloughed[n]:
            loses, settles = chances_of_leaving_a_job(
                workers.days_off_work[j] > rules.after_days,
                1.0 if workers.never_recalled[j] else rules.recall_loss,
                losing * workers.in_new_job[j],
                settling,
            )
            workers.unemployed[j] = draw < loses
            workers.in_new_job[j] &= draw >= loses + settles


@inner_loop
def _count_days_off(block: Block, workers: Workers, rules: Rules) -> None:
    health, place = persons_of(block, workers.health), persons_of(block, workers.place)
    job, cannot = persons_of(block, workers.job), persons_of(block, workers.cannot_work_at_home)
    days_off, ill_may_work = persons_of(block, workers.days_off_work), rules.ill_may_work
    for n in range(len(job)):
        at_risk = puts_the_job_at_risk(health[n], place[n], job[n], cannot[n], ill_may_work)
        days_off[n] = np.uint16(days_off[n] + 1) * np.uint16(at_risk)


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
        may_change[n] = is_in(ALIVE, health[n]) & (by_chance | (long_off & never_recalled[n]))


@compiled(parallel=True)
def _follow_spells(blocks: Blocks, workers: Workers, rules: Rules, may_change: PerPerson) -> None:
    """Count everyone's days off work, and mark the few whose job may change today."""
    for at in prange(len(blocks)):
        _count_days_off(blocks[at], workers, rules)
        _mark(blocks[at], workers, rules, persons_of(blocks[at], may_change))
