"""The course of each person's infection."""

import math
from typing import NamedTuple

import numpy as np
from numba import prange

from abm.engine.accounts import AccountArrays, condition, enter_changes
from abm.engine.blocks import LONG_BLOCK, Block, Blocks, persons_of, profiles_of, share_of
from abm.engine.codes import (
    ASYMPTOMATIC,
    DEAD,
    EXPOSED,
    HOSPITALISED,
    ILL,
    RECOVERED,
    SUSCEPTIBLE,
    Health,
)
from abm.engine.floors import CHUNK, chunks_within, lower, take_at_most
from abm.engine.instructions import prefetch
from abm.engine.jit import compiled, inner_loop
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.numerics import uniform_at
from abm.engine.state import NEVER
from abm.settings.scenario import Scenario
from agents.people.population import PerPerson, PerProfile

Array = np.ndarray


class Course(NamedTuple):
    """What decides an infection's stages and their lengths."""

    drawn_as: PerProfile
    age: PerProfile
    has_latent_stage: bool
    # One draw decides how far it goes: below each of these chances, by age, it goes that far.
    severity_key: np.uint64
    symptom_chance: Array
    admission_chance: Array
    death_chance: Array
    # By stage: the stream of its length, and 1 / ln(1 − the daily chance of its end).
    length_key: Array
    days_per_log: Array


class People(NamedTuple):
    health: PerPerson
    place: PerPerson
    next_change: PerPerson
    change_floors: Array


class Illness(Mechanism):
    NAME = "illness"
    COLUMNS = {
        "exposed": "Infected, and not yet infectious.",
        "symptomatic": "Infectious, with symptoms.",
    }

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        disease = scenario.disease
        used = {"exposed": disease.latent_days > 0, "symptomatic": disease.symptomatic_share < 1}
        return [name for name in cls.COLUMNS if used[name]]

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        disease, severity = self.scenario.disease, self.scenario.severity
        length_key, days_per_log = np.zeros(len(Health), np.uint64), np.zeros(len(Health))
        for stage, stream, mean_days in (
            (Health.EXPOSED, "latency", disease.latent_days),
            (Health.ASYMPTOMATIC, "recovery", disease.infectious_days),
            (Health.ILL, "recovery", disease.infectious_days),
            (Health.HOSPITALISED, "stay", severity.hospital_days if severity else 0),
        ):
            length_key[stage] = self.luck.key(stream)
            days_per_log[stage] = 1 / math.log1p(-1 / mean_days) if mean_days > 1 else 0.0
        self.accounts.let_the_ill_work(self.scenario.behaviour.ill_choose)
        # Those of the same profiles together, which keeps what goes by profile in the cache.
        self._blocks = np.sort(self.state.long_blocks, order=["first_profile", "tile"])
        chances = self.scenario.chances_by_age()
        self._course = Course(
            drawn_as=self.luck.drawn_as,
            age=np.array(self.people.age),
            has_latent_stage=disease.latent_days > 0,
            severity_key=self.luck.key("severity"),
            symptom_chance=chances.symptoms,
            admission_chance=chances.admission,
            death_chance=chances.death,
            length_key=length_key,
            days_per_log=days_per_log,
        )

    def after_loading(self) -> None:
        self.accounts.let_the_ill_work(self.scenario.behaviour.ill_choose)

    def infect_first_cases(self, spared: PerPerson | None) -> None:
        state, disease = self.state, self.scenario.disease
        available = self.people.size - (0 if spared is None else int(np.count_nonzero(spared)))
        share = disease.initial_infected
        count = min(available, max(round(share * available), int(share > 0)))
        cases = self.luck.pick("first cases", count, spared)
        state.resistance[cases], state.next_change[cases] = np.inf, 1
        self._advance(1, self._course._replace(has_latent_stage=disease.first_cases == "exposed"))

    def progress(self) -> None:
        """Bring everyone's health to tomorrow morning."""
        course = self._course
        if severity := self.scenario.severity:
            strain = severity.strain(self.state.shares["hospitalised"])
            course = course._replace(death_chance=course.death_chance * strain)
        self._advance(self.state.day + 1, course)

    def _advance(self, day: int, course: Course) -> None:
        state = self.state
        people = People(state.health, state.place, state.next_change, state.change_floors)
        _progress(self._blocks, state.threads, self.accounts.arrays, people, course, day)


@compiled(inline="always")
def _next_stage(stage: int, severity: float, age: int, course: Course) -> np.uint8:
    if stage == SUSCEPTIBLE and course.has_latent_stage:
        return EXPOSED
    if stage <= EXPOSED:
        return ILL if severity < course.symptom_chance[age] else ASYMPTOMATIC
    if stage == HOSPITALISED:
        return DEAD if severity < course.death_chance[age] else RECOVERED
    return HOSPITALISED if severity < course.admission_chance[age] else RECOVERED


@inner_loop
def _change_stage(block: Block, persons: Array, people: People, course: Course, day: int) -> None:
    health, next_change = persons_of(block, people.health), persons_of(block, people.next_change)
    drawn_as, age = profiles_of(block, course.drawn_as), profiles_of(block, course.age)
    floors = people.change_floors[block.tile]
    for j in persons:
        position = block.first_person - block.first_profile + drawn_as[j]
        severity = uniform_at(course.severity_key, position)
        stage = health[j] = _next_stage(health[j], severity, age[j], course)
        if stage == RECOVERED or stage == DEAD:  # noqa: SIM109
            next_change[j] = NEVER
        else:
            # A stage has the same chance of ending each day.
            draw = uniform_at(course.length_key[stage], position)
            next_change[j] = min(day + 1 + math.log(draw) * course.days_per_log[stage], NEVER)
            lower(floors, block.first_profile + j, next_change[j])


@inner_loop
def _progress_block(
    block: Block,
    thread: np.int64,
    accounts: AccountArrays,
    people: People,
    course: Course,
    day: int,
    room: Array,
) -> None:
    health, place = persons_of(block, people.health), persons_of(block, people.place)
    next_change, today = persons_of(block, people.next_change), np.uint16(day)
    floors = people.change_floors[block.tile, block.first_profile // CHUNK :]
    found, before, now = room[0], room[1], room[2]
    chunks = chunks_within(next_change, floors, today, room[3])
    for chunk in chunks:
        prefetch(health, chunk * CHUNK)
        prefetch(place, chunk * CHUNK)
    persons = take_at_most(chunks, next_change, floors, today, found)
    for n, j in enumerate(persons):
        before[n] = condition(health[j], place[j])
        prefetch(accounts.lost_offset, block.first_person + j)
        prefetch(accounts.loss_at_home, block.first_profile + j)
        prefetch(course.drawn_as, block.first_profile + j)
    _change_stage(block, persons, people, course, day)
    for n, j in enumerate(persons):
        now[n] = condition(health[j], place[j])
    enter_changes(accounts, thread, block, persons, before, now)


@compiled(parallel=True)
def _progress(
    blocks: Blocks, threads: int, accounts: AccountArrays, people: People, course: Course, day: int
) -> None:
    """Move those whose day has come to their next stage, and draw how long it will last."""
    for thread in prange(threads):
        room = np.empty((4, LONG_BLOCK), np.uint16)
        for block in share_of(thread, threads, blocks):
            _progress_block(block, np.int64(thread), accounts, people, course, day, room)
