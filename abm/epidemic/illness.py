"""Moving each agent through the table of stages, and counting infections and deaths."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import prange

from abm.compiling.jit import compiled, inner_loop
from abm.compiling.numba_internals import prefetch
from abm.compiling.numerics import uniform_at
from abm.engine.accounts import FIRST, LATER, AccountArrays, condition, enter_changes
from abm.engine.blocks import (
    LONG_BLOCK,
    NO_DAYS,
    NO_FLOATS,
    Block,
    Blocks,
    or_else,
    persons_of,
    profiles_of,
    share_of,
)
from abm.engine.chunk_minima import CHUNK, chunks_within, lower, take_at_most
from abm.engine.luck import EPISODE, PART
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.searching import where_due
from abm.engine.state import NEVER
from abm.engine.stateful import saved_per_person
from abm.rules.conditions import is_in
from abm.rules.course import Course, highest_severity, relative_severity
from abm.rules.stages import (
    CAN_BE_INFECTED,
    DECEASED,
    IMMUNE,
    STAGES,
    Health,
    can_be_infected_again,
)
from abm.settings.scenario import Scenario
from agents.people.population import PerPerson, PerProfile

Array = np.ndarray


class Draws(NamedTuple):
    """The streams of random numbers that decide an infection's stages and their lengths."""

    drawn_as: PerProfile
    severity_key: np.uint64
    length_key: Array  # by stage
    days_per_log: Array  # by stage and part: 1 / ln(1 − the daily chance of its end)
    infects_again: bool


class People(NamedTuple):
    age: PerProfile
    health: PerPerson
    place: PerPerson
    infections: PerPerson
    died_on: PerPerson
    relative_severity: PerPerson
    next_change: PerPerson
    change_minima: Array
    infections_by_segment: Array


class Illness(Mechanism):
    NAME = "illness"
    STATE = {
        "died_on": saved_per_person(np.uint16),  # the first morning; 0 for the living
        "relative_severity": saved_per_person(np.float32),  # of the last infection
        "extra_severity": saved_per_person(np.float32),  # that less 1, summed over infections
    }
    ON_TYPES = True
    COLUMNS = {
        "exposed": "Infected, and not yet infectious.",
        "symptomatic": "With symptoms, and not in hospital.",
        "worsening": "No longer infectious, and yet to be admitted.",
        "ever_infected": "Where immunity wanes: infected at least once so far.",
        "infections": "Where immunity wanes: infections so far, per person.",
    }

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        disease, again = scenario.disease, can_be_infected_again(scenario)
        delay = scenario.severity and scenario.severity.admission_delay_days
        used = {
            "exposed": disease.latent_days,
            "symptomatic": disease.symptomatic_share < 1 or disease.presymptomatic_days or delay,
            "worsening": delay,
            "ever_infected": again,
            "infections": again,
        }
        return [name for name in cls.COLUMNS if used.get(name, True)]

    @classmethod
    def bytes_per_person(cls, scenario: Scenario) -> int:
        return 2 * bool(scenario.severity) + 8 * scenario.severity_varies

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self.accounts.let_the_ill_work(self.scenario.behaviour.ill_may_work)
        self.died_on = np.zeros(self.people.size, np.uint16) if self.scenario.severity else None
        # Those of the same profiles together, which keeps what goes by profile in the cache.
        self._blocks = np.sort(self.state.long_blocks, order=["first_profile", "tile"])
        self._course, self._age = Course.of(self.scenario), np.array(self.people.age)
        self.relative_severity: PerPerson | None = None
        self.extra_severity: PerPerson | None = None
        if self.scenario.severity_varies:
            self.relative_severity = np.ones(self.people.size, np.float32)
            self.extra_severity = np.zeros(self.people.size, np.float32)
        self._path, self._highest = self.scenario.path_by_day(), highest_severity(self.scenario)
        self._draws = Draws(
            self.luck.drawn_as,
            self.luck.key("severity"),
            np.array([self.luck.key(STAGES[health].stream) for health in Health]),
            np.vectorize(lambda d: 1 / math.log1p(-1 / d) if 1 < d < np.inf else 0.0)(
                self._course.parts
            ),
            can_be_infected_again(self.scenario),
        )

    def after_loading(self) -> None:
        self.accounts.let_the_ill_work(self.scenario.behaviour.ill_may_work)
        state = self.state
        if (state.infections + is_in(CAN_BE_INFECTED, state.health) > 1).any():
            self._draws = self._draws._replace(infects_again=True)  # by a variant that has gone

    def infect_first_cases(self, spared: PerPerson | None) -> None:
        state, disease = self.state, self.scenario.disease
        available = self.people.size - (0 if spared is None else int(np.count_nonzero(spared)))
        share = disease.initial_infected
        count = min(available, max(round(share * available), int(share > 0)))
        cases = self.luck.pick("first cases", count, spared)
        state.resistance[cases], state.next_change[cases] = np.inf, 1
        self._set_severity(cases, 1)
        self._advance(1, self._course.for_first_cases(self.scenario))

    def progress(self) -> Array:
        """Bring everyone's health to tomorrow morning. Gives the persons who have lost immunity."""
        state, course, severity = self.state, self._course, self.scenario.severity
        if severity and (strain := severity.strain(state.shares["hospitalised"])) != 1:
            course = course.under_strain(strain)
        if share := self._path.immunity_lost[state.day + 1]:
            immune = np.flatnonzero(is_in(IMMUNE, state.health))
            escaped = immune[self.luck.of(f"escape on day {state.day + 1}", immune) < share]
            state.next_change[escaped] = state.day + 1
            state.change_minima.fill(0)
        is_needed = self._draws.infects_again or self.relative_severity is not None
        due = where_due(state.next_change, state.day + 1) if is_needed else np.empty(0, int)
        if len(due):
            self._set_severity(due[is_in(CAN_BE_INFECTED, state.health[due])], state.day)
        self._advance(state.day + 1, course)
        return due[is_in(CAN_BE_INFECTED, state.health[due])] if len(due) else due

    def _set_severity(self, cases: Array, day: int) -> None:
        if self.relative_severity is None or self.extra_severity is None:
            return
        state, highest = self.state, self._highest[self._age[cases % self.people.profiles]]
        of_vaccine = state.severity_if_vaccinated(cases) if state.severity_if_vaccinated else 1
        self.relative_severity[cases] = factor = relative_severity(
            self.scenario, self._path.severity[day], state.infections[cases], of_vaccine, highest
        )
        self.extra_severity[cases] += factor - 1

    def lose_immunity(self, persons: Array) -> None:
        draws = self.luck.of("resistance", persons, self.state.infections[persons])
        self.state.make_susceptible(persons, draws)

    def days_dead(self, persons: slice | Array) -> Array | int:
        if self.died_on is None:
            return 0
        died_on = self.died_on[persons]
        return (died_on > 0) * (np.uint16(self.state.day + 1) - died_on)

    def _advance(self, day: int, course: Course) -> None:
        state = self.state
        people = People(
            *(self._age, state.health, state.place, state.infections),
            *(or_else(self.died_on, NO_DAYS), or_else(self.relative_severity, NO_FLOATS)),
            *(state.next_change, state.change_minima, self.accounts.infections),
        )
        _progress(
            self._blocks, state.threads, self.accounts.arrays, people, course, self._draws, day
        )


