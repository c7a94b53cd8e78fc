"""The compartments among which each type's people are spread, and the moves between them."""

from collections.abc import Callable, Hashable, Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from abm.rules.course import Course
from abm.rules.stages import (
    AT_FIRST,
    CAN_BE_INFECTED,
    DECEASED,
    DETECTABLE,
    IMMUNE,
    STAGES,
    WITH_SYMPTOMS,
    WITHDRAWN,
    Health,
)
from abm.settings.policies import Quarantine, Tests
from abm.settings.scenario import Scenario
from abm.settings.transfers import TimeLimited
from agents.rules import BUILT_IN, LINEAR_IN_INCONVENIENCE

Array = np.ndarray
MOST_PARTS = 30  # of a quarantine. Up to so many days its length is exact, and beyond that its mean


class Work(IntEnum):
    SETTLED = 0
    UNEMPLOYED = 1
    NEW_JOB = 2


class Compartment(NamedTuple):
    """What makes no difference in a scenario stays at its default."""

    health: int
    work: Work = Work.SETTLED
    had_symptoms: bool = False
    infected_before: bool = False
    confirmed: bool = False
    quarantine: int = 0  # the parts of an order that are left
    part: int = 0  # of the stage
    # Where severity varies, a case is either as severe as any can be, or spared admission.
    is_spared: bool = False


class Chooser(NamedTuple):
    """The compartments whose people choose, work and are paid alike."""

    health: int  # the first stage that is like theirs
    is_unemployed: bool
    knows_immunity: bool
    in_quarantine: bool
    past: Hashable  # those who share it are given the same mean history


class Move(NamedTuple):
    target: Compartment
    chances: tuple[Hashable, ...]  # the names of rows, whose product is the share that moves
    event: Hashable | None = None  # the row in which it is counted


def _first_like(health: int) -> int:
    def looks(stage: int) -> tuple[bool, ...]:
        own = STAGES[Health(stage)]
        return own.has_symptoms, own.in_hospital, own.is_dead

    return next(int(stage) for stage in Health if looks(stage) == looks(health))


LIKE = [_first_like(health) for health in Health]


def days_matter(scenario: Scenario) -> bool:
    """Whether what people do or get can depend on the days that they have counted up."""
    behaviour = scenario.behaviour
    own_rule = BUILT_IN.get(behaviour.threshold_rule) not in LINEAR_IN_INCONVENIENCE
    limits = any(policy.has_limits for policy in scenario.of_kind(TimeLimited))
    return bool(behaviour.fatigue or own_rule or limits or scenario.savings)


class Layout:
    """All that a scenario's people can reach. `steps` has each night's moves, in their order."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._course = scenario, Course.of(scenario)
        self.sparing = (False, True) if scenario.severity and scenario.severity_varies else (False,)
        spared = self._course.with_severity(0).branches() if len(self.sparing) > 1 else {}
        self.branches = {False: [*{**self._course.branches(), **spared}], True: [*spared]}
        self._who_knows = scenario.behaviour.knows_immunity
        self._days_matter = days_matter(scenario)
        self.quarantine = next(iter(scenario.of_kind(Quarantine)), None)
        self.parts = min(self.quarantine.days, MOST_PARTS) if self.quarantine else 0
        self._tests = scenario.of_kind(Tests)
        steps: dict[str, Callable[[Compartment], Iterator[Move]]] = {
            "quarantine": self._serving,
            "tests": self._testing,
            "health": self._falling_ill,
            "jobs": self._turning_over,
        }
        self.compartments = [Compartment(int(AT_FIRST))]
        self.steps: dict[str, list[tuple[Compartment, Move]]] = {name: [] for name in steps}
        for source in self.compartments:  # which grows as it is read
            for name, moves in steps.items():
                for move in () if source.health in DECEASED else moves(source):
                    self.steps[name].append((source, move))
                    if move.target not in self.compartments:
                        self.compartments.append(move.target)
        self.chooser = {each: self._chooser(each) for each in self.compartments}
        self.choosers = list(dict.fromkeys(self.chooser.values()))
        self.pasts = list(dict.fromkeys(each.past for each in self.choosers))

    def _chooser(self, of: Compartment) -> Chooser:
        knows = of.health in IMMUNE and self._who_knows != "nobody"
        knows &= self._who_knows == "everyone" or of.confirmed or of.had_symptoms
        unwell = of.confirmed and of.health in DETECTABLE
        held = of.quarantine or (unwell and self.quarantine and self.quarantine.until_recovered)
        is_unemployed = of.work is Work.UNEMPLOYED
        past = (is_unemployed, knows, of.confirmed) if self._days_matter else ()
        in_quarantine = bool(held) and of.health not in WITHDRAWN
        return Chooser(LIKE[of.health], is_unemployed, knows, in_quarantine, past)

    def entering(self, source: Compartment, stage: int) -> Compartment:
        if stage in DECEASED:
            return Compartment(stage)
        if stage in CAN_BE_INFECTED:
            return Compartment(stage, source.work, False, True, False, source.quarantine)
        shows = stage in WITH_SYMPTOMS and self._who_knows == "symptomatic"
        had_symptoms = source.had_symptoms or shows
        return source._replace(
            health=stage,
            part=0,
            had_symptoms=had_symptoms,
            infected_before=False,
            is_spared=source.is_spared and stage not in IMMUNE,
        )

    def _falling_ill(self, source: Compartment) -> Iterator[Move]:
        stage, part, is_spared = source.health, source.part, source.is_spared
        if part + 1 < len(self._course.parts_of(stage)):
            yield Move(source._replace(part=part + 1), (("part", stage, part),))
            return
        for following in (after for before, after in self.branches[is_spared] if before == stage):
            if stage not in CAN_BE_INFECTED:
                chance = "course", stage, following, is_spared
                yield Move(self.entering(source, following), (chance,))
                continue
            for spared in self.sparing:
                target = self.entering(source._replace(is_spared=spared), following)
                onset = "onset", stage, following, source.infected_before, spared
                exposure = "infection", self._chooser(source)
                yield Move(target, (onset, exposure), ("infections", source.infected_before))

    def _serving(self, source: Compartment) -> Iterator[Move]:
        if source.quarantine:
            yield Move(source._replace(quarantine=source.quarantine - 1), ("part served",))

    def _testing(self, source: Compartment) -> Iterator[Move]:
        if self._tests and source.health in DETECTABLE and not source.confirmed:
            found, case = ("found", source.health in WITH_SYMPTOMS), source._replace(confirmed=True)
            yield Move(case, (found, ("told", False)), "results")
            if self.quarantine:
                yield Move(case._replace(quarantine=self.parts), (found, ("told", True)), "results")

    def _turning_over(self, source: Compartment) -> Iterator[Move]:
        if not (layoffs := self._scenario.layoffs):
            return
        if source.work is Work.UNEMPLOYED:
            can_fail = any(layoffs.daily_by_kind("new_job_loss"))
            yield Move(source._replace(work=Work.NEW_JOB if can_fail else Work.SETTLED), ("hired",))
            return
        yield Move(source._replace(work=Work.UNEMPLOYED), (("laid off", source.work),))
        if source.work is Work.NEW_JOB:
            yield Move(source._replace(work=Work.SETTLED), ("settles",))
