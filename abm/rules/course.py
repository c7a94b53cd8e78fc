"""The course of an infection: the table of stages in one scenario's numbers, and what follows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from abm.rules.stages import (
    AT_FIRST,
    CAN_BE_INFECTED,
    DECEASED,
    STAGES,
    WITH_SYMPTOMS,
    Health,
    can_be_infected_again,
)
from abm.settings.scenario import Scenario
from agents.people.population import Population
from agents.people.settings import MAX_AGE

Array = np.ndarray
Branches = dict[tuple[int, int], Array]


class Course(NamedTuple):
    """By the code of the stage."""

    days: Array  # infinite for good
    parts: Array  # by stage and part: their mean lengths, and then zeros
    can_end: Array  # if only by a variant
    infectiousness: Array
    then: Array
    if_severe: Array
    # By stage and age. One uniform draw decides how far an infection goes: where it is below this,
    # `if_severe` follows.
    severe_below: Array
    can_vary: Array  # whether `relative_severity` scales that

    @classmethod
    def of(cls, scenario: Scenario) -> "Course":
        chances, never = scenario.chances_by_age(), np.zeros(MAX_AGE + 1)
        stages, rows = [STAGES[health] for health in Health], []
        lengths = [np.array(stage.days(scenario), float, ndmin=1) for stage in stages]
        parts = np.zeros((len(stages), max(map(len, lengths))))
        for health, stage, days in zip(Health, stages, lengths, strict=True):
            days = np.where(np.isnan(days), np.inf, days)[days != 0]
            parts[health, : len(days)] = days
            ends = days.sum() < np.inf or stage.can_be_infected
            ends |= stage.is_immune and can_be_infected_again(scenario)
            then = health if stage.then is None else stage.then
            chance, severe = stage.if_severe or ("", then)
            below = getattr(chances, chance) if chance else never
            spreads = float(stage.spreads(scenario)) if stage.spreads else 0.0
            rows.append((ends, spreads, then, severe, below, chance in ("admission", "death")))
        return cls(parts.sum(axis=1), parts, *map(np.array, zip(*rows, strict=True)))

    def parts_of(self, stage: int) -> list[float]:
        return [days for days in self.parts[stage].tolist() if days]

    def for_first_cases(self, scenario: Scenario) -> "Course":
        """They start infectious, unless the scenario has them start as any other case does."""
        if scenario.disease.first_cases == "exposed":
            return self
        is_latent = [STAGES[health].column == "exposed" for health in Health]
        return self._replace(days=np.where(is_latent, 0.0, self.days))

    def under_strain(self, factor: float) -> "Course":
        """With that factor on the chance of death."""
        return self._scaled(np.isin(self.if_severe, DECEASED), factor)

    def with_severity(self, factor_by_age: Array | float) -> "Course":
        return self._scaled(self.can_vary, factor_by_age)

    def _scaled(self, stages: Array, factor: Array | float) -> "Course":
        return self._replace(severe_below=self.severe_below * np.where(stages[:, None], factor, 1))

    def branches(self) -> Branches:
        """By age, the chance that a stage ends in another, from the draw that decides severity."""
        found: Branches = {}
        begun = {int(AT_FIRST)}

        def follow(origin: int, stage: int, low: Array, high: Array, chance: Array) -> None:
            cut = np.clip(self.severe_below[stage], low, high)
            severe = (cut - low) / np.where(high > low, high - low, 1)
            for target, lowest, highest, own in (
                (int(self.if_severe[stage]), low, cut, chance * severe),
                (int(self.then[stage]), cut, high, chance * (1 - severe)),
            ):
                if own.any() and not self.days[target]:
                    follow(origin, target, lowest, highest, own)
                elif own.any():
                    found[origin, target] = found.get((origin, target), 0) + own
                    if target not in begun and self.can_end[target]:
                        begun.add(target)
                        if target in CAN_BE_INFECTED:  # the next infection has a draw of its own
                            lowest, highest = 0 * ones, ones
                        follow(target, target, lowest, highest, np.ones(len(own)))

        ones = np.ones(MAX_AGE + 1)
        follow(int(AT_FIRST), int(AT_FIRST), 0 * ones, ones, ones)
        return found


def highest_severity(scenario: Scenario) -> Array:
    """By age, the factor at which everyone with symptoms is admitted; without hospitals, dies."""
    chances = scenario.chances_by_age()
    if scenario.severity:
        return np.maximum(chances.symptoms / np.maximum(chances.admission, 1e-9), 1)
    return 1 / np.maximum(scenario.fatality_by_age(), 1e-9)


def relative_severity(
    scenario: Scenario, of_variant: float, is_later: Any, of_vaccine: Any, highest: Any
) -> Any:
    """The factor on an infection's chances of admission and death, which is set when it begins."""
    of_past = np.where(is_later, scenario.disease.reinfection_severity, 1)
    return np.minimum(of_variant * of_past * of_vaccine, highest)


