"""Contacts at home, at work, at school and in the community."""

import math

import numpy as np
from numba import prange

from abm import reproduction
from abm.codes import Health, Place
from abm.jit import compiled
from abm.luck import CERTAIN
from abm.mandates import Orders
from abm.matrices import SETTINGS, Matrices
from abm.news import News
from abm.policies import SchoolClosure
from abm.scenario import Scenario
from abm.state import State
from agents.groups import WAGE_GROUPS, age_group

Array = np.ndarray
SOURCES = (*SETTINGS, "home", "imported")
WORK, SCHOOL, OTHER, HOME, IMPORTED = range(len(SOURCES))
SUSCEPTIBLE, ASYMPTOMATIC, ILL = (
    np.uint8(Health[n]) for n in ("SUSCEPTIBLE", "ASYMPTOMATIC", "ILL")
)
OUT, AWAY = np.uint8(Place.OUT), np.uint8(Place.AWAY)


class Layers:
    """Outside the home, someone of band a risks q Σ_b C_ab × (infectious share of band b) in each
    setting. At home, each infectious member is a separate chance."""

    COLUMNS = ("r_t", *(f"caught_{source}" for source in SOURCES))

    def __init__(self, scenario: Scenario, state: State, matrices: Matrices) -> None:
        people, disease, settings = state.people, scenario.disease, scenario.contacts
        self._scenario, self._state = scenario, state
        self._band = age_group(people.age, matrices.first_ages)
        self._household = people.household.astype(np.uint32)
        factors = [settings.exposure_by_wage_group.get(group, 1.0) for group in WAGE_GROUPS]
        # How much each profile takes part in each setting.
        self._presence = np.ones((len(SETTINGS), people.profiles))
        self._presence[WORK] = people.employed * np.array(factors)[people.wage_group]
        if people.exposure is not None:
            self._presence[WORK] *= people.exposure
        bands, copies = len(matrices.first_ages), people.copies()
        self._usually_present = np.array(
            [np.bincount(self._band, row * copies, bands) for row in self._presence]
        )
        # The work matrix averages over everyone, but only workers have those contacts.
        workers = np.bincount(self._band, people.employed * copies, bands)
        contacts = matrices.contacts.copy()
        contacts[WORK] *= _share(self._usually_present[OTHER], workers)[:, None]
        home_chance = reproduction.daily_chance_at_home(
            settings.household_attack_rate, disease.gamma
        )
        self._home_wear = -math.log1p(-home_chance)
        self._chances = contacts * reproduction.chance_per_contact(
            self._presence,
            self._band,
            people.household,
            contacts,
            home_chance,
            disease.gamma,
            disease.r0,
        )
        self.closures = Orders(scenario, people, SchoolClosure)
        self._shares = dict.fromkeys(self.COLUMNS, 0.0) | {"r_t": math.nan}

    def open_schools(self, day: int, news: News) -> None:
        if self.closures.update(day, news):
            self._presence[SCHOOL] = 1 - self.closures.share

    def close_schools(self, closed: np.ndarray) -> None:
        """Set who is out of school until the next day opens."""
        self.closures.impose(closed)
        self._presence[SCHOOL] = 1 - closed

    def meet(self, shares: dict[str, float]) -> None:
        state, settings, disease = self._state, self._scenario.contacts, self._scenario.disease
        people = (state.health, state.place, state.laid_off, self._band, self._presence)
        makes_up = settings.mixing == "frequency"
        leak = settings.leak if settings.spreading_leak is None else settings.spreading_leak
        infectious, present = _attend(people, self._chances.shape[1], leak, makes_up).sum(axis=0)
        infectious_share = _share(infectious, present if makes_up else self._usually_present)
        risk = (self._chances * infectious_share[:, None, :]).sum(axis=2)
        rates = (settings.leak, self._home_wear, disease.imported_per_100k / 1e5)
        caught = _meet(people, self._household, risk, rates, state.resistance, state.due, state.day)
        caught = caught.sum(axis=0) / state.people.size
        spread = disease.infectious_days * caught[:IMPORTED].sum()
        r_t = spread / shares["infected"] if shares["infected"] else math.nan
        self._shares = dict(zip(self.COLUMNS, map(float, (r_t, *caught)), strict=True))

    def shares(self) -> dict[str, float]:
        """Of yesterday's meetings. A case is split among the settings by their part in its risk."""
        return self._shares

    def housemates_of_cases(self) -> int:
        """Members of households that have had a case, less one for each such household."""
        state, total = self._state, 0
        for persons, rows in state.people.tiles():
            homes = self._household[rows]
            reached = np.bincount(homes, state.health[persons] != SUSCEPTIBLE) > 0
            total += int((np.bincount(homes) - 1)[reached].sum())
        return total


def _share(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0)


@compiled(inline="always")
def _infectious(stage: np.uint8) -> bool:
    return bool((stage == ILL) | (stage == ASYMPTOMATIC))


@compiled(inline="always")
def _going_out(place: np.uint8, leak: float) -> float:
    return 1.0 if place == OUT else 0.0 if place == AWAY else leak


@compiled(parallel=True)
def _attend(people: tuple[Array, ...], bands: int, leak: float, count_all: bool) -> Array:
    """By tile: the infectious, and everyone if `count_all`, who are in each setting and band."""
    health, place, laid_off, band, presence = people
    profiles = len(band)
    sums = np.zeros((-(-len(health) // profiles), 2, len(presence), bands))
    for tile in prange(len(sums)):
        first = int(np.int64(tile)) * profiles
        for row in range(min(profiles, len(health) - first)):
            j = first + row
            ill = _infectious(health[j])
            if ill or count_all:
                out = _going_out(place[j], leak)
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


@compiled(parallel=True)
def _meet(
    people: tuple[Array, ...],
    household: Array,
    risk: Array,
    rates: tuple[float, float, float],
    resistance: Array,
    due: Array,
    day: int,
) -> Array:
    """Wear down each susceptible's resistance. Gives the new cases by tile and source."""
    health, place, laid_off, band, presence = people
    leak, home_wear, imported = rates
    profiles = len(band)
    caught = np.zeros((-(-len(health) // profiles), IMPORTED + 1))
    for tile in prange(len(caught)):
        first = int(np.int64(tile)) * profiles
        count = min(profiles, len(health) - first)
        ill_at_home = np.zeros(profiles, np.uint8)
        for row in range(count):
            if _infectious(health[first + row]):
                ill_at_home[household[row]] += 1
        for row in range(count):
            j = first + row
            if health[j] != SUSCEPTIBLE:
                continue
            out, a = _going_out(place[j], leak), band[row]
            works = not (len(laid_off) and laid_off[j])
            work = out * risk[WORK, a] * presence[WORK, row] * works
            school, other = out * risk[SCHOOL, a] * presence[SCHOOL, row], out * risk[OTHER, a]
            chance = work + school + other + out * imported
            outside, home = _wear(chance), home_wear * ill_at_home[household[row]]
            resistance[j] -= outside + home
            if resistance[j] <= 0:
                resistance[j], due[j] = np.inf, day + 1
                caught[tile, HOME] += home / (outside + home)
                if chance:
                    each = outside / (outside + home) / chance
                    caught[tile, WORK] += each * work
                    caught[tile, SCHOOL] += each * school
                    caught[tile, OTHER] += each * other
                    caught[tile, IMPORTED] += each * out * imported
    return caught
