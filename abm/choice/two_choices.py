"""Work and outings as two choices. Whoever stays home for both is at home all day."""

from typing import NamedTuple

import numpy as np
from numba import prange

from abm.choice import own_choices
from abm.choice.choices import CHOICE_BYTES, NO_CHOICE, Choices
from abm.choice.moving import Decision
from abm.choice.own_choices import TwoChoices
from abm.choice.thresholds import Pay
from abm.compiling.jit import compiled, inner_loop
from abm.engine.blocks import Blocks, part_of, persons_of
from abm.engine.mechanism import Engine
from abm.rules.choice import Standing
from abm.rules.conditions import NO_WORKPLACE, SENT_HOME, is_in
from abm.rules.work import is_at_workplace, job_after_choosing
from abm.settings.scenario import Scenario
from agents.people.population import PeopleValues, PerPerson, PerProfile, Selection

Array = np.ndarray


class Parts(NamedTuple):
    """Of a worker's day. They are 0 for everyone else, who has one choice only."""

    gives_up_outings: PerPerson
    stays_off_work: PerPerson


class WorkAndOutings(Choices):
    """`Choices` decides about the whole day, with its orders, quarantines and children. This adds
    those who stay home for only a part of it."""

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return bool(scenario.outings)

    @classmethod
    def bytes_per_person(cls, scenario: Scenario) -> int:
        return super().bytes_per_person(scenario) + CHOICE_BYTES * len(Parts._fields)

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        employed = self.people.employed
        self._workers, self._others = map(self.state.stacks_with, (employed, ~employed))
        self._blocks = self.state.blocks_with(employed)
        self._stakes = self.thresholds.stakes_of_outings()
        self._parts: dict[Pay, Parts] = {}  # today's

    def _no_outings(self) -> PerPerson | PerProfile:
        return self._unless_exempt(self._mandates.no_outings) if self._mandates else self._zeros

    def _choose_both(self, pay: Pay, pressure: float) -> tuple[PeopleValues, Parts]:
        state, choice, people = self.state, self._choice(pay), self._circumstances(pressure)
        parts = Parts(*np.zeros((2, self.people.size), np.uint8))
        two = TwoChoices(
            self.thresholds.given(Pay.NONE, Standing.JOBLESS).values,
            *(self._no_outings(), self._stakes, self.luck.key_for("logit at work", state.day)),
            *parts,
        )
        own_choices.choose(self._others, state.blocks, people, choice, NO_CHOICE)
        own_choices.choose_both(self._workers, state.blocks, people, choice, two)
        for each in (choice.stays_home, *parts) if self._children else ():
            self._children.keep_from_choosing(each)  # type: ignore[union-attr]
        return PeopleValues(choice.stays_home, per_person=True), parts

    def _stay_home(self, pays: list[Pay], pressure: float = 0) -> list[PeopleValues]:
        self._parts, all_day = {}, []
        for pay in pays:
            chosen, self._parts[pay] = self._choose_both(pay, pressure)
            all_day.append(chosen)
        return all_day

    def _under_pressure(self, pay: Pay, told: Selection, pressure: float) -> Array:
        """Those who break a quarantine may still give up a part of their day to it."""
        all_day, parts = self._choose_both(pay.in_quarantine, pressure)
        for own, pressed in zip(self._parts[pay], parts, strict=True):
            own[told.persons] = pressed[told.persons]
        return all_day.of(told) > 0

    def _move(self, decision: Decision, as_yesterday: PerProfile) -> None:
        parts, stopped, state = self._parts[Pay.AT_HOME], self._no_outings(), self.state
        ordered = np.maximum(decision.ordered, stopped) if self._mandates else decision.ordered
        super()._move(Decision(decision.chosen | parts.gives_up_outings, ordered), as_yesterday)
        assert state.job is not None
        _settle_jobs(self._blocks, state.job, state.place, parts.stays_off_work, decision)

    def off_work_unpaid(self) -> Decision | None:
        assert self.unpaid
        off_work = self._parts.get(Pay.NONE, self._parts[Pay.AT_HOME]).stays_off_work
        all_day = self.unpaid.chosen & ~is_in(SENT_HOME, self.state.job)
        return self.unpaid._replace(chosen=all_day | off_work)

    def _standings(self, some: Selection) -> Array:
        employed = self.people.employed[some.profiles]
        return np.where(employed, Standing.JOBLESS, super()._standings(some))

    def _shown(self, some: Selection, standing: Array, pay: Pay = Pay.AT_HOME) -> Array:
        """A flat payment is not for the outings of someone who goes to work."""
        assert self.state.job is not None
        at_work = is_at_workplace(self.state.place[some.persons], self.state.job[some.persons])
        at_work &= self.people.employed[some.profiles] & (standing == Standing.JOBLESS)
        return np.where(
            at_work, super()._shown(some, standing, Pay.NONE), super()._shown(some, standing, pay)
        )

    def shown_for_work(self, some: Selection) -> Array:
        assert self.state.job is not None
        has_workplace = ~is_in(NO_WORKPLACE, self.state.job[some.persons])
        shown = self._shown(some, super()._standings(some))
        return np.where(self.people.employed[some.profiles] & has_workplace, shown, np.nan)


@inner_loop
def _settle_block(job: Array, place: Array, off_work: Array, all_day: Array, held: Array) -> None:
    for j in range(len(job)):
        job[j] = job_after_choosing(job[j], place[j], (off_work[j] | all_day[j]) > 0, held[j] > 0)


@compiled(parallel=True)
def _settle_jobs(
    blocks: Blocks, job: PerPerson, place: PerPerson, off_work: PerPerson, decision: Decision
) -> None:
    for at in prange(len(blocks)):
        block = blocks[at]
        _settle_block(
            persons_of(block, job),
            persons_of(block, place),
            persons_of(block, off_work),
            persons_of(block, decision.chosen),
            part_of(block, decision.ordered),
        )
