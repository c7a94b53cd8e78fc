"""The daily loops of contacts in layers. They work tile by tile, since each has its own homes."""

import math

import numpy as np
from numba import prange

from abm.codes import Health, Place
from abm.jit import compiled
from abm.luck import CERTAIN

Array = np.ndarray
WORK, SCHOOL, OTHER, HOME, IMPORTED = range(5)
ASYMPTOMATIC, ILL = np.uint8(Health.ASYMPTOMATIC), np.uint8(Health.ILL)
OUT, AWAY = np.uint8(Place.OUT), np.uint8(Place.AWAY)
# Health, place and layoff by person; age band, and presence in each setting, by profile.
People = tuple[Array, Array, Array, Array, Array]


@compiled()
def _infectious(health: Array, or_anyone: bool) -> Array:
    """Their places in the array, found without a branch that the processor would mispredict."""
    found, count = np.empty(len(health) + 1, np.uint32), np.uint64(0)
    for j in range(len(health)):
        found[count] = j
        count += np.uint64((health[j] == ILL) | (health[j] == ASYMPTOMATIC) | or_anyone)
    return found[:count]


@compiled(parallel=True)
def attend(people: People, bands: int, leak: float, count_all: bool) -> Array:
    """By tile: the infectious, and everyone if `count_all`, who are in each setting and band."""
    health, place, laid_off, band, presence = people
    profiles = len(band)
    sums = np.zeros((-(-len(health) // profiles), 2, len(presence), bands))
    for tile in prange(len(sums)):
        first = int(np.int64(tile)) * profiles
        for row in _infectious(health[first : first + profiles], count_all):
            j = first + row
            ill = (health[j] == ILL) | (health[j] == ASYMPTOMATIC)
            out = 1.0 if place[j] == OUT else 0.0 if place[j] == AWAY else leak
            for setting in range(SCHOOL if len(laid_off) and laid_off[j] else WORK, HOME):
                sums[tile, 1, setting, band[row]] += out * presence[setting, row]
                sums[tile, 0, setting, band[row]] += out * presence[setting, row] * ill
    return sums


@compiled(inline="always")
def _wear(chance: float) -> float:
    """−ln(1 − chance); a series where that is exact to float32, since it is much faster."""
    if chance < 0.02:
        return chance * (1 + chance * (1 / 2 + chance * (1 / 3 + chance / 4)))
    return -math.log1p(-chance) if chance < 1 else CERTAIN


@compiled(inline="always")
def _chances(people: People, risk: Array, row: int, works: bool) -> tuple[float, ...]:
    """Of someone who is out: at work, at school and in the community."""
    band, presence = people[3][row], people[4]
    work = risk[WORK, band] * presence[WORK, row] * works
    return work, risk[SCHOOL, band] * presence[SCHOOL, row], risk[OTHER, band]


@compiled()
def wear_outside(people: People, risk: Array, leak: float, imported: float, wear: Array) -> None:
    """By way of life (see `_way`) and profile: the same for everyone who shares both."""
    for way in range(len(wear)):
        out = leak if way % 2 else 1.0
        for row in range(wear.shape[1] if out else 0):
            work, school, other = _chances(people, risk, row, way < 2)
            wear[way, row] = _wear(out * (work + school + other + imported))


@compiled(inline="always")
def _way(place: Array, laid_off: Array, j: int) -> np.uint64:
    """1 for being at home, and 2 more for having lost the job."""
    return np.uint64((place[j] != OUT) + (2 * laid_off[j] if len(laid_off) else 0))


@compiled()
def _meet_tile(
    people: People,
    household: Array,
    risk: Array,
    wear: Array,
    home_wear: float,
    imported: float,
    resistance: Array,
    due: Array,
    day: int,
    caught: Array,
) -> None:
    health, place, laid_off = people[0], people[1], people[2]
    ill_at_home = np.zeros(len(household), np.uint8)
    for row in _infectious(health, False):
        ill_at_home[household[row]] += 1
    # Whoever has been infected has endless resistance, so nobody needs to be passed over.
    for j in range(len(health)):
        way, home = _way(place, laid_off, j), home_wear * ill_at_home[household[j]]
        total = wear[way, j] + home
        resistance[j] -= total
        if resistance[j] <= 0:
            resistance[j], due[j] = np.inf, day + 1
            caught[HOME] += home / total
            if wear[way, j]:
                work, school, other = _chances(people, risk, j, bool(way < 2))
                each = wear[way, j] / total / (work + school + other + imported)
                caught[WORK] += each * work
                caught[SCHOOL] += each * school
                caught[OTHER] += each * other
                caught[IMPORTED] += each * imported


@compiled(parallel=True)
def meet(
    people: People,
    household: Array,
    risk: Array,
    wear: Array,
    home_wear: float,
    imported: float,
    resistance: Array,
    due: Array,
    day: int,
) -> Array:
    """Wear down each susceptible's resistance. Gives the new cases by tile and source."""
    health, place, laid_off, band, presence = people
    caught = np.zeros((-(-len(health) // len(band)), IMPORTED + 1))
    for tile in prange(len(caught)):
        a, b = np.int64(tile) * len(band), (np.int64(tile) + 1) * len(band)
        own = health[a:b], place[a:b], laid_off[a:b], band, presence
        left, dues = resistance[a:b], due[a:b]
        _meet_tile(own, household, risk, wear, home_wear, imported, left, dues, day, caught[tile])
    return caught
