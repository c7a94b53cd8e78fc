"""Contacts at home, at work, at school and in the community."""

import math

import numpy as np

from abm import layer_kernels, reproduction
from abm.codes import Health
from abm.layer_kernels import IMPORTED, OTHER, SCHOOL, WORK
from abm.mandates import Orders
from abm.matrices import SETTINGS, Matrices
from abm.news import News
from abm.policies import SchoolClosure
from abm.scenario import Scenario
from abm.state import State
from agents.groups import WAGE_GROUPS, age_group

Array = np.ndarray
SOURCES = (*SETTINGS, "home", "imported")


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
        self._wear = np.zeros((4, people.profiles), np.float32)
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
        by_tile = layer_kernels.attend(people, self._chances.shape[1], leak, makes_up)
        infectious, present = by_tile.sum(axis=0)
        infectious_share = _share(infectious, present if makes_up else self._usually_present)
        risk = (self._chances * infectious_share[:, None, :]).sum(axis=2)
        imported = disease.imported_per_100k / 1e5
        wear = self._wear if len(state.laid_off) else self._wear[:2]
        layer_kernels.wear_outside(people, risk, settings.leak, imported, wear)
        caught = layer_kernels.meet(
            *(people, self._household, risk, wear, self._home_wear, imported),
            *(state.resistance, state.due, state.day),
        )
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
            reached = np.bincount(homes, state.health[persons] != Health.SUSCEPTIBLE) > 0
            total += int((np.bincount(homes) - 1)[reached].sum())
        return total


def _share(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0)
