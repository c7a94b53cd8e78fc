"""The daily loops of contacts in layers. They work tile by tile, since each has its own homes."""

from typing import Any, NamedTuple

import numpy as np
from numba import prange

from abm.compiling.jit import compiled, inner_loop, part
from abm.compiling.numba_internals import prefetch
from abm.compiling.numerics import vectorised_log
from abm.engine.blocks import SHORT_BLOCK, is_on
from abm.engine.chunk_minima import lower
from abm.engine.luck import CERTAIN
from abm.engine.searching import where_at_most
from abm.rules import conditions
from abm.rules.conditions import IN_WORK, OUT, is_in, where
from abm.rules.infection import chances_by_setting, share_of_contacts, share_of_contacts_at_work
from abm.rules.stages import SPREADING
from abm.rules.work import has_contacts_of_work
from agents.people.population import PerPerson, PerProfile

Array = np.ndarray
WORK, SCHOOL, OTHER, AT_HOME, IMPORTED = range(5)
# A way of life is the sum of those of these that hold.
STAYS_HOME, JOBLESS, PARTED = 1, 2, 4  # the last: at work though home, or off work though out
WAYS_OF_LIFE = 6
NO_JOB = conditions.JOBLESS
SMALL_CHANCE = 0.02
AHEAD = 16  # persons, whose data are fetched before their turn


class Profiles(NamedTuple):
    band: PerProfile
    next_housemate: PerProfile  # which goes round each household
    presence: Array  # by setting and profile
    infectiousness: Array  # by stage
    two_choices: bool


class Risks(NamedTuple):
    by_setting: Array  # the chance of infection, by setting and band, for a unit of presence
    imported: float
    hazard_outside: Array  # by way of life and profile
    hazard_per_housemate: float  # who is infectious
    leak: float
    ways: int  # of life that there can be today


@part
def _infectious(health: Array, or_anyone: bool) -> Array:
    """Their places in the array."""
    is_not = np.empty(len(health), np.uint8)
    for j in range(len(health)):
        is_not[j] = not (is_in(SPREADING, health[j]) | or_anyone)
    return where_at_most(is_not, np.uint8(0), np.empty(len(health), np.uint32))


@compiled(inline="always")
def _job_of(job: Array, person: int) -> Any:
    """`job` is empty where all are in work."""
    return job[person] if is_on(job) else IN_WORK


@inner_loop
def _way_of_life(place: Any, job: Any, two_choices: bool) -> Any:
    is_parted = has_contacts_of_work(place, job, two_choices) != (place == OUT)
    return np.uint64(
        STAYS_HOME * (place != OUT) + where(is_in(NO_JOB, job), JOBLESS, PARTED * is_parted)
    )


@inner_loop
def _attend(
    first: int,
    persons: Array,
    health: PerPerson,
    place: PerPerson,
    job: PerPerson,
    profiles: Profiles,
    leak: float,
    infectious: Array,
    present: Array,
) -> None:
    band, presence = profiles.band, profiles.presence
    for n, profile in enumerate(persons):
        j, coming = first + profile, persons[min(n + AHEAD, len(persons) - 1)]
        prefetch(place, first + coming)
        for setting in range(WORK, AT_HOME):
            prefetch(presence[setting], coming)
        spreads = profiles.infectiousness[health[j]]
        out = share_of_contacts(place[j], leak)
        at_work = share_of_contacts_at_work(place[j], _job_of(job, j), leak, profiles.two_choices)
        for setting in range(WORK, AT_HOME):
            there = (at_work if setting == WORK else out) * presence[setting, profile]
            present[setting, band[profile]] += there
            infectious[setting, band[profile]] += there * spreads


