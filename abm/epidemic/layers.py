"""Contacts at home, at work, at school and in the community."""

import math
from typing import Any

import numpy as np

from abm.choice.news import MorningNews
from abm.choice.switches import Strictest
from abm.engine.blocks import NO_BYTES, or_else
from abm.engine.codes import SUSCEPTIBLE
from abm.engine.luck import hazard
from abm.engine.measure import ratio, share
from abm.engine.mechanism import Daily, Engine, Mechanism
from abm.engine.stateful import SAVED
from abm.epidemic import layer_kernels, reproduction
from abm.epidemic.layer_kernels import IMPORTED, OTHER, SCHOOL, WAYS_OF_LIFE, WORK, Risks
from abm.settings.matrices import SETTINGS
from abm.settings.policies import SchoolClosure
from abm.settings.scenario import Scenario
from agents.people.groups import WAGE_GROUPS, age_group
from agents.people.population import PerProfile

Array = np.ndarray
SOURCES = (*SETTINGS, "home", "imported")
WHERE = {
    "home": "at home",
    "work": "at work",
    "school": "at school",
    "other": "in the community",
    "imported": "abroad",
}


class Layers(Mechanism):
    """Outside the home, someone of band a risks q Σ_b C_ab × (infectious share of band b) in each
    setting. At home, each infectious member is a separate chance."""

    NAME = "layers"
    # The saved day's meetings are still to come, under that day's closures.
    STATE = {"school_closed": SAVED}
    COLUMNS = {
        "r_t": "Yesterday's infections per infectious person, times `infectious_days`.",
        **{f"caught_{source}": f"Infected yesterday {WHERE[source]}." for source in SOURCES},
    }
    MEASURES = {
        **{
            f"share_caught_{source}": share(
                f"Caught {where}", f"With layers: share of infections caught {where}."
            )
            for source, where in WHERE.items()
        },
        "household_attack_rate": share(
            "Household attack rate",
            "With layers: infections caught at home, over the other members of households with a "
            "case.",
        ),
    }

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.contacts.structure == "layers"

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        people, disease, settings = self.people, self.scenario.disease, self.scenario.contacts
        matrices, self._news = engine.inputs.matrices, engine.get(MorningNews)
        self._band: PerProfile = age_group(people.age, matrices.first_ages)
        self._next_housemate = _round_each_household(people.household)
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
        self._home_chance, self._path = home_chance, self.scenario.transmission_by_day()
        self._chances = contacts * reproduction.chance_per_contact(
            self._presence,
            self._band,
            people.household,
            contacts,
            home_chance,
            disease.gamma,
            disease.r0,
        )
        self._outside = np.zeros((WAYS_OF_LIFE, people.profiles), np.float32)
        self._closures = Strictest(self.scenario, people, SchoolClosure)
        self.running, self.school_closed = self._closures.switches, self._closures.share
        self._caught = dict.fromkeys(self.COLUMNS, 0.0) | {"r_t": math.nan}

    def begin_day(self) -> None:
        if self._closures.update(self.state.day, self._news):
            self._presence[SCHOOL] = 1 - self.school_closed

    def after_loading(self) -> None:
        self._presence[SCHOOL] = 1 - self.school_closed

    def meet(self) -> None:
        state, settings, disease = self.state, self.scenario.contacts, self.scenario.disease
        profiles = layer_kernels.Profiles(self._band, self._next_housemate, self._presence)
        people = state.health, state.place, or_else(state.job, NO_BYTES)
        makes_up = settings.mixing == "frequency"
        leak = settings.leak if settings.spreading_leak is None else settings.spreading_leak
        bands = self._usually_present.shape[1]
        by_tile = layer_kernels.attend(*people, profiles, bands, leak, makes_up)
        infectious, present = (counts.sum(axis=0) for counts in by_tile)
        infectious_share = _share(infectious, present if makes_up else self._usually_present)
        factor = 1.0 if self._path is None else float(self._path[state.day])
        risks = Risks(
            by_setting=factor * (self._chances * infectious_share[:, None, :]).sum(axis=2),
            imported=disease.imported_per_100k / 1e5,
            hazard_outside=self._outside,
            hazard_per_housemate=hazard(factor * self._home_chance),
        )
        layer_kernels.fill_hazards(profiles, risks, settings.leak, state.job is not None)
        by_source = layer_kernels.infect(
            *people,
            state.resistance,
            state.next_change,
            state.change_floors,
            profiles,
            risks,
            state.day,
        )
        caught, infected = by_source.sum(axis=0) / self.people.size, state.shares["infected"]
        spread = disease.infectious_days * caught[:IMPORTED].sum()
        r_t = spread / infected if infected else math.nan
        self._caught = dict(zip(self.COLUMNS, map(float, (r_t, *caught)), strict=True))

    def count(self) -> dict[str, float]:
        """Of yesterday's meetings. A case is split among the settings by their part in its risk."""
        return self._caught

    def measures_overall(self, daily: Daily) -> dict[str, Any]:
        caught = {each: self.people.size * daily[f"caught_{each}"].sum() for each in SOURCES}
        everywhere, housemates = sum(caught.values()), np.float64(self._housemates_of_cases())
        shares = {f"share_caught_{each}": ratio(n, everywhere) for each, n in caught.items()}
        return shares | {"household_attack_rate": ratio(caught["home"], housemates)}

    def _housemates_of_cases(self) -> int:
        """Members of households that have had a case, less one for each such household."""
        total = 0
        for persons, profiles in self.people.tiles():
            homes = self.people.household[profiles]
            reached = np.bincount(homes, self.state.health[persons] != SUSCEPTIBLE) > 0
            total += int((np.bincount(homes) - 1)[reached].sum())
        return total


def _round_each_household(household: PerProfile) -> PerProfile:
    """Each profile's next housemate. The last member's is the first."""
    members, sizes = np.argsort(household, kind="stable"), np.bincount(household)
    ends, following = np.cumsum(sizes)[sizes > 0], np.roll(members, -1)
    following[ends - 1] = members[ends - sizes[sizes > 0]]
    next_housemate = np.empty(len(household), np.uint32)
    next_housemate[members] = following
    return next_housemate


def _share(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0)
