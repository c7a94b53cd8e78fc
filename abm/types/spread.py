"""The chance of infection of each type's susceptibles."""

import math
from collections.abc import Mapping

import numpy as np

from abm.choice.news import News
from abm.choice.switches import Strictest
from abm.engine.accounts import PLACES
from abm.engine.luck import hazards
from abm.engine.measure import ratio_or_zero, weighted_sum
from abm.epidemic.layer_kernels import SCHOOL, WORK
from abm.epidemic.layers import Layers, Network, columns_of_cases
from abm.rules.conditions import OUT, VOLUNTARY
from abm.rules.course import Course
from abm.rules.infection import (
    beta_by_day,
    chance_of_a_worker,
    chances_by_setting,
    infection_chances,
    share_of_contacts,
    share_of_contacts_at_work,
)
from abm.rules.stages import CAN_BE_INFECTED, SPREADING, Codes
from abm.settings.matrices import Matrices
from abm.settings.policies import SchoolClosure
from abm.settings.scenario import Scenario
from abm.types.cohorts import Cohorts
from abm.types.homes import Homes

Array = np.ndarray


def _exposed(cohorts: Cohorts) -> list[tuple[int, Array]]:
    """The choosers who can be infected, each with the row for their chance."""
    names = enumerate(("infection", each) for each in cohorts.layout.choosers)
    return [(at, cohorts.sheet[name]) for at, name in names if name in cohorts.sheet.row]


class WellMixed:
    def __init__(self, scenario: Scenario, cohorts: Cohorts) -> None:
        self._scenario, self._beta = scenario, beta_by_day(scenario, cohorts.people).tolist()
        places = cohorts.places.reshape(-1, PLACES, cohorts.people.profiles)
        self._exposed = [
            (
                places[at],
                cohorts.sheet["at work", cohorts.layout.choosers[at]]
                if scenario.work_can_part
                else None,
                chance,
            )
            for at, chance in _exposed(cohorts)
        ]

    def meet(self, day: int, shares: Mapping[str, float], unprotected: Array | None) -> None:
        chances = infection_chances(self._scenario, day, shares, self._beta[day])
        by_place = np.full(PLACES, chances.home_by_order)
        by_place[OUT], by_place[VOLUNTARY] = chances.out, chances.home_by_choice
        for places, at_work, chance in self._exposed:
            if at_work is None:
                np.matmul(by_place, places, out=chance)
            else:
                share = self._scenario.contacts.work_share
                chance[:] = chance_of_a_worker(chances, places[OUT], at_work, share)
            if unprotected is not None:
                chance *= unprotected


class InLayers:
    def __init__(self, scenario: Scenario, matrices: Matrices, cohorts: Cohorts) -> None:
        self._scenario, self._cohorts, people = scenario, cohorts, cohorts.people
        self._network = Network(scenario, matrices, people.sample)
        self._band, self._presence = self._network.attendance(people)
        self.closures = Strictest(scenario, people, SchoolClosure)
        self.homes = Homes(scenario, people)
        self._exposed, contacts = _exposed(cohorts), scenario.contacts
        self._spreaders, self._susceptibles = map(self._by_chooser, (SPREADING, CAN_BE_INFECTED))
        by_stage = Course.of(scenario).infectiousness
        self._spreaders *= [by_stage[each.health] for each in cohorts.layout.compartments]
        self._if_spreading, self._if_exposed = map(
            self._contacts, (contacts.leak_of_spreading, contacts.leak)
        )
        self.columns = dict.fromkeys(Layers.COLUMNS, 0.0) | {"r_t": math.nan}

    def _by_chooser(self, stages: Codes) -> Array:
        layout = self._cohorts.layout
        pairs = layout.chooser.items()
        return np.array(
            [[c == own and of.health in stages for of, c in pairs] for own in layout.choosers],
            float,
        )

    def _contacts(self, leak: float) -> Array:
        """At work and elsewhere, by chooser and part: the share of contacts that are kept."""
        cohorts = self._cohorts
        kept = np.array([share_of_contacts(part.place, leak) for part in cohorts.parts])
        own = np.array(
            [[p.chooser == each for p in cohorts.parts] for each in cohorts.layout.choosers]
        )
        two_choices = bool(self._scenario.outings)
        at_work = [
            share_of_contacts_at_work(p.place, p.job, leak, two_choices) for p in cohorts.parts
        ]
        return np.array([own * at_work, own * kept])

    def begin_day(self, day: int, news: News) -> None:
        if self.closures.update(day, news):
            self._presence[SCHOOL] = 1 - self.closures.share

    def _attending(self, kept: Array, heads: Array) -> Array:
        at_work, elsewhere = np.einsum("sct,ct->st", kept, heads)
        there = (
            row * (at_work if s == WORK else elsewhere) for s, row in enumerate(self._presence)
        )
        return np.array([np.bincount(self._band, each, self._network.bands) for each in there])

    def meet(self, day: int, shares: Mapping[str, float], unprotected: Array | None) -> None:
        scenario, cohorts, network = self._scenario, self._cohorts, self._network
        kept, size = self._if_spreading @ cohorts.shares, scenario.population.size
        present = network.usually_present * size / cohorts.people.sample.size
        if scenario.contacts.mixing == "frequency":
            present = self._attending(kept, cohorts.heads)
        risk, at_home = network.risks(
            day, shares, self._attending(kept, self._spreaders @ cohorts.mass), present
        )
        work, school, other = chances_by_setting(
            risk, self._presence, self._band, slice(None), True
        )
        imported, from_home = (
            scenario.disease.imported_per_100k / 1e5,
            self.homes.begin_day(at_home),
        )
        susceptible, caught = self._susceptibles @ cohorts.mass, np.zeros(len(Layers.COLUMNS) - 1)
        open_to_it, from_outside = 1 if unprotected is None else unprotected, np.zeros(len(work))
        for at, chance in self._exposed:
            at_work, elsewhere = self._if_exposed[:, at] @ cohorts.shares
            by_source = np.array(
                [
                    at_work * work,
                    elsewhere * school,
                    elsewhere * other,
                    0 * work,
                    elsewhere * imported,
                ]
            )
            outside = np.minimum(total := by_source.sum(axis=0), 1)
            by_source *= ratio_or_zero(hazards(outside), total)
            by_source[len(risk)] = from_home
            chance[:] = open_to_it * (1 - (1 - outside) * np.exp(-from_home))
            caught += weighted_sum(
                by_source, ratio_or_zero(susceptible[at] * chance, by_source.sum(axis=0))
            )
            from_outside += susceptible[at] * open_to_it * outside
        everyone = susceptible.sum(axis=0)
        self.homes.live(day, everyone, everyone * open_to_it, from_outside)
        self.columns = columns_of_cases(scenario, caught / size, shares["infected"])