@compiled(parallel=True)
def attend(
    health: PerPerson,
    place: PerPerson,
    job: PerPerson,
    profiles: Profiles,
    bands: int,
    leak: float,
    count_all: bool,
) -> tuple[Array, Array]:
    """By tile, setting and band: the infectious who are there, and everyone if `count_all`."""
    band, presence = profiles.band, profiles.presence
    shape = (-(-len(health) // len(band)), len(presence), bands)
    infectious, present = np.zeros(shape), np.zeros(shape)
    for tile in prange(len(present)):
        first = int(np.int64(tile)) * len(band)
        persons = _infectious(health[first : first + len(band)], count_all)
        _attend(first, persons, health, place, job, profiles, leak, infectious[tile], present[tile])
    return infectious, present


@compiled(inline="always")
def _chances(profiles: Profiles, risks: Risks, profile: Any, works: bool) -> tuple[float, ...]:
    band = profiles.band[profile]
    return chances_by_setting(risks.by_setting, profiles.presence, band, profile, works)


@inner_loop
def _to_hazards(chances: Array, scale: float, hazards: Array) -> None:
    """−ln(1 − chance); a series where that is exact to float32, since it is much faster."""
    any_large = False
    for j in range(len(chances)):
        chance = scale * chances[j]
        hazards[j] = chance * (1 + chance * (1 / 2 + chance * (1 / 3 + chance / 4)))
        any_large |= chance >= SMALL_CHANCE
    for j in range(len(chances) if any_large else 0):
        chance = scale * chances[j]
        if chance >= SMALL_CHANCE:
            hazards[j] = -vectorised_log(1 - chance) if chance < 1 else CERTAIN


@compiled(inline="always")
def _when_parted(way: Any, leak: float) -> tuple[float, float]:
    """The shares of contacts that are kept at work, and elsewhere."""
    return (1.0, leak) if way & STAYS_HOME else (leak, 1.0)


@part
def _fill_some(first: int, profiles: Profiles, risks: Risks) -> None:
    chances = np.empty((3, min(SHORT_BLOCK, len(profiles.band) - first)))
    parted = chances[2]
    for j in range(chances.shape[1]):
        work, school, other = _chances(profiles, risks, np.uint32(first + j), True)
        chances[0, j] = work + school + other + risks.imported
        chances[1, j] = school + other + risks.imported
    for way in range(min(risks.ways, PARTED)):
        out = risks.leak if way & STAYS_HOME else 1.0
        if out:
            _to_hazards(chances[way // JOBLESS], out, risks.hazard_outside[way, first:])
    for way in range(PARTED, risks.ways):
        at_work, elsewhere = _when_parted(way, risks.leak)
        for j in range(len(parted)):
            parted[j] = at_work * (chances[0, j] - chances[1, j]) + elsewhere * chances[1, j]
        _to_hazards(parted, 1.0, risks.hazard_outside[way, first:])


@compiled(parallel=True)
def fill_hazards(profiles: Profiles, risks: Risks) -> None:
    """Outside the home, it is the same for all who share a profile and a way of life."""
    for piece in prange(-(-len(profiles.band) // SHORT_BLOCK)):
        _fill_some(int(np.int64(piece)) * SHORT_BLOCK, profiles, risks)


@inner_loop
def _either(first: bool, one: np.float32, other: np.float32) -> np.float32:
    """Both must be finite. From `one if first else other`, LLVM makes a gather, which is slow."""
    return one * np.float32(first) + other * np.float32(not first)


@inner_loop
def _expose(
    place: Array, job: Array, ill_at_home: Array, risks: Risks, two_choices: bool, resistance: Array
) -> None:
    """Whoever has been infected has endless resistance, so nobody needs to be passed over."""
    hazards, each = risks.hazard_outside, np.float32(risks.hazard_per_housemate)
    works_out, works_home = hazards[0], hazards[STAYS_HOME]
    jobless_out, jobless_home = hazards[JOBLESS], hazards[JOBLESS + STAYS_HOME]
    parted_out, parted_home = hazards[PARTED], hazards[PARTED + STAYS_HOME]
    if not is_on(job):
        for j in range(len(place)):
            out, home = works_out[j], works_home[j]
            resistance[j] -= _either(place[j] == OUT, out, home) + each * ill_at_home[j]
    for j in range(len(job) if risks.ways <= PARTED else 0):
        is_jobless = is_in(NO_JOB, job[j])
        out = _either(is_jobless, jobless_out[j], works_out[j])
        home = _either(is_jobless, jobless_home[j], works_home[j])
        resistance[j] -= _either(place[j] == OUT, out, home) + each * ill_at_home[j]
    for j in range(len(job) if risks.ways > PARTED else 0):
        is_out, is_jobless = place[j] == OUT, is_in(NO_JOB, job[j])
        is_parted = has_contacts_of_work(place[j], job[j], two_choices) != is_out
        out = _either(is_jobless, jobless_out[j], _either(is_parted, parted_out[j], works_out[j]))
        home = _either(
            is_jobless, jobless_home[j], _either(is_parted, parted_home[j], works_home[j])
        )
        resistance[j] -= _either(is_out, out, home) + each * ill_at_home[j]


@inner_loop
def _count_at_home(
    cases: Array, reached: Array, health: Array, profiles: Profiles, ill_at_home: Array
) -> None:
    """Each case goes round its household. All take a step in turn, so that none waits on memory."""
    going, next_housemate = len(cases), profiles.next_housemate
    while going:
        still_going = np.uint64(0)
        for n in range(going):
            case, j = cases[n], next_housemate[reached[n]]
            ill_at_home[j] += (j != case) * profiles.infectiousness[health[case]]
            cases[still_going], reached[still_going] = case, j
            still_going += np.uint64(j != case)
        going = int(np.int64(still_going))


@part
def _infect_tile(
    health: Array,
    place: Array,
    job: Array,
    resistance: Array,
    next_change: Array,
    change_minima: Array,
    profiles: Profiles,
    risks: Risks,
    day: int,
    caught: Array,
) -> None:
    ill_at_home, cases = np.zeros(len(profiles.band), np.float32), _infectious(health, False)
    _count_at_home(cases, cases.copy(), health, profiles, ill_at_home)
    _expose(place, job, ill_at_home, risks, profiles.two_choices, resistance)
    for j in where_at_most(resistance, np.float32(0), np.empty(len(health), np.uint32)):
        resistance[j], next_change[j] = np.inf, day + 1
        lower(change_minima, j, day + 1)
        way = _way_of_life(place[j], _job_of(job, j), profiles.two_choices)
        outside = np.float64(risks.hazard_outside[way, j])
        at_home = risks.hazard_per_housemate * ill_at_home[j]
        total = outside + at_home
        caught[AT_HOME] += at_home / total
        if outside:
            work, school, other = _chances(profiles, risks, j, not way & JOBLESS)
            at_work, elsewhere = _when_parted(way, risks.leak) if way & PARTED else (1.0, 1.0)
            work, school, other = at_work * work, elsewhere * school, elsewhere * other
            imported = elsewhere * risks.imported
            each = outside / total / (work + school + other + imported)
            caught[WORK] += each * work
            caught[SCHOOL] += each * school
            caught[OTHER] += each * other
            caught[IMPORTED] += each * imported


@compiled(parallel=True)
def infect(
    health: PerPerson,
    place: PerPerson,
    job: PerPerson,
    resistance: PerPerson,
    next_change: PerPerson,
    change_minima: Array,
    profiles: Profiles,
    risks: Risks,
    day: int,
) -> Array:
    """Take the day's hazard off everyone's resistance. Gives the new cases by tile and source."""
    count = len(profiles.band)
    caught = np.zeros((-(-len(health) // count), IMPORTED + 1))
    for tile in prange(len(caught)):
        first = int(np.int64(tile)) * count
        last = first + count
        _infect_tile(
            health[first:last],
            place[first:last],
            job[first:last],
            resistance[first:last],
            next_change[first:last],
            change_minima[tile],
            profiles,
            risks,
            day,
            caught[tile],
        )
    return caught
