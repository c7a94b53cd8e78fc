"""Spread at home among types, who have a size of household but no housemates of their own."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from abm.compiling.jit import compiled
from abm.engine.luck import hazard, hazards
from abm.engine.measure import ratio_or_zero
from abm.epidemic.reproduction import shares_reached
from abm.rules.course import Course, NaturalHistory
from abm.rules.stages import AT_FIRST, CAN_BE_INFECTED, IMMUNE, Health
from abm.settings.scenario import Scenario
from abm.types.histories import NOBODY
from abm.types.people import Types
from agents.people.population import Population
from agents.people.settings import ADULT

Array = np.ndarray
OLD, KINDS_OF_A_SIZE = 65, 12


def _kinds_of_home(people: Population) -> Array:
    """By size; by whether a child lives there, and someone old; and by which of those one is."""
    home, is_child, is_old = people.household, people.age < ADULT, people.age >= OLD
    has_child, has_old = (np.bincount(home, who) > 0 for who in (is_child, is_old))
    kind = KINDS_OF_A_SIZE * np.bincount(home) + 6 * has_child + 3 * has_old
    return kind[home] + is_child + 2 * is_old


@lru_cache(4)
def _pairs(sample: Population) -> Array:
    """Of housemates, by the kind of each."""
    members = sparse.csr_array(
        (np.ones(sample.profiles), (sample.household, _kinds_of_home(sample)))
    )
    return (members.T @ members).toarray() - np.diag(members.sum(axis=0))


def _housemates(sample: Population, kinds: Array) -> Array:
    """Of someone of each kind, the share of housemates who are of each kind."""
    pairs = _pairs(sample)[np.ix_(kinds, kinds)] + 1e-9 * np.eye(len(kinds))  # some live alone
    return pairs / pairs.sum(axis=1, keepdims=True)


class Progress(NamedTuple):
    """By stage, and then for each move between two."""

    infects: Array  # a housemate
    is_open: Array  # to infection
    ends: Array
    moves: Array
    chances: Array  # among those whose stage ends


class Homes:
    """Spread at home, by the housemates of someone who has escaped it so far.

    Each is followed as if that person were absent, and their own housemates as if both were, and so
    on, so that no infection comes back to its source (after Karrer and Newman 2010). Housemates run
    the mean risk outside of their age in such homes. Chains of infection that overlap would be
    counted twice, so those through a housemate are thinned until one case reaches the exact share.
    """

    def __init__(self, scenario: Scenario, people: Types) -> None:
        kinds, self._kind = np.unique(people.from_households(_kinds_of_home), return_inverse=True)
        self._size, self._heads = kinds // KINDS_OF_A_SIZE, np.bincount(self._kind, people.copies())
        self._lives_with = _housemates(people.sample, kinds) / self._heads
        course, first = Course.of(scenario), scenario.disease.initial_infected
        ages = np.bincount(people.age, people.share, course.severe_below.shape[1])
        stages = np.array([stage for stage in Health for _ in course.parts_of(stage)])
        begins = np.searchsorted(stages, list(Health))

        def following(course: Course) -> Array:
            """From each part of each stage to the next."""
            chances = np.diag(1.0 * (stages[1:] == stages[:-1]), 1)
            for (stage, then), by_age in course.branches().items():
                chances[begins[stage] + len(course.parts_of(stage)) - 1, begins[then]] = (
                    by_age @ ages
                )
            return chances

        chances, self._ending = following(course), 1 / course.parts[course.parts > 0]
        self._moves = np.argwhere(chances).copy(), chances[chances != 0]
        self._infectiousness = course.infectiousness[stages]
        self._open, self._immune = (np.isin(stages, each) for each in (CAN_BE_INFECTED, IMMUNE))
        self._immunity_lost = scenario.path_by_day().immunity_lost
        start = first * following(course.for_first_cases(scenario))[begins[AT_FIRST]]
        start[begins[AT_FIRST]] = 1 - first
        most, rate = max(self._size.max() - 1, 1), scenario.contacts.household_attack_rate
        # By stage, and then by kind of home and the number of others who are left.
        self._housemate = np.tile(start[:, None], len(kinds) * most)
        reached = shares_reached(rate, NaturalHistory.of(scenario, people), most)
        through_others = reached[0] * np.arange(most) * np.roll(reached, 1)
        self._thinning = ratio_or_zero(reached - reached[0], through_others)
        self._escaped_outside = np.full(len(kinds), 1 - first)
        self._hazards = np.zeros((len(kinds), most + 1))  # on someone with 0, 1, 2, … housemates
        self._by_stage = np.zeros(len(stages))

    def _chances(self, daily_chance: float) -> Array:
        return np.minimum(-np.expm1(-hazard(daily_chance) * self._infectiousness), 1 - 1e-9)

    def begin_day(self, daily_chance: float) -> Array:
        """Gives each type's hazard at home."""
        self._by_stage = self._chances(daily_chance)
        each = hazards(self._by_stage @ self._housemate).reshape(len(self._size), -1)
        self._hazards[:, 1:] = each * np.arange(1, each.shape[1] + 1)
        return self._hazards[np.arange(len(self._size)), self._size - 1][self._kind]

    def live(self, day: int, by_type: Array) -> None:
        """Its rows have the susceptible, the unprotected among them, and those infected outside."""
        ending = self._ending + (1 - self._ending) * self._immune * self._immunity_lost[day + 1]
        course = Progress(self._by_stage, self._open, ending, *self._moves)
        at_home = -np.expm1(-self._thinning * self._hazards[:, :-1])
        known = by_type, self._kind, self._lives_with, at_home, course
        _live(*known, self._escaped_outside, self._housemate)

    def housemates_of_cases(self) -> float:
        """As a share of everyone: members of homes that have had a case, less one for each home."""
        reached = (1 - self._escaped_outside**self._size) * (1 - 1 / self._size)
        return float(np.average(reached, weights=self._heads))


@compiled(error_model="numpy")
def _live(
    by_type: Array,
    kind_of: Array,
    lives_with: Array,
    at_home: Array,
    course: Progress,
    escaped_outside: Array,
    housemate: Array,
) -> None:
    (kinds, most), (stages, count) = at_home.shape, housemate.shape
    by_kind, scratch = np.zeros((kinds, 3)), np.zeros((stages + 2, count))
    infected, escaping = scratch[stages], scratch[stages + 1]
    for t, kind in enumerate(kind_of):
        for row in range(3):
            by_kind[kind, row] += by_type[row, t]
    for kind in range(kinds):
        at_risk, unprotected, outside = NOBODY, 0.0, 0.0
        for other, share in enumerate(lives_with[kind]):
            at_risk += share * by_kind[other, 0]
            unprotected += share * by_kind[other, 1]
            outside += share * by_kind[other, 2]
        escaped_outside[kind] *= 1 - outside / at_risk
        for n in range(most):
            infected[kind * most + n] = (
                outside + (unprotected - outside) * at_home[kind, n]
            ) / at_risk
    for stage in range(stages):
        own, spares = housemate[stage], 1 - course.infects[stage]
        for n in range(count):
            own[n] *= spares
            escaping[n] += own[n]
    for stage in range(stages):
        own, leaving, ends = housemate[stage], scratch[stage], course.ends[stage]
        for n in range(count):
            given_escape = own[n] / escaping[n]
            leaving[n] = given_escape * (infected[n] if course.is_open[stage] else ends)
            own[n] = given_escape - leaving[n]
    for at, chance in enumerate(course.chances):
        leaving, own = scratch[course.moves[at, 0]], housemate[course.moves[at, 1]]
        for n in range(count):
            own[n] += chance * leaving[n]