class Part(NamedTuple):
    stage: int
    days: float  # on average; it ends with the same chance each day
    infectiousness: float


class Route(NamedTuple):
    """One way in which an infection can go, up to a stage that lasts or can be infected again."""

    chance: float
    parts: tuple[Part, ...]
    end: int


class NaturalHistory(NamedTuple):
    """Of the cases in some population, while nobody isolates."""

    routes: tuple[Route, ...]

    @classmethod
    def of(
        cls, scenario: Scenario, people: Population | None = None, among: Array | None = None
    ) -> "NaturalHistory":
        """Without `people`, of as many at each age below 80. `among` marks some of them."""
        course = Course.of(scenario)
        ages = (
            np.bincount(np.arange(80), minlength=MAX_AGE + 1)
            if people is None
            else np.bincount(people.age, people.copies(), MAX_AGE + 1)
        )
        if people is not None and among is not None and among.any():
            ages = np.bincount(people.age, people.copies() * among, MAX_AGE + 1)
        branches = course.branches()

        def onward(stage: int, by_age: Array, parts: tuple[Part, ...]) -> Iterator[Route]:
            for (origin, target), chance in branches.items():
                if origin == stage and (target in CAN_BE_INFECTED or not course.can_end[target]):
                    yield Route(float(by_age @ chance), parts, target)
                elif origin == stage:
                    spreads = float(course.infectiousness[target])
                    own = (Part(target, days, spreads) for days in course.parts_of(target))
                    yield from onward(target, by_age * chance, (*parts, *own))

        return cls(tuple(onward(int(AT_FIRST), ages / ages.sum(), ())))

    def _spreading(self) -> Iterator[tuple[Route, Part, float, float]]:
        """Each part that spreads, with how much in all, and the mean day on which it does."""
        for route in self.routes:
            day = 0.0
            for part in route.parts:
                day += part.days
                if part.infectiousness:
                    yield route, part, route.chance * part.days * part.infectiousness, day

    @property
    def spreading_days(self) -> float:
        """Of a case, at full infectiousness. β is R0 over this."""
        return sum(amount for _, _, amount, _ in self._spreading())

    @property
    def generation_time(self) -> float:
        return sum(amount * day for _, _, amount, day in self._spreading()) / self.spreading_days

    def shares_of_spread(self) -> tuple[float, float]:
        """Before symptoms, among those who get them; and of all, by those who never do."""
        before = after = never = 0.0
        for route, part, amount, _ in self._spreading():
            if part.stage in WITH_SYMPTOMS:
                after += amount
            elif any(each.stage in WITH_SYMPTOMS for each in route.parts):
                before += amount
            else:
                never += amount
        return before / (before + after or 1), never / self.spreading_days

    def days_to_death(self) -> tuple[float, float] | None:
        """The mean and the standard deviation, from the first morning of the infection."""
        fatal = [route.parts for route in self.routes if route.end in DECEASED]
        if not fatal:
            return None
        days = np.array([part.days for part in fatal[0]])
        return float(days.sum()), float(np.sqrt(days @ (days - 1)))

    def chance_of_escaping(self, hazard: float) -> float:
        """One whole case, whose every day at full infectiousness brings that hazard."""
        total = 0.0
        for route in self.routes:
            chance = route.chance
            for part in (part for part in route.parts if part.infectiousness):
                daily = float(np.exp(-hazard * part.infectiousness))
                chance *= daily / (part.days - (part.days - 1) * daily)
            total += chance
        return total
