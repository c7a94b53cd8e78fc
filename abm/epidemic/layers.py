"""Contacts at home, at work, at school and in the community."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.choice.news import MorningNews
from abm.choice.switches import Strictest
from abm.engine.blocks import NO_BYTES, or_else
from abm.engine.luck import hazard
from abm.engine.measure import ratio, ratio_or_zero, share
from abm.engine.mechanism import Daily, Engine, Mechanism
from abm.engine.stateful import SAVED
from abm.epidemic import layer_kernels, reproduction
from abm.epidemic.layer_kernels import (
    IMPORTED,
    JOBLESS,
    OTHER,
    PARTED,
    SCHOOL,
    WAYS_OF_LIFE,
    WORK,
    Risks,
)
from abm.rules.course import Course, NaturalHistory
from abm.rules.infection import after_precautions, work_has_parted
from abm.rules.stages import can_be_infected_again
from abm.settings.matrices import SETTINGS, Matrices
from abm.settings.policies import SchoolClosure
from abm.settings.scenario import Scenario
from agents.people.groups import WAGE_GROUPS, age_group
from agents.people.population import PerProfile, Population

Array = np.ndarray
SOURCES = (*SETTINGS, "home", "imported")
WHERE = {
    "home": "at home",
    "work": "at work",
    "school": "at school",
    "other": "in the community",
    "imported": "abroad",
}


class Network:
    """What both runners know of contacts. Outside the home, someone of band a risks q Σ_b C_ab ×
    (infectious share of band b) in each setting. At home, each infectious member is a chance."""

    def __init__(self, scenario: Scenario, matrices: Matrices, people: Population) -> None:
        disease = scenario.disease
        self._scenario, self._settings = scenario, scenario.contacts
        self._ages = matrices.first_ages
        band, presence = self.attendance(people)
        self.bands, copies = len(matrices.first_ages), people.copies()
        self.usually_present = np.array(
            [np.bincount(band, row * copies, self.bands) for row in presence]
        )
        # The work matrix averages over everyone, but only workers have those contacts.
        workers = np.bincount(band, people.employed * copies, self.bands)
        contacts = matrices.contacts.copy()
        contacts[WORK] *= ratio_or_zero(self.usually_present[OTHER], workers)[:, None]
        of_band = np.bincount(band, disease.susceptibility.at(people.age) * copies, self.bands)
        contacts *= ratio_or_zero(of_band, self.usually_present[OTHER])[:, None]
        rate, history = self._settings.household_attack_rate, NaturalHistory.of(scenario, people)
        self._at_home = -math.expm1(-reproduction.hazard_at_home(rate, history))
        self._path = scenario.transmission_by_day()
        self._chances = contacts * reproduction.chance_per_contact(
            presence, band, people.household, contacts, rate, history, disease.r0
        )

    def attendance(self, people: Population) -> tuple[PerProfile, Array]:
        """Each profile's age band, and how much it takes part in each setting."""
        factors = [self._settings.exposure_by_wage_group.get(group, 1.0) for group in WAGE_GROUPS]
        presence = np.ones((len(SETTINGS), people.profiles))
        presence[WORK] = people.employed * np.array(factors)[people.wage_group]
        if people.exposure is not None:
            presence[WORK] *= people.exposure
        return age_group(people.age, self._ages), presence

    def risks(
        self, day: int, shares: Mapping[str, float], infectious: Array, present: Array
    ) -> tuple[Array, float]:
        """The day's chance by setting and band, from those present; and that per housemate."""
        factor = 1.0 if self._path is None else float(self._path[day])
        share = after_precautions(self._scenario, shares) * ratio_or_zero(infectious, present)
        return factor * (self._chances * share[:, None, :]).sum(axis=2), factor * self._at_home


class Layers(Mechanism):
    NAME = "layers"
    ON_TYPES = True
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
            "case. Only where immunity lasts.",
        ),
    }

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.contacts.structure == "layers"

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        people, self._news = self.people, engine.get(MorningNews)
        self._network = Network(self.scenario, engine.inputs.matrices, people)
        self._band, self._presence = self._network.attendance(people)
        self._next_housemate = _round_each_household(people.household)
        self._infectiousness = Course.of(self.scenario).infectiousness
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
        profiles = layer_kernels.Profiles(
            self._band,
            self._next_housemate,
            self._presence,
            self._infectiousness,
            bool(self.scenario.outings),
        )
        people = state.health, state.place, or_else(state.job, NO_BYTES)
        makes_up = settings.mixing == "frequency"
        network, leak = self._network, settings.leak_of_spreading
        by_tile = layer_kernels.attend(*people, profiles, network.bands, leak, makes_up)
        infectious, present = (counts.sum(axis=0) for counts in by_tile)
        outside, at_home = network.risks(
            state.day, state.shares, infectious, present if makes_up else network.usually_present
        )
        ways = JOBLESS if state.job is None else PARTED
        ways = WAYS_OF_LIFE if work_has_parted(self.scenario, state.shares) else ways
        imported = disease.imported_per_100k / 1e5
        risks = Risks(outside, imported, self._outside, hazard(at_home), settings.leak, ways)
        layer_kernels.fill_hazards(profiles, risks)
        by_source = layer_kernels.infect(
            *people,
            state.resistance,
            state.next_change,
            state.change_minima,
            profiles,
            risks,
            state.day,
        )
        caught = by_source.sum(axis=0) / self.people.size
        self._caught = columns_of_cases(self.scenario, caught, state.shares["infected"])

    def count(self) -> dict[str, float]:
        """Of yesterday's meetings. A case is split among the settings by their part in its risk."""
        return self._caught

    @classmethod
    def measures_of_days(cls, scenario: Scenario, daily: Daily) -> dict[str, Any]:
        caught = {each: daily[f"caught_{each}"].sum() for each in SOURCES}
        return {
            f"share_caught_{each}": ratio(n, sum(caught.values())) for each, n in caught.items()
        }

    def measures_overall(self, daily: Daily) -> dict[str, Any]:
        return attack_rate_at_home(
            self.scenario, daily, self._housemates_of_cases() / self.people.size
        )

    def _housemates_of_cases(self) -> int:
        """Members of households that have had a case, less one for each such household."""
        total = 0
        for persons, profiles in self.people.tiles():
            homes = self.people.household[profiles]
            reached = np.bincount(homes, self.state.infections[persons]) > 0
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


def columns_of_cases(scenario: Scenario, caught: Array, infected: float) -> dict[str, float]:
    """From the shares of people who were infected by each source, and were infectious."""
    spread = scenario.disease.infectious_days * caught[:IMPORTED].sum()
    r_t = spread / infected if infected else math.nan
    return dict(zip(Layers.COLUMNS, map(float, (r_t, *caught)), strict=True))


def attack_rate_at_home(scenario: Scenario, daily: Daily, housemates: float) -> dict[str, Any]:
    """`housemates` is the share of people who have lived with a case, but for one in each home."""
    rate = ratio(daily["caught_home"].sum(), np.float64(housemates))
    return {} if can_be_infected_again(scenario) else {"household_attack_rate": rate}