@inner_loop
def _next_stage(stage: Any, severity: float, factor: float, age: int, course: Course) -> int:
    while True:
        scale = factor if course.can_vary[stage] else 1.0
        is_severe = severity < scale * course.severe_below[stage, age]
        stage = course.if_severe[stage] if is_severe else course.then[stage]
        if course.days[stage]:
            return stage


@inner_loop
def _change_stage(
    block: Block,
    persons: Array,
    people: People,
    course: Course,
    draws: Draws,
    day: int,
    segments: PerProfile,
    infections_by_segment: Array,
) -> None:
    health, next_change = persons_of(block, people.health), persons_of(block, people.next_change)
    infections, died_on = persons_of(block, people.infections), persons_of(block, people.died_on)
    drawn_as, age = profiles_of(block, draws.drawn_as), profiles_of(block, people.age)
    minima, segment = people.change_minima[block.tile], profiles_of(block, segments)
    relative = persons_of(block, people.relative_severity)
    for j in persons:
        if is_in(CAN_BE_INFECTED, health[j]):
            before = infections[j] if draws.infects_again else 0  # which spares a wait for memory
            infections_by_segment[segment[j], LATER if before else FIRST] += 1
            infections[j] = before + 1
        position = block.first_person - block.first_profile + drawn_as[j]
        if draws.infects_again:
            position += (np.int64(infections[j]) - 1) * EPISODE
        severity = uniform_at(draws.severity_key, position)
        factor = relative[j] if len(relative) else 1.0
        stage = health[j] = _next_stage(np.int64(health[j]), severity, factor, age[j], course)
        if is_in(DECEASED, stage) and len(died_on):
            died_on[j] = day
        if course.days[stage] == np.inf:
            next_change[j] = NEVER
        else:
            ends = np.int64(day)
            for part in range(course.parts.shape[1]):
                if not course.parts[stage, part]:
                    break
                draw = uniform_at(draws.length_key[stage], position + part * PART)
                ends += 1 + np.int64(math.log(draw) * draws.days_per_log[stage, part])
            next_change[j] = min(ends, NEVER)
            lower(minima, block.first_profile + j, next_change[j])


@inner_loop
def _progress_block(
    block: Block,
    thread: np.int64,
    accounts: AccountArrays,
    people: People,
    course: Course,
    draws: Draws,
    day: int,
    scratch: Array,
) -> None:
    health, place = persons_of(block, people.health), persons_of(block, people.place)
    next_change, today = persons_of(block, people.next_change), np.uint16(day)
    minima = people.change_minima[block.tile, block.first_profile // CHUNK :]
    found, before, now = scratch[0], scratch[1].view(np.uint8), scratch[2].view(np.uint8)
    chunks = chunks_within(next_change, minima, today, scratch[3])
    for chunk in chunks:
        prefetch(health, chunk * CHUNK)
        prefetch(place, chunk * CHUNK)
    persons = take_at_most(chunks, next_change, minima, today, found)
    for j in persons:
        before[j] = condition(health[j], place[j])
        prefetch(accounts.lost_offset, block.first_person + j)
        prefetch(accounts.loss_at_home, block.first_profile + j)
        prefetch(draws.drawn_as, block.first_profile + j)
        if draws.infects_again:
            prefetch(people.infections, block.first_person + j)
    counts = people.infections_by_segment[thread]
    _change_stage(block, persons, people, course, draws, day, accounts.segment, counts)
    for j in persons:
        now[j] = condition(health[j], place[j])
    enter_changes(accounts, thread, block, persons, before, now)


@compiled(parallel=True)
def _progress(
    blocks: Blocks,
    threads: int,
    accounts: AccountArrays,
    people: People,
    course: Course,
    draws: Draws,
    day: int,
) -> None:
    """Move those whose day has come to their next stage, and draw how long it will last."""
    for thread in prange(threads):
        scratch = np.empty((4, LONG_BLOCK), np.uint16)
        for block in share_of(thread, threads, blocks):
            _progress_block(block, np.int64(thread), accounts, people, course, draws, day, scratch)
